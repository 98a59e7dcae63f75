"""Asks GLPK or HiGHS for a plan, and accepts it only if it passes an exact check."""

import json
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import numpy as np
from pyomo.repn.plugins.lp_writer import LPWriter

from railsafe_dsl.analyses.network.optimise import backends
from railsafe_dsl.analyses.network.optimise.clock import Clock
from railsafe_dsl.analyses.network.optimise.problem import Problem
from railsafe_dsl.analyses.network.optimise.programme import Programme, build_model
from railsafe_dsl.core.library_types import Array

_LARGEST_OBJECTIVE_TERM = 1e6
# Neither library hears Ctrl-C, so only a short try on a small model runs in this process.
_SECONDS_IN_PROCESS = 0.5
_VARIABLES_IN_PROCESS = 1000
_SECONDS_TO_ANSWER = 1.0


def propose(problem: Problem, backend: str, seconds: float, clock: Clock) -> Array | None:
    """The solver's best plan, or None if it found none that meets the constraints exactly."""
    choices = problem.choices
    kinds = _identical_groups(problem)
    leaders = np.array([members[0] for members in kinds])
    options = np.flatnonzero(np.isin(choices.group, leaders))
    distinct = choices.take(options)
    excess = distinct.risk - distinct.risk[distinct.last][distinct.group]
    programme = Programme(
        keys=range(len(options)),
        group=distinct.group,
        group_keys=range(len(kinds)),
        count=np.array([len(members) for members in kinds]),
        objective=(excess / excess.max()).astype(float) * _LARGEST_OBJECTIVE_TERM,
        cost=distinct.cost,
        budget=problem.budget,
        region=problem.region[leaders],
        limits=dict(enumerate(problem.limits)),
    )
    model = build_model(programme, "crossings")
    with tempfile.TemporaryDirectory(prefix="rsmc-") as folder:
        path = Path(folder, "plan.lp")
        with path.open("w", encoding="utf-8") as stream:
            symbols = LPWriter().write(model, stream).symbol_map.byObject
        finished = False
        if len(options) <= _VARIABLES_IN_PROCESS:
            finished, values = backends.BACKENDS[backend](
                str(path), min(seconds, _SECONDS_IN_PROCESS)
            )
        if not finished:
            # Where a short try stops depends on the machine's load, and must not decide a tie.
            is_short = seconds <= _SECONDS_IN_PROCESS
            values = {} if is_short else _run_apart(backend, path, seconds, clock)

    taken = [round(values.get(symbols[id(variable)], 0)) for variable in model.choose.values()]
    if min(taken) < 0 or (np.add.reduceat(taken, distinct.first) != programme.count).any():
        return None
    rank = np.repeat(np.arange(len(options)) - distinct.first[distinct.group], taken)
    plan = choices.first.copy()
    plan[[group for members in kinds for group in reversed(members)]] += rank
    return plan if problem.admits(plan) else None


def _identical_groups(problem: Problem) -> list[list[int]]:
    """Groups that no constraint tells apart. Counting them spares the solver their permutations."""
    choices = problem.choices
    options = list(zip(choices.cost.tolist(), choices.risk.tolist(), strict=True))
    kinds: dict[object, list[int]] = {}
    spans = zip(problem.region.tolist(), choices.first, choices.last, strict=True)
    for group, (region, first, last) in enumerate(spans):
        kinds.setdefault((region, *options[first : last + 1]), []).append(group)
    return list(kinds.values())


def _run_apart(backend: str, path: Path, seconds: float, clock: Clock) -> backends.Values:
    answer = path.with_suffix(".json")
    command = [sys.executable, "-P", backends.__file__, backend, *map(str, (path, seconds, answer))]
    give_up_at = max(0.0, clock.remaining() - seconds - _SECONDS_TO_ANSWER)
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    try:
        while process.poll() is None and clock.remaining() > give_up_at:
            with suppress(subprocess.TimeoutExpired):
                process.wait(0.1)
    finally:
        process.kill()
        process.wait()
    if process.returncode != 0:
        return {}
    return dict(json.loads(answer.read_text(encoding="utf-8"))[1])
