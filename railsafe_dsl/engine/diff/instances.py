"""Puts the changes of two models back together by instance and by component."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from railsafe_dsl.compiler.program.namespaces import Instance
from railsafe_dsl.core.diagnostics.spans import Place, Span
from railsafe_dsl.core.documents.diagram import Change
from railsafe_dsl.core.paths import Path, spelt_out, steps_of
from railsafe_dsl.engine.diff.changes import DeclarationChange, ValueChange
from railsafe_dsl.engine.diff.ingredients import meaning_of
from railsafe_dsl.engine.evaluation import Evaluation


class ComponentChange(NamedTuple):
    """A component whose own text was edited, and what became of the instances in both versions.

    edits: the inputs and declarations that differ, as paths inside it.
    moved: for each instance with another result, the one that fared worst. The worst comes first.
    """

    name: str
    place: Place
    edits: Sequence[Path]
    instances: int
    moved: Sequence[tuple[str, ValueChange]]


def harm(change: ValueChange) -> tuple[int, float]:
    """Greater for what fared worse: the largest loss, or else the smallest gain."""
    ratio = change.ratio
    size = max(ratio, 1 / ratio) if ratio else float("inf")
    rank = ("", "safer", "less safe").index(change.effect)
    return rank, -size if change.effect == "safer" else size


class Instances:
    def __init__(self, old: Evaluation, new: Evaluation) -> None:
        self._old, self._new = old.program, new.program

    def holding(self, name: str) -> Instance | None:
        """The instance of which a declaration, or another instance, is a part."""
        return self._new.instance_of(name) or self._old.instance_of(name)

    def in_component(self, path: Path) -> Path | None:
        """The path with the component in the place of the instance, which all its like share."""
        holder = self.holding(path[0])
        return (holder.component.name, steps_of(path[0])[-1], *path[1:]) if holder else None

    def is_from_its_row(self, change: ValueChange) -> bool:
        """Whether it is an argument that changed only because the register did."""
        old, new = (each.declared.get(change.path[0]) for each in (self._old, self._new))
        if not (old and new and new.is_argument and new.rows.bindings) or change.uses:
            return False
        return meaning_of(old.statement.value) == meaning_of(new.statement.value)

    def gathered(self, changes: Sequence[DeclarationChange]) -> list[DeclarationChange]:
        """With one change for an instance that only one version has, in place of its contents."""
        wholes: dict[tuple[Change, Path], DeclarationChange] = {}
        sides = ((self._new, self._old, Change.ADDED), (self._old, self._new, Change.REMOVED))
        for own, other, change in sides:
            for each in own.instances:
                is_outermost = not isinstance(each.parent, Instance) or (
                    each.parent.path in other.namespaces
                )
                if is_outermost and not isinstance(other.namespaces.get(each.path), Instance):
                    place = Place(each.span, each.row)
                    whole = DeclarationChange(
                        (each.name,), change, "instance", [], place, each.component.name
                    )
                    wholes[change, each.path] = whole
        kept = []
        for found in changes:
            own = self._new if found.change is Change.ADDED else self._old
            steps, top = steps_of(found.path[0]), own.declared.get(found.path[0])
            around = (wholes.get((found.change, steps[:n])) for n in range(1, len(steps)))
            if (outer := next(filter(None, around), None)) is None:
                kept.append(found)
            elif top and top.is_argument and steps[:-1] == steps_of(outer.path[0]):
                fields = [*outer.fields, *((steps[-1], side) for _, side in found.fields)]
                wholes[found.change, steps[:-1]] = outer._replace(fields=fields)
        return [*wholes.values(), *kept]

    def edited_components(
        self,
        edits: Sequence[ValueChange | DeclarationChange],
        demanded: Sequence[str],
        results: Sequence[ValueChange],
    ) -> list[ComponentChange]:
        """`demanded` are the instances with a requirement that was added, removed or rewritten."""
        lasting = defaultdict[str, list[Instance]](list)
        for each in self._new.instances:
            if isinstance(self._old.namespaces.get(each.path), Instance):
                lasting[each.component.name].append(each)
        worst = self._worst_results(results)
        found, asked = [], set(demanded)
        for name, instances in lasting.items():
            component, earlier = instances[0].component, self._old.namespaces[instances[0].path]
            assert isinstance(earlier, Instance)
            texts = earlier.component.statement, component.statement
            if meaning_of(texts[0]) == meaning_of(texts[1]) or earlier.component.name != name:
                continue
            inside = list(dict.fromkeys(self._inside(name, edits, [each.span for each in texts])))
            moved = [(each.name, worst[each.path]) for each in instances if each.path in worst]
            moved.sort(key=lambda pair: harm(pair[1]), reverse=True)
            if inside or any(each.name in asked for each in instances):
                place = Place(component.span)
                found.append(ComponentChange(name, place, inside, len(instances), moved))
        return found

    def _inside(
        self, component: str, edits: Sequence[ValueChange | DeclarationChange], texts: list[Span]
    ) -> Iterator[Path]:
        for edit in edits:
            holder, at = self.holding(edit.path[0]), edit.place and edit.place.span
            if not holder or not at:
                continue
            if any(at.source is s.source and s.start <= at.start < s.end for s in texts):
                own = (each for each in holder.nesting() if each.component.name == component)
                yield from (spelt_out(edit.path)[len(each.path) :] for each in own)

    def _worst_results(self, results: Sequence[ValueChange]) -> dict[Path, ValueChange]:
        worst: dict[Path, ValueChange] = {}
        compared = (each for each in results if each.change is Change.CHANGED)
        for result in sorted(compared, key=lambda each: (each.headline, harm(each))):
            holder = self.holding(result.path[0])
            worst.update((each.path, result) for each in (holder.nesting() if holder else ()))
        return worst
