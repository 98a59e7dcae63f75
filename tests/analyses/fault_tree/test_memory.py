"""Under a limit on address space, trees are solved or refused, and the process never aborts."""

import subprocess
import sys

import pytest

TREE = """fault_tree T{} {{
  event a, b, c, d = 0.1
  gate top = (a and b) or (b and c) or (c and d)
}}
"""


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not enforce the limit")
def test_many_trees_fit_in_a_small_address_space(tmp_path):
    model = tmp_path / "m.rsm"
    model.write_text("".join(map(TREE.format, range(60))))
    limited = 'ulimit -v 1000000; exec "$0" -m railsafe_dsl evaluate "$1" --cut-sets 3'
    done = subprocess.run(
        ["sh", "-c", limited, sys.executable, model], capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("probability of 0.028") == 60
