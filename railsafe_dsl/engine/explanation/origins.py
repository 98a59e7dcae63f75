"""Where an input is written, and what the model says about it."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from railsafe_dsl.compiler.program.declarations import Address, Template
from railsafe_dsl.core.diagnostics.quoting import one_line
from railsafe_dsl.core.diagnostics.spans import Place
from railsafe_dsl.core.language.blocks import Batch, Item
from railsafe_dsl.core.language.units import Dimension
from railsafe_dsl.core.paths import Path
from railsafe_dsl.engine.evaluation import Evaluation
from railsafe_dsl.engine.lookups import lookup


class Origin(NamedTuple):
    """`written` is the expression as typed, or empty for a default.

    `source` is that of the nearest declaration that gives one. A replaced value is not what that
    source says, so it has its scenario's, or `--set`.
    """

    path: Path
    value: Any
    dimension: Dimension | None
    place: Place
    written: str
    title: str
    source: str
    note: str


class Origins:
    def __init__(self, evaluation: Evaluation) -> None:
        self._evaluation = evaluation
        self._batches: dict[Template, Batch] = {}

    def of(self, path: Path) -> Origin:
        value, dimension, address, _ = self._evaluation.derivation.facts[path]
        address = address or lookup.address(self._evaluation, path)
        item = Item(self._batch(address.template), address.row)
        is_written = item.written(address.key) is not None
        spans = [each.slot.node.span for each in lookup.places(address) if each.slot]
        written = " + ".join(one_line(span.text) for span in spans) if is_written else ""
        return Origin(
            path,
            value,
            dimension,
            item.place(address.key),
            written,
            item.title if len(address.path) == 1 else "",
            *self._remarks(address, item),
        )

    def stated_among(self, paths: Iterable[Path]) -> Iterator[Origin]:
        """What the model states outright, as against what it computes."""
        for path in paths:
            address = self._evaluation.derivation.facts[path].address
            if address and address.slot and not address.slot.reads and address.key != "uncertainty":
                yield self.of(path)

    def _batch(self, template: Template) -> Batch:
        if template not in self._batches:
            outer = template.outer
            self._batches[template] = (
                self._batch(outer).parts[outer.parts.index(template)]
                if outer
                else self._evaluation.block(template.top.name).batch
            )
        return self._batches[template]

    def _remarks(self, address: Address, item: Item) -> tuple[str, str]:
        slot = address.template.replaced.get(address.key, {}).get(address.row)
        if slot:
            is_setting = slot.node.span.source.name.startswith("--")
            return "set for this run" if is_setting else f"scenario {self._evaluation.scenario}", ""
        holder: Item | None = item if address.slot else None
        while holder and not holder.value("source"):
            holder = holder.parent
        return holder.value("source") if holder else "", item.value("note") or ""
