from harness import ROOT

TESTS = "".join(file.read_text("utf-8") for file in ROOT.glob("tests/regression/test_*.py"))


def test_every_shipped_parameter_file_is_run_by_a_test():
    shipped = [str(file.relative_to(ROOT)) for file in ROOT.glob("prm/**/*.prm")]
    assert shipped
    assert [path for path in shipped if f'"{path}"' not in TESTS] == []


def test_every_everyday_problem_is_run_by_a_test():
    names = [file.stem for file in ROOT.glob("tests/data/problems/*.prm")]
    assert names
    assert [name for name in names if f'"{name}"' not in TESTS] == []
