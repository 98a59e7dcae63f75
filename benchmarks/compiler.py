"""Start-up, parsing and compiling, beside the bare cost of the libraries that they stand on."""

import gc
import sys

from harness import ROOT, RSMC, best_time, compare, run_command
from lark import Lark, Transformer

from railsafe_dsl.core.diagnostics.spans import Source
from railsafe_dsl.engine.evaluation import Evaluation
from railsafe_dsl.engine.project import Project
from railsafe_dsl.syntax.grammar import grammar_text
from railsafe_dsl.syntax.parser import parse

PAPERS = ("station", "crossings", "cable_fire", "interlocking", "safety_index")
LIBRARIES = (
    "lark", "click", "rich.console", "rich.table", "numpy", "scipy.special", "scipy.sparse",
    "scipy.linalg", "flint", "sympy", "networkx", "pyomo.environ", "pyomo.core", "swiglpk",
    "mpmath",
)  # fmt: skip
REPEATS = 21


def libraries_loaded(model):
    script = "import sys; from railsafe_dsl.cli.entry import run; run(); print(*sys.modules)"
    loaded = run_command([sys.executable, "-c", script, "evaluate", model]).output.split()
    return [library for library in LIBRARIES if library in loaded]


def in_turns(ours, peer):
    """Both commands' best times. They take turns, so that a busy spell slows both."""
    turns = [(run_command(ours).seconds, run_command(peer).seconds) for _ in range(REPEATS)]
    return map(min, zip(*turns, strict=True))


def start_up():
    for name in PAPERS:
        model = ROOT / "models" / f"{name}.rsm"
        ours, peer = in_turns([*RSMC, "check", model], [sys.executable, "-c", "import lark"])
        compare(f"check {name}", ours, "import lark", peer, at_most=3)
        imports = f"import {', '.join(libraries_loaded(model))}"
        ours, peer = in_turns([*RSMC, "evaluate", model], [sys.executable, "-c", imports])
        compare(f"evaluate {name}", ours, imports, peer, at_most=1.5)


def generated_model(lines):
    parts = "".join(
        f'  hardware part_{n} "Part {n}" {{ rate = {n % 997}.5 FIT * scale; coverage = 99 % }}\n'
        for n in range(lines)
    )
    return (
        f"param scale = 2\nfailure_mode F {{\n  exposure = 3 min\n  escalation = 0.1\n{parts}}}\n"
    )


class KeepChildren(Transformer):
    """The least that an inline transformer can do."""

    def __default__(self, rule, children, meta):
        return super().__default__(rule, children, meta) if rule.startswith("_") else children


def parsing():
    gc.set_threshold(200_000, 30, 100)  # as the command does
    lark = Lark(grammar_text(), parser="lalr", transformer=KeepChildren())
    small, large = generated_model(10_000), generated_model(100_000)
    ours = best_time(lambda: parse(Source("small", small)))
    peer = best_time(lambda: lark.parse(small))
    compare("parse 10,000 lines", ours, "Lark with a bare inline transformer", peer, at_most=2)
    tenfold = best_time(lambda: parse(Source("large", large)), 1)
    compare("parse 100,000 lines", tenfold, "10,000 lines", ours, at_most=12)
    times = [
        best_time(lambda text=text: Evaluation(Project.from_text(text, "m")).check(), 1)
        for text in (large, small)
    ]
    compare("check 100,000 lines", times[0], "10,000 lines", times[1], at_most=12)


if __name__ == "__main__":
    start_up()
    parsing()
