"""The spreads of a run in which no parameter is drawn."""

import numpy as np

from railsafe_dsl.core.language.results import Result
from railsafe_dsl.core.library_types import Array
from railsafe_dsl.engine.uncertainty.designs import REPLICATES
from railsafe_dsl.engine.uncertainty.tally import Spread, Strata, Tally


def spread_of(values: Array, is_discrete: bool) -> Spread:
    """Of independent draws that are already made, such as a site's scores under each panel."""
    tally = Tally(0, Strata(len(values)), is_discrete)
    for replicate in range(min(REPLICATES, len(values))):
        own = values[replicate::REPLICATES]
        tally.add(replicate, own, np.empty((0, len(own))), np.empty((0, len(own)), np.intp))
    return tally.spread()


def certain(value: Result, samples: int) -> Spread:
    """Of a value that is the same in every draw."""
    values = np.full(REPLICATES, value, object if isinstance(value, str) else float)
    spread = spread_of(values, isinstance(value, int))
    return spread._replace(draws=samples) if spread.draws else spread._replace(undefined=samples)
