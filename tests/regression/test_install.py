"""The installed program, library and batch script."""

import gzip
import os
import re
import subprocess

import pytest
from pytest import approx

from harness import BUILD, PROGRAM, ROOT, WALL_FACTOR, Run, column, mpi_environment
from system_problems import field, text_of

CMAKE = os.environ.get("FURCA_CMAKE", "cmake")
BRATU_FOLD = 6.8081244226


def output_of(*command, **options):
    result = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True,
                            timeout=180 * WALL_FACTOR, **options)
    assert result.returncode == 0, result.stdout
    return result.stdout


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    """Moved after the installation, so that no absolute path can work."""
    folder = tmp_path_factory.mktemp("install")
    output_of(CMAKE, "--install", BUILD, "--prefix", folder / "first")
    return (folder / "first").rename(folder / "my software")


def test_example_runs_with_the_installed_library(prefix, furca):
    program, example = prefix / "bin/furca", prefix / "share/furca/prm/bratu-square.prm"
    assert str(example) in output_of(program, "--help")
    assert re.search(f"libfurca.* => {re.escape(str(prefix))}", output_of("ldd", program))
    (fold,) = furca(example, program=program).special_points
    assert fold["lambda"] == approx(BRATU_FOLD, rel=1e-6)


def test_examples_and_manual_are_complete(prefix):
    for source, copy in (("prm", "share/furca/prm"), ("doc", "share/doc/furca/doc")):
        for file in (ROOT / source).rglob("*"):
            if file.suffix in (".prm", ".msh", ".md") and "output-" not in str(file):
                assert (prefix / copy / file.relative_to(ROOT / source)).is_file()
    page = gzip.decompress((prefix / "share/man/man1/furca.1.gz").read_bytes()).decode()
    page = page.replace("\\-", "-")
    option = re.compile(r"--[a-z-]+")
    assert set(option.findall(page)) == set(option.findall(output_of(PROGRAM, "--help")))


UNIT_SOURCE = text_of({"Equation/Source": 1})
SYSTEM = text_of({**field("u", "-laplace(u) = 1", "all: u = 0"),
                  **field("v", "-laplace(v) = u", "all: v = 0"), "Domain/Shape": "interval"})


def run_client(prefix, folder, source, version, problem, *arguments):
    """Builds a program of tests/client as its author would. Its status counts its failed checks."""
    (folder / "CMakeLists.txt").write_text(f"""
        cmake_minimum_required(VERSION 3.18)
        project(client LANGUAGES CXX)
        find_package(furca {version} REQUIRED)
        add_executable(client "{ROOT / 'tests/client' / source}")
        target_link_libraries(client furca::furca)
        """)
    (folder / "problem.prm").write_text(problem)
    output_of(CMAKE, "-S", folder, "-B", folder / "build", f"-DCMAKE_PREFIX_PATH={prefix}",
              *generator_and_compiler())
    output_of(CMAKE, "--build", folder / "build")
    text = output_of(folder / "build/client", "problem.prm", *arguments, cwd=folder,
                     env=mpi_environment())
    return Run(0, text, folder / "out")


def test_a_program_for_release_1_0_builds_and_runs(prefix, tmp_path):
    run = run_client(prefix, tmp_path, "release_1_0.cc", "1.0", UNIT_SOURCE)
    assert column(run.solutions, "max") == approx([1])


def test_a_program_that_relies_on_positions_in_release_1_0_builds_and_runs(prefix, tmp_path):
    """The second diffusion makes the equation one that is no gradient flow."""
    run_client(prefix, tmp_path, "release_1_0_by_position.cc", "1.0", UNIT_SOURCE, "1 + 1e-9*u^2")
    assert column(Run(0, "", tmp_path / "doubled").solutions, "max") == approx([1 / 4])


def test_the_library_does_not_replace_that_of_an_earlier_release(prefix):
    """Both of those had the file libfurca.so.1.0.0, and the links .so.1 and .so.2."""
    assert output_of(prefix / "bin/furca", "--version") == "furca 1.3.0\n"
    assert {file.name for file in prefix.rglob("libfurca.so.*")} == {
        "libfurca.so.7", "libfurca.so.7.3.0"}


def test_a_program_for_release_1_1_builds_and_runs(prefix, tmp_path):
    run = run_client(prefix, tmp_path, "release_1_1.cc", "", SYSTEM)
    assert column(run.solutions, "max_u") == approx([1 / 8])


def generator_and_compiler():
    cache = (BUILD / "CMakeCache.txt").read_text()
    lines = re.findall(r"^CMAKE_(?:GENERATOR|CXX_COMPILER):.*", cache, re.MULTILINE)
    return ["-D" + line for line in lines]


@pytest.mark.parametrize("status, array, requeued", [
    (0, {}, ""), (1, {}, ""), (143, {}, "7"),
    (143, {"SLURM_ARRAY_JOB_ID": "7", "SLURM_ARRAY_TASK_ID": "3"}, "7_3")])
def test_batch_job_queues_again_only_when_interrupted(prefix, tmp_path, status, array, requeued):
    for name, ending in (("srun", status), ("scontrol", 0)):
        (tmp_path / name).write_text(f'#!/bin/sh\necho {name} "$@"\nexit {ending}\n')
        (tmp_path / name).chmod(0o755)
    job = subprocess.run([prefix / "share/furca/slurm-job.sh", "a.prm"], capture_output=True,
                         text=True, timeout=60,
                         env={"PATH": str(tmp_path), "SLURM_JOB_ID": "7", **array})
    assert job.returncode == status
    assert job.stdout == "srun furca --resume a.prm\n" + (
        requeued and f"scontrol requeue {requeued}\n")
