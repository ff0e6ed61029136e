#!/usr/bin/python3
"""Runs Furca beside the FEniCSx baseline, and beside itself, and prints ratios as Markdown.

Times and memory are those of whole processes, start-up included. Run it on an idle machine, after
a build. The `baseline` parts need Debian's python3-dolfinx; nothing else does.
"""
import argparse
import csv
import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Callable

HERE = Path(__file__).resolve().parent
FURCA = HERE.parent / "build" / "furca"
CUBE_FOLD = 9.9001385296
ENVIRONMENT = {
    **os.environ,
    "OMP_NUM_THREADS": "1",
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
}


@dataclass
class Result:
    seconds: float
    #: The peak of the largest process.
    megabytes: float
    text: str
    points: int = 0
    fold: float = float("nan")
    unknowns: int = 0
    #: From summary.json, and so without start-up.
    own_seconds: float = 0
    work: dict[str, int] = field(default_factory=dict)


def measure(command: list[str]) -> Result:
    with tempfile.TemporaryFile("w+") as output:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=output, stderr=output, env=ENVIRONMENT)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        output.seek(0)
        text = output.read()
    if status != 0:
        sys.exit(f"{' '.join(command)} failed:\n{text}")
    return Result(seconds, usage.ru_maxrss / 1024, text)


def rows_of(table: Path) -> list[dict[str, str]]:
    if not table.exists():
        return []
    with table.open(newline="") as file:
        return list(csv.DictReader(file))


def furca(keys: dict[str, object], ranks: int = 1, rounds: int = 3) -> Result:
    """The fastest of a few runs of bratu.prm with these keys changed."""
    results = []
    for _ in range(rounds):
        with tempfile.TemporaryDirectory() as scratch:
            output = Path(scratch) / "output"
            command = ["mpirun", "-np", str(ranks)] if ranks > 1 else []
            command += [str(FURCA), str(HERE / "bratu.prm"), "--output", str(output)]
            for key, value in keys.items():
                command += ["--set", f"{key}={value}"]
            result = measure(command)
            summary = json.loads((output / "summary.json").read_text())
            result.own_seconds, result.work = summary["timings"]["total"], summary["work"]
            result.unknowns = summary["unknowns"]
            result.points = len(rows_of(output / "branches.csv"))
            for row in rows_of(output / "special_points.csv")[:1]:
                result.fold = float(row["lambda"])
        results.append(result)
    return min(results, key=lambda result: result.seconds)


def fenicsx(dim: int, cells: int, degree: int, solver: str) -> Result:
    script = ["/usr/bin/python3", str(HERE / "bratu_fenicsx.py"), str(dim)]
    measure(script + ["4", str(degree), solver])  # compiles the forms
    result = measure(script + [str(cells), str(degree), solver])
    words = result.text[result.text.rindex("dofs "):].split()
    result.points = int(words[words.index("points") + 1])
    result.fold = float(words[words.index("fold") + 1])
    return result


def box(dim: int, cells: int, degree: int = 2) -> dict[str, object]:
    shape = ["interval", "square", "cube"][dim - 1]
    return {"Domain/Shape": shape, "Mesh/Cells": cells, "Discretization/Degree": degree}


def table(heading: list[str], rows: list[list[object]]) -> None:
    for row in [list[object](heading), list[object](["---"] * len(heading)), *rows]:
        print("| " + " | ".join(str(cell) for cell in row) + " |")
    print(flush=True)


def against_baseline(case: str, theirs: Result, ours: Result) -> None:
    table(
        [case, "Points", "Seconds", "MB", "Fold"],
        [
            [name, run.points, f"{run.seconds:.2f}", f"{run.megabytes:.0f}", f"{run.fold:.9f}"]
            for name, run in (("FEniCSx", theirs), ("Furca", ours))
        ]
        + [["Ratio", "", f"{theirs.seconds / ours.seconds:.1f}",
            f"{theirs.megabytes / ours.megabytes:.2f}", f"{abs(theirs.fold - ours.fold):.0e}"]],
    )


def baseline_square() -> None:
    against_baseline("Square, Q2, 256 a side", fenicsx(2, 256, 2, "mumps"), furca(box(2, 256)))


def baseline_cube() -> None:
    against_baseline("Cube, Q2, 32 a side", fenicsx(3, 32, 2, "amg"), furca(box(3, 32)))


def baseline_accuracy() -> None:
    ours = furca(box(3, 4, 5))
    against_baseline("Cube's fold to 1e-6", fenicsx(3, 6, 4, "mumps"), ours)
    print(f"Furca, with Q5 on 4 cells a side, is off by {abs(ours.fold - CUBE_FOLD):.0e}.\n")


def ranks() -> None:
    many_branches: dict[str, object] = {
        **box(2, 32),
        "Equation/Source": "lambda*u - u^3",
        "Continuation/Range": "0, 90",
        "Continuation/Maximum amplitude": 100,
    }
    rows: list[list[object]] = []
    cases = {"Cube, Q2, 32 a side": box(3, 32), "Many branches, square, 32 a side": many_branches}
    for name, keys in cases.items():
        one, two = furca(keys), furca(keys, ranks=2)
        rows.append([name, f"{one.seconds:.2f}", f"{two.seconds:.2f}",
                     f"{one.seconds / two.seconds:.2f}", f"{one.own_seconds / two.own_seconds:.2f}",
                     f"{2 * two.megabytes:.0f}"])
    table(["Case", "1 rank (s)", "2 ranks (s)", "Ratio", "Without start-up", "MB on 2 ranks"], rows)


def size() -> None:
    small, large = furca(box(3, 32)), furca(box(3, 64), rounds=1)
    table(
        ["Unknowns", "Seconds", "MB", "Cycles a point", "Jacobian products a point"],
        [[run.unknowns, f"{run.seconds:.1f}", f"{run.megabytes:.0f}",
          f"{run.work['weight_solves'] / run.points:.1f}",
          f"{run.work['jacobian_products'] / run.points:.1f}"] for run in (small, large)]
        + [["Ratio", f"{large.seconds / small.seconds:.1f}",
            f"{large.megabytes / small.megabytes:.1f}", "", ""]],
    )


def iterations() -> None:
    """Multigrid cycles for a solve and its Morse index, on ever finer meshes."""
    solve: dict[str, object] = {"Task": "solve", "Equation/Parameters": "lambda = 1"}
    uniform: list[dict[str, object]] = [{"Mesh/Cells": cells} for cells in (24, 96, 384)]
    rows: list[list[object]] = []
    cases: list[tuple[str, dict[str, object]]] = [
        ("Pure Neumann", {"Boundary/Neumann": "all: 0", "Equation/Source": "1 + x*y - u - u^3"}),
        ("Morse index 10", {"Equation/Source": "172*u + 1 + x*y"}),
    ]
    for name, keys in cases:
        runs = [furca({**solve, **keys, **mesh}, rounds=1) for mesh in uniform]
        rows.append([name, *(f"{run.work['weight_solves']} ({run.unknowns})" for run in runs)])
    for shape in ("L-shape", "semidisc"):
        cells = []
        for budget in (5000, 30000, 200000):
            with tempfile.TemporaryDirectory() as scratch:
                cells.append(cycles_on_adapted_mesh(shape, budget, Path(scratch)))
        rows.append([f"Adaptive {shape}", *cells])
    table(["Case", "Cycles (unknowns)", "", ""], rows)


def cycles_on_adapted_mesh(shape: str, budget: int, output: Path) -> str:
    """For the solve on the last mesh of an adaptive run, which starts from the mesh before."""
    command = [str(FURCA), str(HERE / "bratu.prm"), "--output", str(output)]
    for key in ("Task=solve", "Equation/Parameters=lambda=1", f"Domain/Shape={shape}",
                "Mesh/Strategy=adaptive", "Mesh/Tolerance=1e-10",
                f"Mesh/Maximum unknowns={budget}"):
        command += ["--set", key]
    measure(command)
    lines = [line for line in (output / "log.txt").read_text().splitlines() if "refining:" in line]
    words = lines[-1].replace(",", "").split()
    return f"{words[words.index('cycles') - 1]} ({words[words.index('unknowns') - 1]})"


def start_up() -> None:
    help_seconds = min(measure([str(FURCA), "--help"]).seconds for _ in range(3))
    diagram = furca({**box(1, 512), "Output/Error estimates": "true", "Output/Fields": "reported"})
    table(["Run", "Seconds"],
          [["1D diagram, 512 cells", f"{diagram.seconds:.2f}"], ["--help", f"{help_seconds:.2f}"]])


PARTS: dict[str, Callable[[], None]] = {
    part.__name__.replace("_", "-"): part
    for part in (baseline_square, baseline_cube, baseline_accuracy, ranks, size, iterations,
                 start_up)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; default all")
    for name in parser.parse_args().parts or PARTS:
        if name not in PARTS:
            parser.error(f"there is no part '{name}'")
        PARTS[name]()


if __name__ == "__main__":
    main()
