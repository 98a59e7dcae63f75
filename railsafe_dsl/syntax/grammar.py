"""Loading the grammar. Lark's tables are cached, as building them takes longer than a check."""

import os
import re
import sys
import zlib
from contextlib import suppress

from lark import Lark

EXPRESSION_WORDS = frozenset(["if", "then", "else", "and", "or", "not", "true", "false"])


def grammar_text() -> str:
    # Importing pathlib would slow every start.
    here = os.path.dirname(__file__)
    path = os.path.join(here, "rsm.lark")
    if not os.path.exists(path):
        path = os.path.join(here, "..", "..", "grammar", "rsm.lark")
    with open(path, encoding="utf-8") as file:
        return file.read()


def statement_keywords(grammar: str = "") -> frozenset[str]:
    """The words that the grammar knows to open a statement."""
    lines = (line for line in (grammar or grammar_text()).splitlines() if line.endswith("_OPENS"))
    return frozenset(word for line in lines for word in re.findall(r'"(\w+)"', line))


def _cache_file(grammar: str) -> str | bool:
    # The user's own folder, never a shared temporary one: Lark unpickles what it finds there.
    named = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or ""
    cache = named if os.path.isabs(named) else os.path.expanduser("~/.cache")
    folder = os.path.join(cache, "rsmc")
    # Where there is no home, `~` stays as it is, and would name a folder beside the model.
    if os.path.isabs(folder):
        with suppress(OSError):
            os.makedirs(folder, mode=0o700, exist_ok=True)
            name = f"grammar-{zlib.crc32(grammar.encode()):x}-{sys.hexversion:x}"
            return os.path.join(folder, name)
    return False


def make_parser(transformer: object) -> Lark:
    grammar = grammar_text()
    return Lark(grammar, parser="lalr", transformer=transformer, cache=_cache_file(grammar))
