#!/usr/bin/python3
"""Runs Furca beside its baselines, and beside itself, and prints ratios as Markdown.

Times and memory are those of whole processes, start-up included. Times are CPU times, but for the
comparison of ranks. Run it on an idle machine, after a build. The baselines need Debian's
python3-dolfinx, python3-meshio and auto-07p, and the mesh files need gmsh.
"""
import argparse
import csv
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Callable

HERE = Path(__file__).resolve().parent
FURCA = HERE.parent / "build" / "furca"
BRATU, BRUSSELATOR = HERE / "bratu.prm", HERE / "brusselator.prm"
GALLERY, BASELINES = HERE.parent / "prm" / "gallery", HERE / "baselines"
SCRATCH = tempfile.TemporaryDirectory()
#: The parameters that the benchmarks vary. A file that has several varies the first in this list.
PARAMETERS = ("lambda", "Re", "L", "Da", "b")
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
    wall_seconds: float
    points: int = 0
    #: The parameter at the first fold or Hopf point.
    special: float = float("nan")
    solutions: int = 0
    #: The unknowns of all points of the branch together, and of each mesh that refines a result.
    unknown_points: int = 0
    unknowns: int = 0
    #: From summary.json, and so without start-up.
    own_seconds: float = 0
    work: dict[str, int] = field(default_factory=dict)
    phases: dict[str, dict[str, float]] = field(default_factory=dict)
    last_solution: dict[str, str] = field(default_factory=dict)


def measure(command: list[str], directory: str | None = None) -> Result:
    with tempfile.TemporaryFile("w+") as output:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=output, stderr=output, env=ENVIRONMENT,
                                   cwd=directory)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        output.seek(0)
        text = output.read()
    if status != 0:
        sys.exit(f"{' '.join(command)} failed:\n{text}")
    return Result(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, text, seconds)


def rows_of(table: Path) -> list[dict[str, str]]:
    if not table.exists():
        return []
    with table.open(newline="") as file:
        return list(csv.DictReader(file))


def furca(keys: dict[str, object], ranks: int = 1, rounds: int = 3, file: Path = BRATU,
          program: Path = FURCA) -> Result:
    """The fastest of a few runs of a file with these keys changed."""
    results = []
    for _ in range(rounds):
        with tempfile.TemporaryDirectory() as scratch:
            output = Path(scratch) / "output"
            command = ["mpirun", "-np", str(ranks)] if ranks > 1 else []
            command += [str(program), str(file), "--output", str(output)]
            for key, value in keys.items():
                command += ["--set", f"{key}={value}"]
            result = measure(command)
            summary = json.loads((output / "summary.json").read_text())
            result.own_seconds, result.work = summary["timings"]["total"], summary["work"]
            result.unknowns, result.phases = summary["unknowns"], summary.get("phases", {})
            branch, solutions = rows_of(output / "branches.csv"), rows_of(output / "solutions.csv")
            result.points, result.solutions = len(branch), len(solutions)
            result.last_solution = solutions[-1] if solutions else {}
            refined = re.findall(r"refining: (\d+)", (output / "log.txt").read_text())
            result.unknown_points = sum(map(int, [row["unknowns"] for row in branch] + refined))
            for row in rows_of(output / "special_points.csv")[:1]:
                result.special = float(next(row[name] for name in PARAMETERS if name in row))
        results.append(result)
    return min(results, key=lambda result: result.wall_seconds)


def script(name: str, *arguments: object) -> Result:
    return measure(["/usr/bin/python3", *map(str, (BASELINES / name, *arguments))], SCRATCH.name)


def printed(result: Result, name: str) -> float:
    """The number after the first occurrence of a word in a baseline's last lines."""
    words = result.text[result.text.index("dofs "):].split()
    return float(words[words.index(name) + 1])


def fenicsx(name: str, dim: int, mesh: object, *rest: object) -> Result:
    """`mesh` is a number of cells or a file. A first run on a tiny mesh compiles the forms."""
    script(name, dim, gmsh(mesh.stem, dim, 0.3) if isinstance(mesh, Path) else 4, *rest)
    result = script(name, dim, mesh, *rest)
    result.points = int(printed(result, "points"))
    result.special = printed(result, "hopf" if name.startswith("hopf") else "fold")
    return result


def gmsh(name: str, dim: int, size: float | None = None) -> Path:
    path = Path(SCRATCH.name) / str(size) / f"{name}.msh"
    path.parent.mkdir(exist_ok=True)
    measure(["gmsh", f"-{dim}", str(HERE / f"{name}.geo"), "-format", "msh22", "-o", str(path),
             *(["-setnumber", "h", str(size)] if size else [])])
    return path


def on_file(mesh: Path) -> dict[str, object]:
    return {"Domain/Shape": "file", "Domain/File": mesh, "Continuation/Range": "0, 15"}


def box(dim: int, cells: int, degree: int = 2) -> dict[str, object]:
    shape = ["interval", "square", "cube"][dim - 1]
    return {"Domain/Shape": shape, "Mesh/Cells": cells, "Discretization/Degree": degree}


def table(heading: list[str], rows: list[list[object]]) -> None:
    for row in [list[object](heading), list[object](["---"] * len(heading)), *rows]:
        print("| " + " | ".join(str(cell) for cell in row) + " |")
    print(flush=True)


def against_baseline(case: str, theirs: Result, ours: Result) -> None:
    """The ratio of the times is scaled down if Furca takes fewer points."""
    ratio = theirs.seconds / ours.seconds * min(1, max(ours.points, 1) / max(theirs.points, 1))
    table(
        [case, "Points", "Seconds", "MB", "Result"],
        [
            [name, run.points, f"{run.seconds:.2f}", f"{run.megabytes:.0f}", f"{run.special:.9f}"]
            for name, run in (("FEniCSx", theirs), ("Furca", ours))
        ]
        + [["Ratio", "", f"{ratio:.1f}", f"{theirs.megabytes / ours.megabytes:.2f}",
            f"{abs(theirs.special - ours.special):.0e}"]],
    )
    shares = (f"{name} {own['seconds'] / ours.seconds:.0%}" for name, own in ours.phases.items())
    print(f"Furca's phases: {', '.join(shares)}.\n", flush=True)


def baseline_square() -> None:
    against_baseline("Square, Q2, 256 a side", fenicsx("bratu_fenicsx.py", 2, 256, 2, "mumps"),
                     furca(box(2, 256)))


def baseline_cube() -> None:
    against_baseline("Cube, Q2, 32 a side", fenicsx("bratu_fenicsx.py", 3, 32, 2, "amg"),
                     furca(box(3, 32)))


def baseline_plate() -> None:
    mesh = gmsh("plate", 2)
    against_baseline("Plate, P2", fenicsx("bratu_fenicsx.py", 2, mesh, 2, "mumps"),
                     furca(on_file(mesh)))


def baseline_block() -> None:
    mesh = gmsh("block", 3)
    against_baseline("Block, P2", fenicsx("bratu_fenicsx.py", 3, mesh, 2, "amg"),
                     furca(on_file(mesh)))


def baseline_hopf() -> None:
    against_baseline("Brusselator, Q2, 128 a side", fenicsx("hopf_fenicsx.py", 2, 128, 2),
                     furca({}, file=BRUSSELATOR))


def baseline_wake() -> None:
    """The script is told the frequency, and finds the point again at two higher degrees."""
    mesh = GALLERY / "cylinder.msh"
    script("wake_fenicsx.py", mesh, 2, 4, 5, 6)
    theirs = script("wake_fenicsx.py", mesh, 13, 4, 5, 6)
    theirs.points, theirs.special = int(printed(theirs, "points")), printed(theirs, "hopf")
    against_baseline("Wake, Q4-Q3", theirs, furca({}, rounds=2, file=GALLERY / "cylinder.prm"))


def baseline_cavity() -> None:
    """The script only solves, while Furca also gives the index and an estimate."""
    script("cavity_fenicsx.py", 2)
    theirs = min((script("cavity_fenicsx.py", 8) for _ in range(3)), key=lambda run: run.seconds)
    ours = furca({}, file=HERE / "cavity.prm")
    theirs.special = printed(theirs, "u_centre")
    ours.special = float(ours.last_solution["probe1_u"])
    against_baseline("Cavity, Q2-Q1, 8 a side", theirs, ours)


def baseline_accuracy() -> None:
    ours = furca(box(3, 4, 5))
    against_baseline("Cube's fold to 1e-6", fenicsx("bratu_fenicsx.py", 3, 6, 4, "mumps"), ours)
    print(f"Furca, with Q5 on 4 cells a side, is off by {abs(ours.special - CUBE_FOLD):.0e}.\n")


def compile_for_auto(name: str) -> Result:
    objects = map(str, Path("/usr/lib/auto-07p/lib").glob("*.o"))
    return measure(["gfortran", "-O", "-fopenmp", str(BASELINES / name), *objects], SCRATCH.name)


def auto_orbits(system: str) -> tuple[float, float]:
    """The seconds for the steady branch and the orbits, and the period at the reported value."""
    folder = Path(SCRATCH.name)
    script("orbits_auto.py", system)
    seconds = 0.0
    for constants in ("steady", "orbits"):
        shutil.copy(folder / constants, folder / "fort.2")
        seconds += measure(["./a.out"], SCRATCH.name).seconds
        shutil.copy(folder / "fort.8", folder / "fort.3")
    # A row of this table has its type third, which is -4 at a reported value, and its period last.
    rows = map(str.split, (folder / "fort.7").read_text().splitlines())
    return seconds, next(float(row[-1]) for row in rows if row[0] != "0" and row[2] == "-4")


def baseline_orbits() -> None:
    """Both count the unstable multipliers of every orbit. AUTO's compiler is not timed."""
    compile_for_auto("orbits_auto.f90")
    cases = {"brusselator": (GALLERY / "brusselator-orbits.prm", 3.2234547462837),
             "reactor": (HERE / "reactor-orbits.prm", 1.9206117518)}
    rows: list[list[object]] = []
    for system, (file, exact) in cases.items():
        seconds, period = min(auto_orbits(system) for _ in range(3))
        ours = furca({}, file=file)
        rows.append([system, f"{seconds:.2f}", f"{abs(period - exact):.0e}", f"{ours.seconds:.2f}",
                     f"{abs(float(ours.last_solution['period']) - exact):.0e}",
                     f"{seconds / ours.seconds:.1f}"])
    table(["Orbits", "AUTO (s)", "Error of the period", "Furca (s)", "Error", "Ratio"], rows)


def evolution() -> None:
    """The baseline is another build of Furca, which the variable FURCA_BASELINE may name."""
    file, other = HERE / "brusselator-evolution.prm", os.environ.get("FURCA_BASELINE")
    runs = {"This build": furca({}, file=file)}
    if other:
        runs[other] = furca({}, rounds=1, file=file, program=Path(other))
    table(["Brusselator's evolution", "Seconds", "Ratio", "Largest u", "Its estimate"],
          [[name, f"{run.seconds:.2f}", f"{run.seconds / runs['This build'].seconds:.1f}",
            run.last_solution["max_u"], run.last_solution["estimate_u"]]
           for name, run in runs.items()])


def baseline_auto() -> None:
    """Both have 512 intervals between nodes or collocation points. AUTO gives no stability."""
    Path(SCRATCH.name, "fort.2").write_text(
        "NDIM=2, IPS=4, ILP=1, ICP=[1], NTST=128, NCOL=4, NBC=2, NINT=0, NMX=100, NPR=100, JAC=0\n"
        "DS=0.5, DSMAX=1.0, A1=7, EPSL=1e-9, EPSU=1e-9, EPSS=1e-7\n")
    compiled = compile_for_auto("bratu_auto.f90").seconds
    theirs = min(measure(["./a.out"], SCRATCH.name).seconds for _ in range(3))
    ours = furca(box(1, 256)).seconds
    table(["Bratu in 1D", "Seconds", "Furca takes this many times as long"],
          [[name, f"{seconds:.3f}", f"{ours / seconds:.1f}"] for name, seconds in
           (("Furca", ours), ("AUTO", theirs), ("AUTO with its compiler", theirs + compiled))])


def meshes() -> None:
    cases: dict[str, dict[str, object]] = {
        "Square, 256 a side": box(2, 256),
        "Square, 255 a side": box(2, 255),
        "Disc": {"Domain/Shape": "disc", "Mesh/Refinements": 6},
        "Adaptive L-shape": {"Domain/Shape": "L-shape", "Mesh/Strategy": "adaptive",
                             "Mesh/Tolerance": 1e-9, "Mesh/Maximum unknowns": 200000},
    }
    runs = [furca(keys, rounds=2) for keys in cases.values()]
    costs = [run.seconds / run.unknown_points for run in runs]
    table(["Mesh", "Microseconds for each unknown and point", "Ratio"],
          [[name, f"{1e6 * cost:.2f}", f"{cost / costs[0]:.2f}"]
           for name, cost in zip(cases, costs)])


def searches() -> None:
    runs = {name: furca({}, rounds=1, file=HERE.parent / "prm" / "xie-chen" / name)
            for name in ("l-shape-odd.prm", "l-shape-not-odd.prm")}
    table(["Search", "Seconds", "Solutions"],
          [[name, f"{run.seconds:.1f}", run.solutions] for name, run in runs.items()])


def ranks() -> None:
    many_branches: dict[str, object] = {
        **box(2, 32),
        "Equation/Source": "lambda*u - u^3",
        "Continuation/Range": "0, 90",
        "Continuation/Maximum amplitude": 100,
    }
    rows: list[list[object]] = []
    cases = {"Cube, Q2, 32 a side": box(3, 32), "Block, P2": on_file(gmsh("block", 3)),
             "Many branches, square, 32 a side": many_branches}
    for name, keys in cases.items():
        # The speed of a shared machine drifts, so the runs alternate and the median pair counts.
        pairs = [(furca(keys, rounds=1), furca(keys, ranks=2, rounds=1)) for _ in range(3)]
        one, two = sorted(pairs, key=lambda pair: pair[0].wall_seconds / pair[1].wall_seconds)[1]
        rows.append([name, f"{one.wall_seconds:.2f}", f"{two.wall_seconds:.2f}",
                     f"{one.wall_seconds / two.wall_seconds:.2f}",
                     f"{one.own_seconds / two.own_seconds:.2f}",
                     f"{2 * two.megabytes:.0f}"])
    table(["Case", "1 rank (s)", "2 ranks (s)", "Ratio", "Without start-up", "MB on 2 ranks"], rows)


def size() -> None:
    """About ten times the unknowns."""
    cases = {
        "Cube": (BRATU, box(3, 32), box(3, 64)),
        "Plate": (BRATU, on_file(gmsh("plate", 2)), on_file(gmsh("plate", 2, 0.0018))),
        "Brusselator, cube": (BRUSSELATOR, box(3, 11), box(3, 24)),
    }
    rows: list[list[object]] = []
    for name, (file, *meshes) in cases.items():
        small, large = (furca(keys, rounds=1, file=file) for keys in meshes)
        rows.append([name, f"{small.unknowns}, {large.unknowns}",
                     f"{small.seconds:.1f}, {large.seconds:.1f}",
                     f"{large.seconds / small.seconds:.1f}",
                     f"{large.megabytes / small.megabytes:.1f}"])
    table(["Case", "Unknowns", "Seconds", "Time ratio", "Memory ratio"], rows)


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
    command = [str(FURCA), str(BRATU), "--output", str(output)]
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
    for part in (baseline_square, baseline_cube, baseline_plate, baseline_block, baseline_hopf,
                 baseline_wake, baseline_cavity, baseline_accuracy, baseline_auto, baseline_orbits,
                 evolution, meshes, searches, ranks, size, iterations, start_up)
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
