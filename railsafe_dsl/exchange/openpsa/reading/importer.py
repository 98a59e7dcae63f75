"""Open-PSA files as one `.rsm` model."""

import os
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

from railsafe_dsl.core.diagnostics.reporting import ModelError
from railsafe_dsl.core.diagnostics.suggestions import did_you_mean
from railsafe_dsl.core.documents import figures
from railsafe_dsl.core.errors import InputError, LimitError
from railsafe_dsl.core.language.units import HOURS_PER_YEAR, UNITS
from railsafe_dsl.engine.evaluation import Evaluation
from railsafe_dsl.engine.project import Project
from railsafe_dsl.exchange import rsm_text
from railsafe_dsl.exchange.openpsa.names import Namespace
from railsafe_dsl.exchange.openpsa.reading.definitions import (
    Definition,
    Definitions,
    attribute,
    content,
)
from railsafe_dsl.exchange.openpsa.reading.event_trees import EventTree
from railsafe_dsl.exchange.openpsa.reading.events import Events
from railsafe_dsl.exchange.openpsa.reading.expressions import MISSION, Expressions
from railsafe_dsl.exchange.openpsa.reading.fault_trees import FaultTrees
from railsafe_dsl.exchange.openpsa.reading.headings import label
from railsafe_dsl.exchange.openpsa.reading.ledger import Fault, audit, some, take
from railsafe_dsl.exchange.openpsa.reading.units import Conversions
from railsafe_dsl.exchange.safe_xml import Element

_RESERVED = (*UNITS, MISSION, "if", "then", "else", "and", "or", "not", "true", "false")


class Settings(NamedTuple):
    """`mission` is in hours. `accidents` are the harmful sequences."""

    mission: float = HOURS_PER_YEAR
    accidents: Collection[str] = ()
    average_tests: bool = False


class Imported(NamedTuple):
    """`remarks` say what was assumed or left out. They also head the text, as comments."""

    text: str
    contents: str
    remarks: list[str]


def import_openpsa(files: Mapping[str, Element], settings: Settings) -> Imported:
    """`files` has what `read_document` gives under its file's name."""
    try:
        return _convert(files, settings)
    except RecursionError:
        raise LimitError(
            "parameters or branches lead to each other too many levels deep",
            "shorten the longest chain to under a hundred",
        ) from None


def _convert(files: Mapping[str, Element], settings: Settings) -> Imported:
    definitions = Definitions(files.values())
    names = Namespace(_RESERVED)
    conversions = Conversions(definitions, files.values())
    trial = Expressions(definitions, Namespace(), settings.mission, {}, conversions)
    gates = joined = FaultTrees(definitions)
    if definitions.of_kind("event-tree"):
        # An event tree's formulas may join fault trees, which must then share a mission.
        joined = FaultTrees(definitions)
        for _, source, initiators in _event_trees(definitions):
            EventTree(source, initiators, definitions, joined, trial)
    events = Events(definitions, joined.connected(), settings.average_tests, trial)
    units = events.units([*files.values()])
    expressions = Expressions(definitions, names, settings.mission, units, conversions)
    event_trees = {
        names.claim(name): EventTree(tree, initiators, definitions, gates, expressions)
        for name, tree, initiators in _event_trees(definitions)
    }
    sequences = [end.name for tree in event_trees.values() for end in tree.ends]
    for name in settings.accidents:
        if name not in sequences:
            hint = did_you_mean(name, sequences) or "`--accident` is for event trees"
            raise InputError(f"no event tree ends in a sequence `{name}`", hint)
    gates.settle(names)
    body = list(gates.lines(events, expressions))
    for name, tree in event_trees.items():
        body += tree.lines(name, settings.accidents)
    if not body:
        raise InputError("the files define no gate and no event tree", "name the tree's file too")
    parameters = list(expressions.lines())

    remarks = []
    if any(line.startswith(f"param {MISSION} ") for line in parameters):
        remarks.append(f"The files hold no mission time; `{MISSION}` is {settings.mission:g} h.")
    if conversions.any_made:
        remarks.append(
            "Parameters in FIT or years keep their units. A tool that ignores units, as SCRAM "
            "does, gives other figures."
        )
    if not settings.average_tests and any(
        any(r.descendants("periodic-test")) for r in files.values()
    ):
        remarks.append(
            "Periodic tests are taken at one moment, as Open-PSA defines them. For the mean "
            "between tests, import with `--average-tests`."
        )
    if not settings.accidents and any(tree.guessed_ends() for tree in event_trees.values()):
        remarks.append(
            "The files do not say which sequences are harmful, so each is an `accident` unless it "
            "is called OK, Safe or Success. Edit them, or import with `--accident NAME`."
        )
    if expressions.has_unclear_remainder:
        remarks.append(
            "<mod> is taken as in SCRAM: of the whole parts of its arguments, and with the sign "
            "of the first. Other tools may differ."
        )
    if events.fixed:
        remarks.append(
            "These events change with time, but become fixed probabilities, so their onset is "
            f"missing from a hazard rate: {some(events.fixed)}."
        )
    remarks += dict.fromkeys(remark for tree in event_trees.values() for remark in tree.remarks)
    bypasses = [tree.bypasses() for tree in event_trees.values()]
    if forks := [fork for forks, _ in bypasses for fork in forks]:
        remarks.append(
            f"At {some(forks)}, a path that collects nothing takes what the other paths leave. "
            "A tool that counts such a path as certain, as SCRAM does, gives more for "
            f"{some([end for _, ends in bypasses for end in ends])}."
        )
    titles = [": ".join(filter(None, (root.get("name"), label(root)))) for root in files.values()]
    remarks += audit(files)

    heading = [f"Imported from Open-PSA: {', '.join(map(os.path.basename, files))}."]
    heading += [*filter(None, titles), *remarks]
    lines = [line for sentence in heading for line in rsm_text.comment(sentence)]
    lines += ["", *parameters] if parameters else []
    kinds = ("gate", "basic-event", "event-tree")
    counts = ((len(definitions.of_kind(kind)), kind.replace("-", " ")) for kind in kinds)
    contents = ", ".join(figures.count(*each) for each in counts if each[0])
    text = "\n".join([*lines, *body]) + "\n"
    _check(text, expressions.origins)
    return Imported(text, contents, remarks)


def _event_trees(definitions: Definitions) -> Iterator[tuple[str, Definition, list[Definition]]]:
    """Each tree with a name and its initiating events. One that holds anything gets its own."""
    trees = {tree.name: tree for tree in definitions.of_kind("event-tree")}
    initiators: dict[str, list[Definition]] = {name: [] for name in trees}
    for event in definitions.of_kind("initiating-event"):
        if not event.element.get("event-tree"):
            continue
        name = attribute(take(event.element), "event-tree")
        if name not in trees:
            hint = did_you_mean(name, trees, "name the tree's file in the same command")
            raise Fault(event.element, f"the event tree `{name}` is not defined", hint)
        initiators[name].append(event)
    for name, events in initiators.items():
        own = [event for event in events if content(event.element) and len(events) > 1]
        if len(own) < len(events) or not events:
            yield name, trees[name], [event for event in events if event not in own]
        for event in own:
            yield f"{name}_after_{event.name}", trees[name], [event]


def _check(text: str, origins: Mapping[str, Element]) -> None:
    """What `rsmc check` would refuse in the text is a fault of the element that it came from."""
    try:
        Evaluation(Project.from_text(text, "imported.rsm")).check()
    except ModelError as error:
        first = next(each for each in error.diagnostics if each.severity == "error")
        element = origins.get(text.split("\n")[first.line - 1]) if first.line else None
        if element is None:
            raise InputError(
                f"the files give no valid model: {first.message}", first.hint
            ) from None
        name = f" `{element.get('name')}`" if element.get("name") else ""
        message = f"<{element.tag}>{name} gives no valid model: {first.message}"
        raise Fault(element, message, "correct its figures, or the parameters it uses") from None
