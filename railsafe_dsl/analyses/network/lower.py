"""The whole integer programme of a network, for Python and for outside solvers."""

import re
import tempfile
import unicodedata
from math import floor, log10
from pathlib import Path
from typing import Literal

import numpy as np
from pyomo.core import Param
from pyomo.repn.plugins.lp_writer import LPWriter
from pyomo.repn.plugins.mps import ProblemWriter_mps

from railsafe_dsl.analyses.network.inventory import Network
from railsafe_dsl.analyses.network.optimise.programme import Programme, build_model
from railsafe_dsl.analyses.network.planner import Planner
from railsafe_dsl.core.library_types import PyomoModel
from railsafe_dsl.protocol.method import Built

_OBJECTIVES = {
    "quantile": "the expected number of collisions",
    "probability": "-ln(probability of no collision)",
    "loss": "the expected loss",
}
# Solvers' tolerances suit an objective whose largest term lies here.
_WELL_SCALED = (0.1, 1e7)
_NAME_LENGTH = 40


def to_pyomo_network(built: Built[Network]) -> PyomoModel:
    return _pyomo_model(built.model)


def _pyomo_model(network: Network) -> PyomoModel:
    """`choose[crossing, protection]` is binary; `risk` is the objective times `risk_scale`."""
    planner = Planner(network, network.criterion)
    crossing, protection = np.nonzero(planner.allowed)
    risk = planner.risk[crossing, protection]
    largest = risk.max() / planner.denominator
    power = 0
    if largest and not _WELL_SCALED[0] <= largest <= _WELL_SCALED[1]:
        power = min(3 - floor(log10(largest)), 300)
    objective = risk * 10 ** max(power, 0) / (planner.denominator * 10 ** max(-power, 0))
    names, protections = network.crossings.names, network.catalogue.names
    programme = Programme(
        keys=[(names[i], protections[j]) for i, j in zip(crossing, protection, strict=True)],
        group=crossing,
        group_keys=names,
        count=np.ones(len(names), int),
        objective=objective.astype(float),
        cost=planner.cost[crossing, protection],
        budget=planner.whole(network.budget),
        region=planner.region,
        limits=dict(zip(network.limits, planner.limits, strict=True)),
    )
    model = build_model(programme, _plain(network.block.name) or "network")
    model.risk_scale = Param(initialize=10.0**power)
    return model


def programme_text(network: Network, form: Literal["lp", "mps"]) -> str:
    """CPLEX LP or free MPS. Names are numbered, since these formats allow few characters."""
    model = _pyomo_model(network)
    crossings, protections = network.crossings.positions, network.catalogue.protections.positions
    limits = {region: index for index, region in enumerate(network.limits)}

    def label(component: PyomoModel) -> str:
        kind, key = component.parent_component().local_name, component.index()
        if kind == "choose":
            numbers = f"{crossings[key[0]] + 1}_{protections[key[1]] + 1}"
            return f"x{numbers}_{_plain(key[0])}_{_plain(key[1])}"
        if kind in ("one_each", "limit"):
            return f"{kind}{(limits if kind == 'limit' else crossings)[key] + 1}_{_plain(key)}"
        return str(kind)

    with tempfile.TemporaryDirectory(prefix="rsmc-") as folder:
        path = Path(folder, "programme")
        if form == "lp":
            with path.open("w", encoding="ascii") as stream:
                LPWriter().write(model, stream, labeler=label)
        else:
            options = {"labeler": label, "skip_objective_sense": True, "file_determinism": 0}
            ProblemWriter_mps()(model, str(path), lambda _: True, options)
        body = path.read_text(encoding="ascii")
    header = (
        f"Objective: {_OBJECTIVES[network.criterion]}, times {model.risk_scale.value:g}.",
        "xI_J_... is 1 where the I-th crossing gets the J-th protection of the catalogue.",
        "Each row of money is in units of its own, chosen to keep the numbers whole.",
        "Set the solver's MIP gap to 0: good plans often differ by less than the default.",
    )
    mark = "\\" if form == "lp" else "*"
    return "".join(f"{mark} {line}\n" for line in header) + body


def _plain(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return re.sub(r"[^A-Za-z0-9]+", "_", letters)[:_NAME_LENGTH]
