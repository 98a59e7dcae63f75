"""An element's label and attributes, as a declaration's title and note."""

from railsafe_dsl.exchange import rsm_text
from railsafe_dsl.exchange.openpsa.reading.ledger import take
from railsafe_dsl.exchange.openpsa.vocabulary import KIND_ATTRIBUTE
from railsafe_dsl.exchange.safe_xml import Element


def label(element: Element) -> str:
    return " ".join(word for each in element.find_all("label") for word in take(each).text.split())


def declaration(keyword: str, name: str, element: Element | None) -> str:
    title = label(element) if element else ""
    return f"{keyword} {rsm_text.name(name)}" + (f" {rsm_text.string(title)}" if title else "")


def notes(element: Element | None) -> list[str]:
    pairs = []
    for holder in element.find_all("attributes") if element else ():
        for each in map(take, take(holder).find_all("attribute")):
            name, value, kind = each.get("name"), each.get("value"), each.get("type")
            if name != KIND_ATTRIBUTE or value not in ("accident", "outcome"):
                pairs.append(f"{name}: {value}" + (f" ({kind})" if kind else ""))
    return [f"note = {rsm_text.string('; '.join(pairs))}"] if pairs else []
