import pytest

pytest.register_assert_rewrite("harness")

from harness import Furca  # noqa: E402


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
