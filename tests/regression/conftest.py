import contextlib
import fcntl
import os

import pytest

pytest.register_assert_rewrite("harness")

from harness import BUILD, Furca  # noqa: E402


@pytest.fixture(scope="session", autouse=True)
def own_core():
    """Keeps this file's runs on one core that no other file has. Two ranks there take turns at
    once, whereas a rank that competes with another test holds up its partner at every message."""
    with contextlib.ExitStack() as stack:
        for core in sorted(os.sched_getaffinity(0)):
            lock = stack.enter_context(open(BUILD / "tests" / f"core-{core}.lock", "w"))
            with contextlib.suppress(BlockingIOError):
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                os.sched_setaffinity(0, {core})
                break
        yield


@pytest.fixture
def furca(tmp_path):
    """Runs the program in a directory of this test's own; see harness.py."""
    with Furca(tmp_path) as program:
        yield program


@pytest.fixture(scope="module")
def module_furca(tmp_path_factory):
    """The same, for a module's fixtures: runs that several tests look at."""
    with Furca(tmp_path_factory.mktemp("module")) as program:
        yield program
