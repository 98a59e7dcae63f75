"""The opening sentences of a comparison. They follow the requirements."""

from collections.abc import Callable, Iterable, Iterator, Sequence

from railsafe_dsl.compiler.program.declarations import Waiver
from railsafe_dsl.core.diagnostics.reporting import Diagnostic
from railsafe_dsl.core.documents.diagram import Change
from railsafe_dsl.core.documents.document import Paragraph, Tone
from railsafe_dsl.core.documents.figures import count
from railsafe_dsl.core.paths import format_name, format_path
from railsafe_dsl.engine.diff.concessions import Concession
from railsafe_dsl.engine.diff.difference import Difference
from railsafe_dsl.engine.diff.ingredients import Ingredient
from railsafe_dsl.engine.diff.margins import Move
from railsafe_dsl.engine.diff.requirements import RequirementChange
from railsafe_dsl.output.diff.values import before_and_after, from_to, margin_text, some, where

# Of one kind of sentence. The tables have the rest.
_MOST_SENTENCES = 5
_NAMED = 3
_IN_DOUBT = ", in doubt"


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
    yield from _moves(difference, _worsened, "bad", "required figure", "moved the wrong way")
    yield from _moves(difference, _loosened, "bad", "limit", "loosened")
    yield from _capped(_weakened(difference), "bad", "requirement", "weakened or changed")
    gone = (f"Requirement removed: {_name(c)}." for c in changes if c.after is None)
    yield from _capped(gone, "bad", "requirement", "removed")
    yield from _doubts_and_waivers(difference)
    for kind in dict.fromkeys(each.kind for each in difference.concessions):
        texts = (_concession(each) for each in difference.concessions if each.kind == kind)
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
    yield from _capped(map(_doubt, doubts), "bad", "doubt", "raised")
    relying: dict[Waiver, list[str]] = {}
    for each in changes:
        for waiver in each.newly_waived:
            relying.setdefault(waiver, []).append(_name(each))
    texts = []
    for waiver in dict.fromkeys([*difference.new_waivers, *difference.wider_waivers, *relying]):
        word = "New waiver" if waiver in difference.new_waivers else "Wider waiver"
        users = f" Now resting on it: {some(relying[waiver], _NAMED)}." if waiver in relying else ""
        texts.append(
            f"{word}: `{waiver.name}` settles {waiver.code} on `{waiver.on}`,"
            f" as “{waiver.reason}”.{users}"
        )
    yield from _capped(texts, "bad", "waiver", "added or widened")


def _doubt(doubt: Diagnostic) -> str:
    cure = f" Cure: {doubt.hint}." if doubt.hint else ""
    return f"New doubt ({doubt.code}): {doubt.message}.{cure}"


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
    if size := sum(map(counts, changes)):
        verb = "was" if size == 1 else "were"
        yield Paragraph(f"{count(size, 'requirement')} {verb} {word}.", "caution")


def _capped(texts: Iterable[str], tone: Tone, noun: str, what: str) -> Iterator[Paragraph]:
    found = list(dict.fromkeys(filter(None, texts)))
    yield from (Paragraph(text, tone) for text in found[:_MOST_SENTENCES])
    if (more := len(found) - _MOST_SENTENCES) > 0:
        yield Paragraph(f"… and {count(more, f'more {noun}')} {what}.", tone)


def _name(change: RequirementChange) -> str:
    verdict = change.verdict
    row = f" ({verdict.place.data})" if verdict.place.data else ""
    return f"“{verdict.message}”{row}" if verdict.message else f"`{verdict.text}`"


def _moves(
    difference: Difference,
    sentence: Callable[[Move, str, str], str],
    tone: Tone,
    noun: str,
    what: str,
) -> Iterator[Paragraph]:
    moves = [(move, each) for each in difference.requirements for move in each.movement.moves]
    moves.sort(key=lambda pair: -_size(pair[0]))
    texts = (sentence(move, _name(each), difference.model) for move, each in moves)
    return _capped(texts, tone, noun, what)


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
    return f"`{after.figure.text}` {from_to(before.figure, after.figure, after, ('rose', 'fell'))}"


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


def _weakened(difference: Difference) -> Iterator[str]:
    for each in difference.requirements:
        through = _through(each.movement.edits, difference.model)
        dropped = some([f"`{text}`" for text in each.movement.dropped], _NAMED)
        reasons = [f"it no longer judges {dropped} as it did"] if dropped else []
        reasons += ["it has another way to hold"] if each.movement.opened else []
        if reasons:
            yield f"Requirement weakened: {_name(each)}; {', and '.join(reasons)}{through}."
        elif each.movement.reshaped:
            yield (
                f"Expression changed in {_name(each)}{through}."
                " Check that it still fails when it should."
            )


def _concession(concession: Concession) -> str:
    path = concession.path[:-1] if concession.kind == "reclassified" else concession.path
    text = f"{concession.kind.capitalize()}: `{format_path(path)}`"
    if concession.kind == "changed in a scenario":
        text = f"In scenario {_some_names(concession.users)}, a requirement's `{format_path(path)}`"
    elif concession.users:
        return f"{text} no longer reaches {_some_names(concession.users)}."
    if concession.kind == "assumption dropped":
        return f"{text} no longer assumes `{concession.before.value}`."
    if concession.before.value is None:
        return f"{text}."
    before, after = before_and_after(concession.before, concession.after)
    return f"{text} was {before}" + ("." if concession.after.value is None else f" and is {after}.")


def _some_names(names: Sequence[str]) -> str:
    return some(list(map(format_name, names)))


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
    for name in gained:
        if name in reduced:
            word = "Better figures, with parts removed"
        elif difference.is_guarded:
            word = "Better figures, but mind the other points"
        else:
            word = "Safer overall, but not in every result" if name in harmed else "Safer"
        groups.setdefault(word, []).append(name)
    if sentences := [f"{word}: {_some_names(names)}." for word, names in groups.items() if names]:
        plain = not _rests_in_doubt(difference) and groups.get("Safer", []) == gained
        return Paragraph(" ".join(sentences), "bad" if worse else "answer" if plain else "caution")
    if difference.results:
        return Paragraph("Results differ, but none counts as a gain or a loss.", "answer")
    return Paragraph("The model changed, and its analyses' results did not.", "answer")
