"""Problems with known answers, on which the error estimates are judged.

test_estimates.py asserts on them, and scripts/estimate-table prints them."""

import math
from typing import NamedTuple, Optional

PI2 = math.pi**2
BESSEL_ZERO = 2.404825557695773
L_SHAPE_EIGENVALUE = 9.6397238440


class Problem(NamedTuple):
    name: str
    quantity: str
    exact: float
    settings: dict


class Outcome(NamedTuple):
    unknowns: Optional[int]
    value: float
    error: float
    estimate: Optional[float]
    verdict: Optional[str]

    @property
    def is_trusted(self):
        """An eigenvalue has no verdict, so it is held to the bounds if its estimate is under 1%."""
        if self.verdict is None:
            return self.estimate < 0.01 * abs(self.value)
        return self.verdict == "converged"

    @property
    def is_at_solver_accuracy(self):
        return self.estimate <= 1e-9 * abs(self.value)


class Case(NamedTuple):
    problem: Problem
    degree: int
    mesh: dict

    @property
    def mesh_name(self):
        words = {"Cells": "{} cells a side", "Refinements": "refinement {}",
                 "Tolerance": "to {}", "Cell type": "simplices", "Strategy": "{}"}
        return ", ".join(words[key].format(value) for key, value in self.mesh.items())

    def __str__(self):
        return f"{self.problem.name}: {self.problem.quantity}, degree {self.degree}, " \
            + self.mesh_name

    def run(self, furca):
        mesh = {f"Mesh/{key}": value for key, value in self.mesh.items()}
        run = furca("set Task = solve", {
            **self.problem.settings, **mesh, "Discretization/Degree": self.degree,
            "Output/Fields": "none"})
        table, name = {"max": ("solutions", "max"), "eigenvalue": ("eigenvalues", "value")}.get(
            self.problem.quantity, ("special_points", "lambda"))
        row = run.tables[table][0]
        return Outcome(row.get("unknowns"), row[name], abs(row[name] - self.problem.exact),
                       row["estimate"], row.get("verdict"))


def solution(name, shape, source, exact, **equation):
    return Problem(name, "max", exact, {
        "Domain/Shape": shape, "Equation/Source": source,
        **{f"Equation/{key.replace('_', ' ')}": value for key, value in equation.items()}})


def eigenvalue(shape, exact):
    return Problem(f"Laplacian, {shape}", "eigenvalue", exact,
                   {"Task": "eigenvalues", "Domain/Shape": shape, "Eigenvalues/Count": 1})


def continuation(shape, source, start, bounds):
    return {"Task": "continuation", "Domain/Shape": shape, "Equation/Source": source,
            "Equation/Parameters": f"lambda = {start}", "Continuation/Range": bounds,
            "Continuation/Branch depth": 0}


def fold(shape, exact):
    return Problem(f"Bratu, {shape}", "fold", exact, {
        **continuation(shape, "lambda * exp(u)", 0, "0, 20"),
        "Continuation/Maximum amplitude": 2.2})


def branch_point(shape, exact):
    return Problem(f"lambda u + u^3, {shape}", "branch point", exact, continuation(
        shape, "lambda * u + u^3", 0.9 * exact, f"{0.9 * exact}, {1.4 * exact}"))


def critical(parameter, exponent, exact):
    """The positive radial solution, reached along its branch."""
    return Problem(f"{parameter} u + u^{exponent}, radial", "max", exact, {
        **continuation("radial", f"lambda * u + abs(u)^{exponent - 1} * u", 7, f"{parameter}, 7"),
        "Equation/Initial value": "2 * cos(pi*r/2)", "Continuation/Report at": parameter})


def lane_emden(exponent):
    """u'' + (2/r) u' + u^p = 0 by shooting: w(0) = 1 first vanishes at R, and u(0) = R^(2/(p-1)).
    Runge-Kutta steps in s = log r, on (w, dw/ds)."""
    def slope(s, y):
        return y[1], -y[1] - math.exp(2 * s) * max(y[0], 0)**exponent

    def step(s, y, h):
        k = [slope(s, y)]
        for part in (h / 2, h / 2, h):
            k.append(slope(s + part, [y[i] + part * k[-1][i] for i in (0, 1)]))
        return [y[i] + h / 6 * (k[0][i] + 2 * k[1][i] + 2 * k[2][i] + k[3][i]) for i in (0, 1)]

    s, h = -8, 2e-3
    y = [1 - math.exp(2 * s) / 6, -math.exp(2 * s) / 3]
    while h > 1e-13:
        if (trial := step(s, y, h))[0] > 0:
            s, y = s + h, trial
        else:
            h /= 2
    return critical(0, exponent, math.exp(2 * s / (exponent - 1)))


def boundary_layer(width):
    return solution(f"layers of width {width}, interval", "interval", 1,
                    1 - 1 / math.cosh(0.5 / width), Diffusion=width**2, Absorption=1)


def narrow_source(width, centre=0.37):
    """-u'' = 1 + a Gaussian of mass 1. The solution is concave, so a ternary search finds max."""
    def twice_integrated(x):
        z = (x - centre) / width
        return width * (z * math.erf(z) + math.exp(-z * z) / math.sqrt(math.pi)) / 2

    def u(x):
        return (x * (1 - x) / 2 - twice_integrated(x)
                + (1 - x) * twice_integrated(0) + x * twice_integrated(1))

    low, high = 0, 1
    while (third := (high - low) / 3) > 1e-10:
        low, high = (low + third, high) if u(low + third) < u(high - third) else (low, high - third)
    return solution(f"source of width {width}, interval", "interval",
                    f"1 + exp(-((x - {centre}) / {width})^2) / ({width} * sqrt(pi))", u(low))


def jump_in_diffusion(at=0.3, ratio=10):
    """-(a u')' = 1 with a = ratio, then 1: a u' = c - x, and the peak is at x = c."""
    c = (at**2 / ratio + 1 - at**2) / 2 / (at / ratio + 1 - at)
    return solution("jump in diffusion, interval", "interval", 1, (1 - c)**2 / 2,
                    Diffusion=f"if(x < {at}, {ratio}, 1)")


def torsion(shape):
    """-Laplace u = 1, by separation of variables."""
    def edge(k):
        return 1 / math.cosh(math.pi * k / 2)

    odd = [(k, (-1)**(k // 2)) for k in range(1, 41, 2)]
    square = 1 / 8 - 4 / math.pi**3 * sum(sign * edge(k) / k**3 for k, sign in odd)
    cube = square - 16 / math.pi**4 * sum(s * t * edge(math.hypot(m, n)) / (m * n * (m * m + n * n))
                                          for m, s in odd for n, t in odd)
    return solution(f"torsion, {shape}", shape, 1,
                    {"square": square, "cube": cube, "disc": 1 / 4, "ball": 1 / 6}[shape])


def cells(n, **more):
    return {"Cells": n, **more}


def refined(n, **more):
    return {"Refinements": n, **more}


def adaptive(tolerance):
    return {"Strategy": "adaptive", "Tolerance": tolerance}


SIMPLEX, GRADED = {"Cell type": "simplex"}, {"Strategy": "graded"}
SINE = solution("sine with a cubic term, interval", "interval",
                "pi^2 * sin(pi*x) + sin(pi*x)^3 - u^3", 1)
CONE = solution("source 2/r, radial", "radial", "2 / r", 1)
CUSP = solution("u = 1 - sqrt(r), radial", "radial", "0.75 / r^1.5", 1)
SPIKE = solution("u = 101 - 100 r^2 - r^0.1, radial", "radial", "600 + 0.11 / r^1.9", 101)
BRATU_DISC = solution("Bratu at 1, disc", "disc", "exp(u)", math.log(8 * (3 - math.sqrt(8))))
SEMIDISC = solution("5 u + u^3, semidisc", "semidisc", "5 * u + u^3", 3.26357810,
                    Initial_value="4 * sqrt(r - x) * (1 - r)")
L_SHAPE = solution("u^3, L-shape", "L-shape", "u^3", 4.857525,
                   Initial_value="5 * exp(-4 * ((x + 0.4)^2 + (y - 0.4)^2))")
CUBE = solution("20 u + u^5, cube", "cube", "20 * u + u^5", 3.0201852,
                Initial_value="3 * (sin(pi*x) * sin(pi*y) * sin(pi*z))^2")

CASES = [Case(problem, degree, mesh) for problem, *spaces in [
    (SINE, (1, cells(16)), (2, cells(3)), (5, cells(2))),
    (boundary_layer(0.01), (2, cells(8)), (4, cells(16))),
    (boundary_layer(0.001), (3, cells(16))),
    (narrow_source(0.01), (2, cells(8)), (2, cells(64))),
    (narrow_source(0.001), (2, cells(8)), (1, cells(64)), (2, adaptive(1e-5))),
    (narrow_source(0.0001), (2, cells(8)), (2, cells(256))),
    (jump_in_diffusion(), (1, cells(64)), (2, cells(32))),
    (CONE, (2, cells(4))),
    (CUSP, (2, cells(256)), (4, cells(1024))),
    (SPIKE, (4, cells(64))),
    (critical(3, 5, 6.9014506), (1, cells(512)), (2, cells(32)), (4, cells(16))),
    (critical(2.6, 5, 14.0632373), (1, cells(128)), (3, cells(128)), (8, cells(16))),
    (lane_emden(4.8), (1, cells(16)), (1, cells(512))),
    (lane_emden(4.99), (1, cells(128)), (4, cells(64)), (2, adaptive(1e-5))),
    (lane_emden(4.9999), (1, cells(32))),
    (torsion("square"), (1, cells(16)), (2, cells(3)), (2, cells(4, **SIMPLEX))),
    (BRATU_DISC, (1, refined(3)), (3, refined(1))),
    (SEMIDISC, (2, refined(2)), (1, refined(3, **SIMPLEX, **GRADED))),
    (L_SHAPE, (2, refined(3)), (4, refined(2))),
    (torsion("cube"), (2, cells(4)), (1, cells(8, **SIMPLEX))),
    (torsion("ball"), (2, refined(1))),
    (CUBE, (2, cells(4)), (4, cells(4))),
    (fold("interval", 3.5138307191), (1, cells(16)), (2, cells(2))),
    (fold("radial", 3.3219921183), (3, cells(4))),
    (fold("square", 6.8081244226), (2, cells(4)), (1, cells(16, **SIMPLEX))),
    (fold("disc", 2), (2, refined(1))),
    (fold("cube", 9.9001385296), (2, cells(4))),
    (branch_point("interval", PI2), (3, cells(2))),
    (branch_point("semidisc", PI2), (2, refined(3)), (6, refined(1)), (2, adaptive(1e-4))),
    (branch_point("L-shape", L_SHAPE_EIGENVALUE), (1, refined(4)), (3, refined(1))),
    (branch_point("cube", 3 * PI2), (3, cells(2))),
    (eigenvalue("disc", BESSEL_ZERO**2), (2, refined(1)), (2, refined(2, **SIMPLEX))),
    (eigenvalue("L-shape", L_SHAPE_EIGENVALUE), (8, refined(0)), (2, refined(2, **GRADED))),
    (eigenvalue("semidisc", PI2), (4, refined(4)), (2, refined(3, **SIMPLEX))),
    (eigenvalue("ball", PI2), (3, refined(0))),
] for degree, mesh in spaces]
