"""A comparison in words and tables: the verdict first, then its effects, then their causes."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import partial
from typing import TypeVar

from railsafe_dsl.core.documents.diagram import Change
from railsafe_dsl.core.documents.document import Block, Paragraph, Table
from railsafe_dsl.core.paths import format_name, format_path
from railsafe_dsl.engine.diff.changes import DeclarationChange, ValueChange
from railsafe_dsl.engine.diff.difference import Difference
from railsafe_dsl.engine.diff.instances import harm
from railsafe_dsl.engine.diff.requirements import RequirementChange
from railsafe_dsl.engine.verdicts.requirements import Verdict
from railsafe_dsl.output.diff.folding import alike, listed, statement_of
from railsafe_dsl.output.diff.headline import headline, standing
from railsafe_dsl.output.diff.values import (
    ABSENT,
    before_and_after,
    factor,
    margin_text,
    shortened,
    shown,
    some,
    where,
)
from railsafe_dsl.output.results import setting_blocks, warning_blocks

_NAMED = 3
_Edit = TypeVar("_Edit", ValueChange, DeclarationChange)


def versions(difference: Difference) -> str:
    return f"{difference.old.label} → {difference.new.label}"


def is_worth_showing(difference: Difference) -> bool:
    return bool(difference.changed or difference.remarks or difference.warnings or difference.notes)


def unchanged_blocks(differences: Sequence[Difference]) -> Iterator[Block]:
    """Of several models, those with nothing to show share one line."""
    quiet = [each for each in differences if not is_worth_showing(each)]
    if quiet:
        yield Paragraph(f"No change in meaning: {', '.join(each.model for each in quiet)}.", "good")
    for each in quiet:
        for sentence in standing(each.requirements):
            yield sentence._replace(text=f"{each.model}: {sentence.text}")


def verdict_blocks(difference: Difference) -> Iterator[Block]:
    yield from setting_blocks(difference.new.evaluation)
    yield from headline(difference)
    yield from (Paragraph(note, "caution") for note in difference.notes)


def tables(difference: Difference) -> Iterator[Table]:
    """The main tables. `detail_tables` has those that a comment folds away."""
    headers = ("Result", "Before", "After", "Ratio", "Effect")
    main = _main_results(difference)
    stated = [each for each in difference.inputs if not each.uses]
    amiss = [each for each in difference.requirements if each.fails or each.verdict.doubts]
    judged = difference.requirements if difference.changed else amiss
    warnings = [b for b in warning_blocks(difference.warnings) if isinstance(b, Table)]
    found = (
        Table(
            "Requirements",
            ("Change", "Requirement", "Before", "After", "Margin"),
            "lllll",
            alike(judged, lambda each: statement_of(each) and _standing(each)),
            _alike_verdicts,
        ),
        Table("Main results", headers, "lrrrl", *_by_component(difference, main, _result)),
        Table(
            "Changed inputs",
            ("Input", "Before", "After", "Ratio", "Where"),
            "lrrrl",
            *_by_component(difference, stated, partial(_input, model=difference.model)),
        ),
        Table(
            "Added and removed",
            ("Change", "Declaration", "With"),
            "lll",
            *_by_component(difference, difference.declarations, _declaration, named_in=1),
        ),
        *(table._replace(title="New warnings") for table in warnings),
    )
    return (table for table in found if table.items)


def detail_tables(difference: Difference) -> Iterator[Table]:
    main = {each.path for each in _main_results(difference)}
    # What only one version has goes with a declaration that is listed as added or removed.
    others = [r for r in difference.results if r.path not in main and _is_comparable(r)]
    derived = [each for each in difference.inputs if each.uses and each.path not in main]
    compared = ("Before", "After", "Ratio")
    groups, _ = _by_component(difference, _main_results(difference), _result)
    folded = [each for group in groups if group[1:] for each in group]
    found = (
        Table(
            "Main results by instance", ("Result", *compared, "Effect"), "lrrrl", folded, _result
        ),
        Table(
            "Inputs that follow",
            ("Input", *compared, "Uses"),
            "lrrrl",
            *_by_component(difference, derived, _input),
        ),
        Table(
            "Other results",
            ("Result", *compared, "Effect"),
            "lrrrl",
            *_by_component(difference, others, _result),
        ),
        Table(
            "Titles, sources and notes",
            ("Of", *compared[:2]),
            "lll",
            *_by_component(difference, difference.remarks, _remark),
        ),
    )
    return (table for table in found if table.items)


def _by_component(
    difference: Difference,
    changes: Sequence[_Edit],
    cells: Callable[[_Edit], list[str]],
    named_in: int = 0,
) -> tuple[list[list[_Edit]], Callable[[list[_Edit]], list[str]]]:
    """A table's items and cells. What is alike in several instances is one row: the worst's."""
    instances = difference.instances

    def key(change: _Edit) -> Hashable:
        path, kind = instances.in_component(change.path), change.change
        if not path or isinstance(change, DeclarationChange):
            return path and (path, kind)
        if instances.is_from_its_row(change):
            return None
        return path, kind, change.effect, change.scenario, change.place and change.place.span

    def row(group: list[_Edit]) -> list[str]:
        found = cells(group[0])
        if group[1:] and (path := instances.in_component(group[0].path)):
            found[named_in] += f" and {len(group) - 1:,} more of {path[0]}"
        return found

    def worst_first(group: list[_Edit]) -> list[_Edit]:
        return sorted(
            group,
            key=lambda each: harm(each) if isinstance(each, ValueChange) else (),
            reverse=True,
        )

    return list(map(worst_first, alike(changes, key))), row


def _is_comparable(result: ValueChange) -> bool:
    return result.change is Change.CHANGED or len(result.path) == 2


def _main_results(difference: Difference) -> list[ValueChange]:
    """The headlines, and parameters that are computed from results, which are results too."""
    parameters = difference.new.evaluation.program.parameters
    computed = [
        each
        for each in difference.inputs
        if each.uses
        and len(each.path) == 1
        and parameters[each.path[0]].template.slots["value"].needs
    ]
    return [*(each for each in difference.results if each.headline), *computed]


def _before_and_after(change: ValueChange) -> list[str]:
    return before_and_after(change.before, change.after)


def _ratio(change: ValueChange) -> str:
    # A whole result may be a step of a scale, such as a SIL, whose ratio means nothing.
    is_step = change.place is None and isinstance(change.after.value, int)
    if (ratio := change.ratio) is None or is_step:
        return ""
    return f"×{factor(ratio)}"


def _result(change: ValueChange) -> list[str]:
    effect = change.effect.replace("less safe", "LESS SAFE")
    other = "" if change.change is Change.CHANGED else change.change.value
    return [format_path(change.path), *_before_and_after(change), _ratio(change), effect or other]


def _input(change: ValueChange, model: str = "") -> list[str]:
    name = format_path(change.path)
    name += f" in scenario {format_name(change.scenario)}" if change.scenario else ""
    origin = some(list(map(format_name, change.uses)), _NAMED) or where(change.place, model)
    return [name, *_before_and_after(change), _ratio(change), origin]


def _remark(change: ValueChange) -> list[str]:
    return [format_path(change.path), *_before_and_after(change)]


def _declaration(change: DeclarationChange) -> list[str]:
    given = ((name, shown(side, 6)) for name, side in change.fields)
    fields = (text if name == "value" else f"{name} = {text}" for name, text in given)
    name = f"{change.kind} {format_path(change.path)}"
    name += f" of {change.component}" if change.component else ""
    return [change.change.value, name, "; ".join(fields)]


def requirement_status(change: RequirementChange) -> str:
    """Programs match on these words in the JSON, so doubts stay out of them."""
    if change.before is None or change.after is None:
        return "added" if change.after else "removed"
    state = "fails" if change.fails else "holds"
    verdict = f"now {state}" if change.flipped else f"still {state}"
    return f"rewritten, {verdict}" if change.rewritten else verdict


def _standing(change: RequirementChange) -> Hashable:
    movement, verdict = change.movement, change.verdict
    moved = movement.weakens, movement.worsens, movement.is_still
    doubted = bool(change.new_doubts), bool(verdict.waivers)
    return statement_of(change), requirement_status(change), verdict.word, moved, doubted


def _alike_verdicts(group: list[RequirementChange]) -> list[str]:
    """Those of the instance with the least margin."""

    def margin(change: RequirementChange) -> float:
        margins = (each.margin for each in change.clauses_after or change.clauses_before)
        return min((each.size for each in margins if each), default=0)

    first, *others = sorted(group, key=margin) if group[1:] else group
    cells = _verdicts(first)
    cells[1] += f"; likewise {listed([each.verdict.instance for each in others])}" * bool(others)
    return cells


def _verdicts(change: RequirementChange) -> list[str]:
    def found(verdict: Verdict | None) -> str:
        if verdict is None:
            return ABSENT
        word = verdict.word + ", with a waiver" * bool(verdict.waivers)
        values = ", ".join(fact.shown for fact in verdict.facts)
        return f"{word} ({values})" if values else word

    latest = change.verdict
    text = f"{latest.message}: {latest.text}" if latest.message else latest.text
    if change.before and change.rewritten:
        if change.before.text == latest.text:
            text += " (a function or a table cell in it changed, or what it runs over)"
        else:
            text += f" (was {shortened(change.before.text, latest.text)[0]})"
    status = requirement_status(change).replace("now fails", "NOW FAILS")
    if change.before and change.after and not change.fails and latest.doubts:
        status = (status.replace("still", "now") if change.new_doubts else status) + ", in doubt"
    if change.movement.weakens:
        status = f"LOOSENED, {status.removeprefix('rewritten, ')}"
    margins = dict.fromkeys(margin_text(change.clauses_before, change.clauses_after))
    return [status, text, found(change.before), found(change.after), " → ".join(margins)]
