from harness import ROOT


def test_every_shipped_parameter_file_is_named_by_a_test():
    tests = "".join(file.read_text("utf-8") for file in ROOT.glob("tests/regression/test_*.py"))
    shipped = [file.relative_to(ROOT) for file in ROOT.glob("prm/**/*.prm")]
    assert shipped
    assert [str(file) for file in shipped if file.name not in tests] == []
