"""What this machine has, found without the product's code, so that no defect can cause a skip."""

import os
import subprocess
import sys
from functools import cache

import pytest

_ENVIRONMENT = dict(os.environ)
_PROBE = "import pygraphviz; pygraphviz.AGraph('graph { a }').layout('dot')"


@cache
def _graphviz_loads():
    done = subprocess.run([sys.executable, "-c", _PROBE], capture_output=True, env=_ENVIRONMENT)
    return not done.returncode


def need_graphviz():
    if not _graphviz_loads():
        pytest.skip("the Graphviz in pygraphviz does not load here: see docs/diagrams.md")
