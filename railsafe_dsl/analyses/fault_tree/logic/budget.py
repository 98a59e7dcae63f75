"""The node and time limits of one solution."""

import math
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from threading import Thread
from typing import TypeVar

from railsafe_dsl.analyses.fault_tree.logic.memory import is_limited, out_of_memory
from railsafe_dsl.core.errors import LimitError
from railsafe_dsl.core.progress import Progress, silent

_ADVICE = "join events that belong together, split the tree, or raise the tree's `{field}`"
# No operation on diagrams of so few variables takes long.
_FEW_VARIABLES = 16
_WATCH_SECONDS = 0.1

_T = TypeVar("_T")


class Budget:
    def __init__(self, nodes: int, seconds: float, progress: Progress = silent) -> None:
        self.nodes = nodes
        self._seconds = seconds
        self._progress = progress
        self._deadline = time.monotonic() + seconds
        self._share: float | None = None

    def check(self, activity: str, share: float | None = None) -> None:
        """Report progress, and stop once the time is used up."""
        self._share = share
        self._check_time(activity)
        self._progress(activity, share)

    def watch(self, activity: str, variables: int, work: Callable[[], _T]) -> _T:
        """Do work on diagrams, and stop waiting for it at the deadline or on an interrupt.

        The library cannot break off an operation, so the work gets a thread. Once given up, it
        ends at its next `check`, or with the process.
        """
        if variables <= _FEW_VARIABLES:
            return work()
        outcome: Future[_T] = Future()

        def run() -> None:
            try:
                outcome.set_result(work())
            except BaseException as error:
                outcome.set_exception(error)

        try:
            Thread(target=run, daemon=True).start()
        except RuntimeError:
            raise out_of_memory() from None
        try:
            while not wait([outcome], _WATCH_SECONDS).done:
                self._check_time(activity)
        except KeyboardInterrupt:
            self._deadline = -math.inf
            raise
        try:
            return outcome.result()
        finally:
            # An error's traceback leads back here, and that cycle would keep the diagrams alive.
            outcome = Future()

    def _check_time(self, activity: str) -> None:
        if time.monotonic() > self._deadline:
            raise LimitError(
                f"the time limit of {self._seconds:g} s ran out while {activity}"
                + _done(self._share),
                _ADVICE.format(field="time_limit"),
            )

    def out_of_nodes(self, activity: str, share: float | None = None) -> LimitError:
        memory = ", or that of the process's memory," if is_limited() else ""
        return LimitError(
            f"the limit of {self.nodes:,} nodes{memory} was reached while {activity}{_done(share)}",
            _ADVICE.format(field="node_limit") + " (a million nodes take about 60 MB)",
        )


def _done(share: float | None) -> str:
    return "" if share is None else f" ({int(100 * share)} % done)"
