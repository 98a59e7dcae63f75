"""Fault trees beside SCRAM, on the Aralia trees of the reference data.

The Aralia trees need RSMC_REFERENCE_DATA, and `scram` on the path.
"""

import csv
import os
import shutil
import subprocess
import tempfile
import time
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree

from harness import RSMC, compare, run_command

from railsafe_dsl.core.language.results import leaves
from railsafe_dsl.engine.evaluation import Evaluation
from railsafe_dsl.engine.project import Project
from railsafe_dsl.exchange.openpsa.reading.importer import Settings, import_openpsa
from railsafe_dsl.exchange.safe_xml import read_xml

SCRAM = ["scram", "--bdd", "--probability", "true", "-l", "1"]
SCRAM_SECONDS = 120


def imported(file: Path, folder: str) -> Path:
    model = Path(folder, f"{file.stem}.rsm")
    model.write_text(import_openpsa({file.name: read_xml(file)}, Settings()).text, encoding="utf-8")
    return model


def scrams_probability(report: ElementTree.Element) -> float:
    return float(report.find(".//sum-of-products").get("probability"))


def measure(file: Path, model: Path) -> dict[str, float]:
    peer = run_command([*SCRAM, file])
    report = ElementTree.fromstring(peer.output)
    evaluation = Evaluation(Project.open(str(model))).check()
    (name,) = evaluation.analyses
    start = time.perf_counter()
    results = evaluation.solved(name).results
    top = time.perf_counter() - start
    dict(leaves(results["importance"]))
    importance = time.perf_counter() - start
    dict(leaves(results["gates"]))
    everything = time.perf_counter() - start
    theirs = scrams_probability(report)
    if abs(results["probability"] - theirs) > 1e-5 * theirs:
        raise SystemExit(f"{name}: {results['probability']} against SCRAM's {theirs}")
    return {
        "top": top,
        "importance": importance,
        "everything": everything,
        "command": run_command([*RSMC, "evaluate", model, "--only", f"{name}.probability"]).seconds,
        "scram": sum(float(part.text) for part in report.find(".//calculation-time")),
        "scram command": peer.seconds,
    }


def attempt(file: Path, model: Path) -> None:
    """One of the trees that have no expected answer."""
    start = time.perf_counter()
    try:
        done = subprocess.run(
            [*SCRAM, file], capture_output=True, timeout=SCRAM_SECONDS, check=True
        )
    except (subprocess.TimeoutExpired, subprocess.CalledProcessError):
        said = "has no answer"
    else:
        said = f"gives {scrams_probability(ElementTree.fromstring(done.stdout))}"
    print(f"{file.stem}: SCRAM {said} after {time.perf_counter() - start:.1f} s")
    start = time.perf_counter()
    command = [*RSMC, "evaluate", model, "--only", f"{file.stem}.probability", "--format", "csv"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as process:
        said = next(line for line in process.stdout if file.stem.encode() in line).decode().strip()
        process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    print(
        f"{file.stem}: status {process.returncode} after {time.perf_counter() - start:.1f} s, "
        f"in {usage.ru_maxrss // 1024} MB: {said.removeprefix(str(model))}",
        flush=True,
    )


def growth() -> None:
    """Voted groups of three, where neighbouring groups share a supply, so none is a module."""
    times = []
    for groups in (200, 2000):
        lines = ["fault_tree T {", f"event supply{groups} = 1e-4"]
        for n in range(groups):
            lines += [
                f"event a{n}, b{n}, c{n} = {1 + n % 9}e-4; event supply{n} = 1e-4",
                f"gate g{n} = at_least(2, a{n}, b{n}, c{n}) or (supply{n} and supply{n + 1})",
            ]
        lines += [f"gate any = {' or '.join(f'g{n}' for n in range(groups))}", "}"]
        with tempfile.TemporaryDirectory() as folder:
            model = Path(folder, "voted.rsm")
            model.write_text("\n".join(lines))
            times.append(run_command([*RSMC, "evaluate", model, "--format", "json"], 3).seconds)
    compare("8,000 events, whole command, every result", times[1], "800 events", times[0])


def main() -> None:
    growth()
    if not os.environ.get("RSMC_REFERENCE_DATA") or not shutil.which("scram"):
        print("Aralia trees: skipped, as they need RSMC_REFERENCE_DATA and Debian's `scram`")
        return
    aralia = Path(os.environ["RSMC_REFERENCE_DATA"], "openpsa", "aralia")
    with (aralia / "expected.tsv").open(encoding="utf-8") as table:
        rows = list(csv.DictReader(table, delimiter="\t"))
    solvable = {aralia / f"{row['name']}.xml": row["probability"] != "NA" for row in rows}
    totals: Counter[str] = Counter()
    with tempfile.TemporaryDirectory() as folder:
        for file in filter(solvable.get, solvable):
            totals.update(measure(file, imported(file, folder)))
        trees, peer = f"{sum(solvable.values())} Aralia trees", "SCRAM's solve (top event only)"
        compare(f"{trees}, top event", totals["top"], peer, totals["scram"], at_most=1)
        compare("  with all importance measures", totals["importance"], peer, totals["scram"])
        compare("  and every gate's probability", totals["everything"], peer, totals["scram"])
        compare("  top event, whole commands", totals["command"], "scram", totals["scram command"])
        for file in solvable:
            if not solvable[file]:
                attempt(file, imported(file, folder))


if __name__ == "__main__":
    main()
