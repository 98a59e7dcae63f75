"""Building blocks of an Open-PSA document."""

import re
import unicodedata
from xml.etree.ElementTree import Element

from railsafe_dsl.core.language.blocks import Item
from railsafe_dsl.core.language.values import Real
from railsafe_dsl.core.paths import steps_of
from railsafe_dsl.exchange.openpsa.names import Namespace

# Letters that every edition of XML allows in a name: Latin, Greek, Cyrillic, kana and Han.
_LETTERS = "A-Za-z_À-ÖØ-öø-ıĴ-ľŁ-ňŊ-žΑ-ΡΣ-ώЁ-ЌЎ-яё-ќў-џҐґぁ-ゔァ-ヺ一-龥"


def node(tag: str, *children: Element | None, **attributes: str) -> Element:
    element = Element(tag, {key.replace("_", "-"): value for key, value in attributes.items()})
    element.extend(child for child in children if child is not None)
    return element


def number(value: Real) -> Element:
    return node("float", value=repr(float(value)))


def label(text: str) -> Element | None:
    element = Element("label")
    element.text = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    return element if element.text else None


def word_for(item: Item) -> str:
    """A part's name. In an instance or a namespace, where it is seldom unique, its whole path."""
    steps = steps_of(item.path[0])
    return "_".join([*steps, item.name]) if steps[1:] else item.name


class Names(Namespace):
    """Open-PSA's names are XML names with no dot, and a hyphen only between other characters."""

    def claim(self, wanted: str) -> str:
        wanted = "_".join(steps_of(wanted))
        word = re.sub(f"[^-0-9{_LETTERS}]|-(?![^-])|^-", "_", unicodedata.normalize("NFC", wanted))
        return super().claim(word if re.match(f"[{_LETTERS}]", word) else f"_{word}")
