"""The manual's commands work as typed, and its reference is the program's."""

import math
import os
import re
import subprocess
import sys

import pytest

from harness import BUILD, PROGRAM, ROOT, WALL_FACTOR, Run, mpi_environment


def blocks(page):
    """Each fenced block, as its language and its text."""
    return re.findall(r"^```(\w+)\n(.*?)^```$", (ROOT / page).read_text("utf-8"), re.M | re.S)


def shell(commands, directory):
    # A lone process that took turns would sleep at each probe of the direct solver.
    environment = mpi_environment(2 if "mpirun" in commands else 1)
    environment["PATH"] = f"{BUILD}{os.pathsep}{environment['PATH']}"
    subprocess.run(["bash", "-ec", commands], cwd=directory, env=environment, check=True,
                   stdin=subprocess.DEVNULL, timeout=300 * WALL_FACTOR)


def test_tutorial(tmp_path):
    for language, text in blocks("doc/tutorial.md"):
        if language == "prm":
            (tmp_path / text.split()[1].rstrip(":")).write_text(text)
        elif language == "sh":
            shell(text, tmp_path)
    (fold,) = Run(0, "", tmp_path / "output-reactor").special("fold")[:1]
    assert fold["lambda"] == pytest.approx(9.13638297, rel=1e-6)
    digits = Run(0, "", tmp_path / "digits")
    assert digits.special("fold")[0]["lambda"] == pytest.approx(9.13638297, rel=1e-8)
    assert max(row["unknowns"] for row in digits.branches) < 30000
    (cusp,) = Run(0, "", tmp_path / "cusp").special("cusp")
    assert (cusp["eps"], cusp["lambda"]) == pytest.approx((0.24177386, 10.2392751), rel=1e-6)
    assert len(Run(0, "", tmp_path / "all").solutions) == 3
    study = Run(0, "", tmp_path / "output-corner").study
    assert [row["reference"] for row in study] == pytest.approx([3.9263588] * 18, rel=1e-7)
    assert [row["theory"] for row in study[::3]] == [1.33, 2, 2, 1.33, 4, 4]
    assert (tmp_path / "output-corner/study.pdf").exists()
    (hopf,) = Run(0, "", tmp_path / "output-tube").special_points
    assert (hopf["L"], hopf["frequency"]) == pytest.approx((0.5130199321, 2.13950929))
    assert Run(0, "", tmp_path / "spectrum").spectrum[0]["growth_rate"] > 0
    orbit = Run(0, "", tmp_path / "orbits").solutions[-1]
    assert (orbit["period"], orbit["floquet"]) == pytest.approx((3.223454746, 0.443546524), 1e-4)
    curve = Run(0, "", tmp_path / "curve").curves
    assert curve and [row["L"] for row in curve] == pytest.approx(
        [math.pi * math.sqrt(0.012 / (row["b"] - 5)) for row in curve])


def test_readme(tmp_path):
    """All but the scripts, which this test is run by, and the build that it is run on."""
    for name, target in (("build", BUILD), ("prm", ROOT / "prm")):
        (tmp_path / name).symlink_to(target)
    lines = [line for language, text in blocks("README.md") if language == "sh"
             for line in text.splitlines() if "build/furca " in line]
    assert lines
    shell("\n".join(lines), tmp_path)
    assert Run(0, "", tmp_path / "output-bratu-square").special("fold")


def test_the_readme_shows_a_file_of_the_gallery():
    (shown,) = [text for language, text in blocks("README.md") if language == "prm"]
    shipped = (ROOT / "prm/gallery/chemotaxis.prm").read_text("utf-8")
    assert shown.split() == re.sub("#.*", "", shipped).split()


def test_reading_results_from_python(furca):
    furca("prm/bratu-square.prm", output="output-bratu-square", ranks=2, teams=1)
    (script,) = [text for language, text in blocks("doc/formats.md") if language == "python"]
    fold, _, verdict, stable, top, *place = subprocess.run(
        [sys.executable, "-c", script], cwd=furca.directory, check=True, capture_output=True,
        text=True, timeout=120).stdout.split()
    assert (float(fold), verdict) == (pytest.approx(6.8081244226, rel=1e-6), "converged")
    assert 1 < float(stable) <= float(top) == pytest.approx(1.39166, rel=1e-4)
    assert list(map(float, place)) == [0.5, 0.5, 0]


def test_parameter_reference_is_current():
    printed = subprocess.run([PROGRAM, "--print-reference"], capture_output=True, text=True,
                             check=True, timeout=60).stdout
    assert (ROOT / "doc/parameters.md").read_text("utf-8") == printed, \
        "run: build/furca --print-reference > doc/parameters.md"


def test_links_lead_somewhere():
    links = [(page, link) for page in [ROOT / "README.md", *ROOT.glob("doc/*.md")]
             for link in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text("utf-8"))]
    assert links
    assert [link for page, link in links if not (page.parent / link).exists()] == []
