from pytest import approx


def test_square(furca):
    (fold,) = furca("prm/bratu-square.prm").special_points
    assert fold["lambda"] == approx(6.8081244226, rel=1e-6)
