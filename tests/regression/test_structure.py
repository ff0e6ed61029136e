"""The source has the structure that doc/architecture.md describes."""

import re
import subprocess

from pytest import approx

from harness import BUILD, ROOT, Run, mpi_environment

SOURCE = ROOT / "source"
FILES = [file for file in SOURCE.rglob("*") if file.suffix in (".cc", ".h")]
# These released headers keep their first paths, but belong to lower folders.
MISPLACED = {"discretization/equation.h", "discretization/unseen_data.h", "accuracy/asymptotics.h"}


def test_each_folder_includes_only_those_before_it():
    table = (ROOT / "doc" / "architecture.md").read_text()
    order = re.findall(r"^\| `(\w+)` ", table.partition("## The folders")[2].partition("\n## ")[0],
                       re.MULTILINE)
    assert set(order) == {folder.name for folder in SOURCE.iterdir() if folder.is_dir()}
    for file in FILES:
        own = file.relative_to(SOURCE).parts[0]
        for path in re.findall(r'#include (?:"|<furca/)(\w+/[\w/.]+)', file.read_text()):
            folder = path.partition("/")[0]
            if own in order and folder in order and path not in MISPLACED:
                assert order.index(folder) <= order.index(own), f"{file} includes {path}"


def test_no_folder_has_over_14_files():
    for folder in {file.parent for file in FILES}:
        assert sum(entry.is_file() for entry in folder.iterdir()) <= 14, folder


def test_the_program_runs_without_the_facade(tmp_path):
    command = [BUILD / "tests" / "furca_without_facade", ROOT / "prm" / "bratu-square.prm",
               "--output", tmp_path / "out"]
    subprocess.run(command, env=mpi_environment(), check=True, capture_output=True, timeout=600)
    (fold,) = Run(0, "", tmp_path / "out").special("fold")
    assert fold["lambda"] == approx(6.808124423, abs=1e-5)
