"""The marked diagrams of a comparison."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from railsafe_dsl.core.documents.diagram import Change, Diagram
from railsafe_dsl.core.paths import Path
from railsafe_dsl.engine import inventory
from railsafe_dsl.engine.diff.difference import Difference
from railsafe_dsl.engine.diff.instances import harm
from railsafe_dsl.engine.evaluation import Evaluation
from railsafe_dsl.output.diagrams.gallery import analysis_diagrams
from railsafe_dsl.output.diff.folding import alike
from railsafe_dsl.output.diff.marks import Edits, marked, wholly


def difference_diagrams(difference: Difference) -> Iterator[Diagram]:
    """Those of the analyses that differ. Those edited come before those only affected.

    Of a component's instances, the one that fared worst stands for all.
    """
    old, new = difference.old.evaluation, difference.new.evaluation
    own = [each for each in difference.inputs if not each.scenario]
    groups = (own, difference.declarations, difference.results)
    names = dict.fromkeys(each.path[0] for group in groups for each in group)
    headlines = sorted((each for each in difference.results if each.headline), key=harm)
    ranks = {each.path[0]: rank for rank, each in enumerate(headlines)}
    for like in alike(names, lambda name: difference.instances.in_component((name,))):
        name = max(like, key=lambda name: ranks.get(name, -1))
        before, after = _drawn(old, name), _drawn(new, name)
        edits = _edits(difference, name) if before and after else Edits()
        for key, diagram in after.items():
            if key in before:
                yield from marked(before[key], diagram, edits)
            else:
                yield diagram if before else wholly(diagram, Change.ADDED)
        if not after:
            yield from (wholly(diagram, Change.REMOVED) for diagram in before.values())


def _drawn(evaluation: Evaluation, name: str) -> dict[str, Diagram]:
    found = analysis_diagrams(evaluation, name) if name in evaluation.analyses else []
    return {diagram.name: diagram for diagram in found}


def _edits(difference: Difference, analysis: str) -> Edits:
    """Diagrams know declarations only by name, so a name that two collections share is left out."""
    paths: dict[Change, list[Path]] = defaultdict(list)
    for declaration in difference.declarations:
        paths[declaration.change].append(declaration.path)
    paths[Change.CHANGED] = [each.path for each in difference.inputs if not each.scenario]
    block = difference.new.evaluation.built(analysis).block
    members = (item for item in inventory.declarations(block) if not item.batch.kind.is_arrow)
    uses = Counter(item.name for item in members if item.batch.outer is block.batch)
    arrows = {c for c, kinds in block.batch.kind.collections().items() if kinds[0].is_arrow}
    own = {c: [p for p in found if p[0] == analysis and len(p) > 2] for c, found in paths.items()}

    def declared(change: Change) -> set[str]:
        return {" ".join(p[2:]) for p in own.get(change, ()) if len(p) == 3 or p[1] in arrows}

    inside = (
        p for change, found in own.items() for p in found if len(p) > 3 or change is Change.CHANGED
    )
    changed = {p[2] for p in inside if p[1] not in arrows and uses[p[2]] < 2}
    return Edits(declared(Change.ADDED), declared(Change.REMOVED), changed)
