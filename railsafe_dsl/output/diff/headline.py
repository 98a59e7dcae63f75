"""The opening sentences of a comparison. They follow the requirements."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence

from railsafe_dsl.compiler.program.declarations import Waiver
from railsafe_dsl.core.diagnostics.reporting import Diagnostic
from railsafe_dsl.core.documents.diagram import Change
from railsafe_dsl.core.documents.document import Paragraph, Tone
from railsafe_dsl.core.documents.figures import count
from railsafe_dsl.core.paths import Identity, format_name, format_path, steps_of
from railsafe_dsl.engine.diff.concessions import Concession
from railsafe_dsl.engine.diff.difference import Difference
from railsafe_dsl.engine.diff.ingredients import Ingredient
from railsafe_dsl.engine.diff.instances import ComponentChange
from railsafe_dsl.engine.diff.margins import Move
from railsafe_dsl.engine.diff.requirements import RequirementChange
from railsafe_dsl.engine.diff.users import Users
from railsafe_dsl.output.diff.folding import alike, likewise, listed, statement_of
from railsafe_dsl.output.diff.values import before_and_after, from_to, margin_text, some, where

# Of one kind of sentence. The tables have the rest.
_MOST_SENTENCES = 5
_NAMED = 3
_IN_DOUBT = ", in doubt"
_REWIRINGS = {
    "logic changed": "changed logic",
    "common cause narrowed": "a common cause narrowed",
    "common cause removed": "a common cause removed",
}


def headline(difference: Difference) -> Iterator[Paragraph]:
    changes = difference.requirements
    if not difference.changed:
        yield Paragraph("No change in meaning.", "good")
        yield from standing(changes)
        return
    if not difference.old.exists or not difference.new.exists:
        yield from _tally(changes, "now fail", "bad", lambda each: each.newly_fails)
        yield from _edits(changes, "removed", lambda each: each.after is None)
        yield from _doubts_and_waivers(difference)
        if not changes:
            yield _effect_sentence(difference)
        return
    yield from _tally(changes, "now fail", "bad", lambda each: each.newly_fails)
    failing = (each for each in changes if each.newly_fails and each.verdict.instance)
    texts = _once(failing, lambda each: f"Now failing: {_name(each)}.")
    yield from _capped(texts, "bad", "requirement", "now failing")
    edited = (_component(each, difference.model) for each in difference.components)
    yield from _capped(edited, "caution", "component", "changed")
    yield from _moves(difference, _worsened, "bad", "required figure", "moved the wrong way")
    yield from _moves(difference, _loosened, "bad", "limit", "loosened")
    weakened = _once(changes, lambda each: _weakened(each, difference.model))
    yield from _capped(weakened, "bad", "requirement", "weakened or changed")
    gone = _once(changes, lambda c: "" if c.after else f"Requirement removed: {_name(c)}.")
    yield from _capped(gone, "bad", "requirement", "removed")
    yield from _doubts_and_waivers(difference)
    for kind in dict.fromkeys(each.kind for each in difference.concessions):
        own = (each for each in difference.concessions if each.kind == kind)
        texts = (
            _concession(group[0]) + likewise([_holder(each.path[0]) for each in group])
            for group in alike(own, lambda each: difference.instances.in_component(each.path))
        )
        yield from _capped(texts, "caution", "case", f"of this kind ({kind})")
    yield from _moves(difference, _eased, "caution", "required figure", "eased")
    yield from _edits(changes, "rewritten", lambda each: each.rewritten)
    yield from standing(changes)
    ended = (
        f"No longer in doubt for {_name(each)}: {doubt.message} ({doubt.code})."
        for each in changes
        for doubt in each.ended_doubts
        if all(doubt.code != waiver.code for waiver in each.newly_waived)
    )
    yield from _capped(ended, "plain", "doubt", "ended")
    tone: Tone = "caution" if difference.is_guarded else "good"
    mended = [each for each in changes if each.flipped and not each.fails]
    yield from _tally(mended, "now hold", tone, lambda each: not each.verdict.doubts)
    yield from _tally(mended, "now hold", "caution", _holds_in_doubt, _IN_DOUBT)
    yield _effect_sentence(difference)


def standing(changes: Sequence[RequirementChange]) -> Iterator[Paragraph]:
    """What was amiss before, and still is."""
    yield from _tally(changes, "still fail", "caution", lambda c: c.fails and not c.newly_fails)
    kept = [each for each in changes if each.before and not (each.flipped or each.new_doubts)]
    yield from _tally(kept, "still hold", "caution", _holds_in_doubt, _IN_DOUBT)


def _holds_in_doubt(change: RequirementChange) -> bool:
    return bool(change.after and change.after.holds and change.after.doubts)


def _doubts_and_waivers(difference: Difference) -> Iterator[Paragraph]:
    changes = difference.requirements
    doubted = [each for each in changes if each.new_doubts and not (each.flipped and each.before)]
    yield from _tally(doubted, "now hold", "bad", _holds_in_doubt, _IN_DOUBT)
    doubts = [*(doubt for each in changes for doubt in each.new_doubts), *difference.doubts]
    raised = alike(doubts, lambda each: each.instance and (each.code, each.span))
    said = (_doubt(own[0]) + likewise([each.instance for each in own]) for own in raised)
    yield from _capped(said, "bad", "doubt", "raised")
    relying: dict[Waiver, list[str]] = {}
    for each in changes:
        for waiver in each.newly_waived:
            relying.setdefault(waiver, []).append(_name(each))
    texts = []
    waivers = dict.fromkeys([*difference.new_waivers, *difference.wider_waivers, *relying])
    for group in alike(waivers, lambda each: each.within and each.span):
        waiver, resting = group[0], [name for each in group for name in relying.get(each, ())]
        word = "New waiver" if waiver in difference.new_waivers else "Wider waiver"
        users = f" Now resting on it: {some(resting, _NAMED)}." if resting else ""
        texts.append(
            f"{word}: `{waiver.name}` settles {waiver.code} on `{waiver.on}`,"
            f" as “{waiver.reason}”.{likewise([_holder(each.name) for each in group])}{users}"
        )
    yield from _capped(texts, "bad", "waiver", "added or widened")


def _doubt(doubt: Diagnostic) -> str:
    cure = f" Cure: {doubt.hint}." if doubt.hint else ""
    whose = f" in {format_name(doubt.instance)}" if doubt.instance else ""
    return f"New doubt ({doubt.code}){whose}: {doubt.message}.{cure}"


def _tally(
    changes: Sequence[RequirementChange],
    verb: str,
    tone: Tone,
    counts: Callable[[RequirementChange], bool],
    ending: str = "",
) -> Iterator[Paragraph]:
    if size := sum(map(counts, changes)):
        yield Paragraph(f"{count(size, 'requirement')} {verb}{'s' * (size == 1)}{ending}.", tone)


def _edits(
    changes: Sequence[RequirementChange], word: str, counts: Callable[[RequirementChange], bool]
) -> Iterator[Paragraph]:
    if size := len(alike(filter(counts, changes), statement_of)):
        verb = "was" if size == 1 else "were"
        yield Paragraph(f"{count(size, 'requirement')} {verb} {word}.", "caution")


def _capped(texts: Iterable[str], tone: Tone, noun: str, what: str) -> Iterator[Paragraph]:
    found = list(dict.fromkeys(filter(None, texts)))
    yield from (Paragraph(text, tone) for text in found[:_MOST_SENTENCES])
    if (more := len(found) - _MOST_SENTENCES) > 0:
        yield Paragraph(f"… and {count(more, f'more {noun}')} {what}.", tone)


def _name(change: RequirementChange) -> str:
    verdict = change.verdict
    whose = [format_name(verdict.instance)] * bool(verdict.instance)
    whose += [str(verdict.place.data)] * bool(verdict.place.data)
    row = f" ({', '.join(whose)})" if whose else ""
    return f"“{verdict.message}”{row}" if verdict.message else f"`{verdict.text}`"


def _holder(name: str) -> str:
    """The name of the instance that holds a declaration."""
    steps = steps_of(name)[:-1]
    return Identity(steps) if steps else ""


def _once(
    changes: Iterable[RequirementChange], sentence: Callable[[RequirementChange], str]
) -> Iterator[str]:
    """One sentence for each requirement of a component, and for each outside one."""
    for group in alike(filter(sentence, changes), statement_of):
        yield sentence(group[0]) + likewise([each.verdict.instance for each in group])


def _component(change: ComponentChange, model: str) -> str:
    edits = some([f"`{format_path(path)}`" for path in change.edits], _NAMED)
    text = f"Component `{change.name}` ({where(change.place, model)}) changed"
    text += f" in {edits or 'its requirements'}."
    everyone = count(change.instances, "instance")
    if not change.moved:
        return f"{text} That moves no result of its {everyone}."
    harmed = [name for name, result in change.moved if result.effect == "less safe"]
    text += f" That moves {len(change.moved):,} of its {everyone}"
    if not harmed:
        return f"{text}: {listed([name for name, _ in change.moved])}."
    worst = change.moved[0][1]
    before, after = before_and_after(worst.before, worst.after)
    return (
        f"{text}, {len(harmed):,} for the worse."
        f" The worst is `{format_path(worst.path)}`, from {before} to {after}."
    )


def _moves(
    difference: Difference,
    sentence: Callable[[Move, str, str], str],
    tone: Tone,
    noun: str,
    what: str,
) -> Iterator[Paragraph]:
    moves = [(move, each) for each in difference.requirements for move in each.movement.moves]
    moves.sort(key=lambda pair: -_size(pair[0]))
    said = [(sentence(move, _name(each), difference.model), move, each) for move, each in moves]
    texts = (
        group[0][0] + likewise([_whose(move, each) for _, move, each in group])
        for group in alike((each for each in said if each[0]), lambda each: _line(*each[1:]))
    )
    return _capped(texts, tone, noun, what)


def _whose(move: Move, change: RequirementChange) -> str:
    """The instance that a clause is about, also in a requirement over many."""
    figure = move.after.figure
    holder = figure.evaluation.program.instance_of(figure.path[0]) if figure.path else None
    return change.verdict.instance or (holder.name if holder else "")


def _line(move: Move, change: RequirementChange) -> Hashable:
    clause = move.after
    spans = change.verdict.place.span, clause.figure.term.span, clause.limit.term.span
    return _whose(move, change) and spans


def _size(move: Move) -> float:
    """How far the margin moved, so that many small moves cannot push a large one out of sight."""
    before, after = move.before.margin, move.after.margin
    if not (before and after and before.is_factor and after.is_factor):
        return float("inf")
    low, high = sorted((before.size, after.size))
    return 1 if low == high else high / low if low else float("inf")


def _margins(move: Move) -> str:
    before, after = margin_text([move.before], [move.after])
    return f" Margin {before} → {after}." if move.before.margin and move.after.margin else ""


def _through(edits: Sequence[Ingredient], model: str) -> str:
    names = [f"{e.name} ({where(e.place, model)})" if e.place else e.name for e in edits]
    return f", through {some(names, _NAMED)}" if names else ""


def _figure(move: Move) -> str:
    before, after = move.before, move.after
    return f"`{after.label}` {from_to(before.figure, after.figure, after, ('rose', 'fell'))}"


def _worsened(move: Move, name: str, model: str) -> str:
    if move.figure >= 0:
        return ""
    is_money = move.after.dimension is not None and move.after.dimension.currency
    return f"{'Worse' if is_money else 'Less safe'} for {name}: {_figure(move)}.{_margins(move)}"


def _loosened(move: Move, name: str, model: str) -> str:
    if move.limit <= 0:
        return ""
    before, after = move.before, move.after
    moved = from_to(before.limit, after.limit, after, ("was raised", "was lowered"))
    if before.limit.value == after.limit.value:
        moved = f"now passes itself, with `{after.sign}` for `{before.sign}`"
    word = "loosened" if after.direction in "<>" else "replaced"
    through = _through(move.limit_edits, model)
    return f"Limit {word} in {name}: it {moved}{through}.{_margins(move)}"


def _eased(move: Move, name: str, model: str) -> str:
    if not move.eased:
        return ""
    through = _through(move.figure_edits, model) or ", through its formula"
    found = _figure(move) if move.figure > 0 else f"`{move.after.figure.text}` was helped"
    return f"Eased in {name}: {found}{through}. Check that this is no looser limit."


def _weakened(change: RequirementChange, model: str) -> str:
    name, through = _name(change), _through(change.movement.edits, model)
    dropped = some([f"`{text}`" for text in change.movement.dropped], _NAMED)
    reasons = [f"it no longer judges {dropped} as it did"] if dropped else []
    reasons += ["it has another way to hold"] if change.movement.opened else []
    if reasons:
        return f"Requirement weakened: {name}; {', and '.join(reasons)}{through}."
    if change.movement.reshaped:
        return f"Formula changed in {name}{through}. Check that it still fails when it should."
    return ""


def _concession(concession: Concession) -> str:
    path = concession.path[:-1] if concession.kind == "reclassified" else concession.path
    text = f"{concession.kind.capitalize()}: `{format_path(path)}`"
    if concession.kind == "row not taken":
        return f"No loop takes the row `{concession.after.value}` ({':'.join(path)})."
    if concession.waiver:
        return _under_waiver(concession, concession.waiver)
    if concession.kind == "changed in a scenario":
        text = f"In scenario {_some_names(concession.users)}, a requirement's `{format_path(path)}`"
    elif concession.kind == "left out of a total":
        return f"{text} no longer takes in {_some_names(concession.users)}."
    elif concession.users:
        return f"{text} no longer reaches {_some_names(concession.users)}."
    if concession.kind == "assumption dropped":
        return f"{text} no longer assumes `{concession.before.value}`."
    if concession.before.value is None:
        return f"{text}."
    before, after = before_and_after(concession.before, concession.after)
    return f"{text} was {before}" + ("." if concession.after.value is None else f" and is {after}.")


def _under_waiver(concession: Concession, waiver: Waiver) -> str:
    before, after = before_and_after(concession.before, concession.after)
    was = "" if concession.before.value is None else f" was {before} and"
    now = "not given" if concession.after.value is None else after
    return (
        f"Changed under the waiver `{waiver.name}`: `{format_path(concession.path)}`{was} is {now}."
        f" Check that its reason still holds: “{waiver.reason}”."
    )


def _some_names(names: Sequence[str]) -> str:
    return some(list(map(format_name, names)))


def _analyses(names: Sequence[str], difference: Difference) -> str:
    texts = []
    for group in alike(names, lambda name: difference.instances.in_component((name,))):
        if group[1:] and (path := difference.instances.in_component((group[0],))):
            texts.append(f"{format_name(path[1])} in {len(group):,} instances of {path[0]}")
        else:
            texts.append(format_name(group[0]))
    return some(texts)


def _rests_in_doubt(difference: Difference) -> bool:
    return any(map(_holds_in_doubt, difference.requirements))


def _effect_sentence(difference: Difference) -> Paragraph:
    """An analysis is judged by its headline results, or by its others where those stand still.

    It is plainly safer only if none of its results is less safe, and it still has all its parts.
    """
    effects: dict[str, set[str]] = {}
    judged = {each.path[0] for each in difference.results if each.headline and each.effect}
    for each in difference.results:
        if each.effect and (each.headline or each.path[0] not in judged):
            effects.setdefault(each.path[0], set()).add(each.effect)
    gained = [name for name, found in effects.items() if found == {"safer"}]
    harmed = {each.path[0] for each in difference.results if each.effect == "less safe"}
    reduced = {each.path[0] for each in difference.declarations if each.change is Change.REMOVED}
    groups = {
        "Less safe": [name for name, found in effects.items() if found == {"less safe"}],
        "Partly less safe": [name for name, found in effects.items() if len(found) > 1],
    }
    worse = any(groups.values())
    users, rewired = Users(difference.new.evaluation), dict[str, str]()
    for kind, cause in _REWIRINGS.items():
        for name in {each.path[0] for each in difference.concessions if each.kind == kind}:
            rewired |= dict.fromkeys({name, *users.of(name)}, cause)
    for name in gained:
        if name in rewired:
            word = f"Better figures, with {rewired[name]}"
        elif name in reduced:
            word = "Better figures, with parts removed"
        elif difference.is_guarded:
            word = "Better figures, but mind the other points"
        else:
            word = "Safer overall, but not in every result" if name in harmed else "Safer"
        groups.setdefault(word, []).append(name)
    if sentences := [
        f"{w}: {_analyses(names, difference)}." for w, names in groups.items() if names
    ]:
        plain = not _rests_in_doubt(difference) and groups.get("Safer", []) == gained
        return Paragraph(" ".join(sentences), "bad" if worse else "answer" if plain else "caution")
    if difference.results:
        return Paragraph("Results differ, but none counts as a gain or a loss.", "answer")
    return Paragraph("The model changed, and its analyses' results did not.", "answer")
