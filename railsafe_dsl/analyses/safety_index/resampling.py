"""What `rsmc uncertainty` does with an index's experts."""

from functools import partial

from railsafe_dsl.analyses.safety_index.panel_report import (
    ranking_blocks,
    ranking_data,
    ranking_ranges,
)
from railsafe_dsl.analyses.safety_index.panels import rank_stability
from railsafe_dsl.analyses.safety_index.solve import SolvedIndex
from railsafe_dsl.protocol.resampling import Resampled, Resampler

_VARIED = "an index's `weights`, and its sites' `score` and `rank`"


def resampler(solved: SolvedIndex) -> Resampler | None:
    def resample(samples: int, seed: int) -> Resampled:
        found = rank_stability(solved, samples, seed)
        return Resampled(
            solved.name, found.panels, "panels", _VARIED, found.draws,
            partial(ranking_ranges, found), partial(ranking_blocks, found),
            partial(ranking_data, found),
        )  # fmt: skip

    return resample if len(solved.model.experts) > 1 and solved.model.sites else None
