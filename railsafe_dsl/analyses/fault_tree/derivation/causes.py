"""Each cause's probability and frequency as formulas in the model's inputs."""

import re
from collections.abc import Mapping
from typing import Any, TypeAlias

import sympy
from sympy.codegen.cfunctions import expm1

from railsafe_dsl.analyses.fault_tree.tree import Cause, FaultTree, Group
from railsafe_dsl.core.language.units import PLAIN, RATE, Dimension
from railsafe_dsl.core.paths import Path
from railsafe_dsl.core.steps import Step

Operand: TypeAlias = Path | Step

_SHARE, _RATE, _REPAIR, _MISSION, _WHOLE, _FREQUENCY = sympy.symbols("s lambda R T Q f")


def symbol_name(letter: str, name: str) -> str:
    return "_".join([letter, *re.findall(r"\w+", name)])


def step(
    symbol: str,
    meaning: str,
    formula: Any,
    operands: Mapping[Any, Operand | None],
    dimension: Dimension = PLAIN,
) -> Step:
    """A step over just those operands that the formula uses. An absent operand counts as 1."""
    formula = formula.xreplace({key: sympy.S.One for key, op in operands.items() if op is None})
    used = formula.free_symbols
    kept = {key: operand for key, operand in operands.items() if operand and key in used}
    return Step(symbol, meaning, formula, kept, dimension)


def _subject(cause: Cause) -> str:
    return f"`{cause.name}`" + (" alone" if cause.group and len(cause.members) == 1 else "")


class CauseSteps:
    """`fields` gives a cause's operands under the names of its state's fields."""

    def __init__(self, tree: FaultTree) -> None:
        self._tree = tree
        self._shares: dict[tuple[str, int], Step] = {}
        self._rates: dict[str, Step] = {}
        self._fields: dict[int, dict[str, Operand]] = {}

    def fields(self, index: int) -> dict[str, Operand]:
        if index not in self._fields:
            self._fields[index] = self._make(self._tree.causes[index])
        return self._fields[index]

    def law(self, index: int) -> dict[str, Operand]:
        """Like `fields`, but an untested event with a rate has those of `Ageing`."""
        cause = self._tree.causes[index]
        if not cause.event.needs_mission:
            return self.fields(index)
        repair = {"repair": cause.event.item.field_path("repair")} if cause.event.repair else {}
        return {**self._split(cause), **repair, "age": self._tree.mission_path}

    def _split(self, cause: Cause) -> dict[str, Operand]:
        """The `rate` in a cause's law, and the `share` that multiplies what follows from it."""
        rate = cause.event.item.field_path("rate")
        if not cause.group:
            return {"rate": rate}
        share = self._share(cause.group, len(cause.members))
        if not cause.splits_rate:
            return {"rate": rate, "share": share}
        if cause.name not in self._rates:
            name, meaning = symbol_name("lambda", cause.name), f"rate of {_subject(cause)}"
            operands: dict[Any, Operand] = {_SHARE: share, _RATE: rate}
            self._rates[cause.name] = step(name, meaning, _SHARE * _RATE, operands, RATE)
        return {"rate": self._rates[cause.name]}

    def _make(self, cause: Cause) -> dict[str, Operand]:
        event, path = cause.event, cause.event.item.field_path
        own = self._split(cause)
        share = own.get("share")
        if event.test_interval is not None:
            return own | {"interval": path("test_interval")}
        if event.probability is not None and not share:
            return {"true": path("probability")}
        operands = {
            _SHARE: share,
            _WHOLE: path("probability"),
            _FREQUENCY: path("frequency"),
            _RATE: own["rate"],
            _REPAIR: path("repair"),
            _MISSION: self._tree.mission_path,
        }

        def made(letter: str, meaning: str, formula: Any, dimension: Dimension = RATE) -> Step:
            name = symbol_name(letter, cause.name)
            return step(
                name, meaning.format(_subject(cause)), _SHARE * formula, operands, dimension
            )

        if event.probability is not None:
            return {"true": made("q", "probability of {}", _WHOLE, PLAIN)}
        if event.frequency is not None:
            return {
                "true": made("q", "probability of {}, which is over at once", 0, PLAIN),
                "failing": made("w", "frequency of {}", _FREQUENCY) if share else path("frequency"),
            }
        if event.repair is None:
            return {
                "true": made(
                    "q", "probability of {} within the mission", -expm1(-_RATE * _MISSION), PLAIN
                ),
                "failing": made("w", "frequency of {}", _RATE * sympy.exp(-_RATE * _MISSION)),
            }
        load, exposure = _RATE * _REPAIR, (_RATE + 1 / _REPAIR) * _MISSION
        down = -expm1(-exposure) * load / (1 + load)
        up = (1 + load * sympy.exp(-exposure)) / (1 + load)
        return {
            "true": made("q", "unavailability of {} at the mission's end", down, PLAIN),
            "failing": made("w", "frequency of {}", _RATE * up),
            "mending": made("v", "frequency of repairs of {}", down / _REPAIR),
        }

    def _share(self, group: Group, size: int) -> Step:
        name = group.name
        if (name, size) not in self._shares:
            path = group.item.field_path(group.model)
            if group.model == "beta":
                factors = {sympy.Symbol("beta"): path}
            else:
                letter, first = ("rho", 2) if group.model == "mgl" else ("alpha", 1)
                factors = {
                    sympy.Symbol(f"{letter}_{first + position}"): (*path, str(position))
                    for position in range(len(group.factors))
                }
            known = {1: "it alone fails,", len(group.members): "all fail,"}
            who = known.get(size, f"it and a given {size - 1} more fail,")
            self._shares[name, size] = step(
                symbol_name("s", f"{name} {size}"),
                f"share of a member's failures in which {who} in `{name}`",
                group.share(size, list(factors)),
                factors,
            )
        return self._shares[name, size]
