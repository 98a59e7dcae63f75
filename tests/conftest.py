import gc
import os

import pytest
from hypothesis import HealthCheck, settings

from railsafe_dsl.cli.progress import ProgressLine
from railsafe_dsl.output.diagrams import graphviz_runner
from tests.machine import need_graphviz

# A defect should fail a test with its traceback, and colour should never depend on the caller.
os.environ["RSMC_DEBUG"] = "1"
os.environ.pop("FORCE_COLOR", None)

# As in the command: frequent collections only cost time.
gc.set_threshold(200_000, 30, 100)

# `approx` would take any two figures below 1e-12 as equal, and rare events are the whole subject.
type(pytest.approx(1.0)).DEFAULT_ABSOLUTE_TOLERANCE = 0
assert pytest.approx(1e-18) != 2e-18

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

_GRAPHVIZ_COMMANDS = graphviz_runner._commands


@pytest.fixture(autouse=True)
def skipped_on_reaching_a_missing_graphviz(monkeypatch):
    """No test has to know whether it draws. One that draws in a subprocess asks for itself."""

    def commands(engine, output_format):
        need_graphviz()
        return _GRAPHVIZ_COMMANDS(engine, output_format)

    monkeypatch.setattr(graphviz_runner, "_commands", commands)


@pytest.fixture(autouse=True)
def without_progress(monkeypatch):
    """The line comes and goes with the machine's speed."""
    monkeypatch.setattr(ProgressLine, "__call__", lambda line, activity, share: None)


@pytest.fixture
def without_graphviz(monkeypatch):
    """A machine with no `dot`, on which the Graphviz in pygraphviz does not load."""
    monkeypatch.setenv("PATH", "")
    monkeypatch.setattr(graphviz_runner, "_commands", _GRAPHVIZ_COMMANDS)
    monkeypatch.setattr(graphviz_runner, "_WHEEL_PROGRAM", "raise ImportError('libX11.so.6')")
