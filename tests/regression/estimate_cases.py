"""Problems with known answers, on which the error estimates are judged.

test_estimates.py asserts on them, and scripts/estimate-table prints them."""

import math
from typing import NamedTuple, Optional, Union

from system_problems import NO_FLUX, REACTOR, field, follow, line, text_of

PI2 = math.pi**2
BESSEL_ZERO = 2.404825557695773
L_SHAPE_EIGENVALUE = 9.6397238440


class Problem(NamedTuple):
    name: str
    quantity: str
    exact: float
    settings: dict
    # For a system: the table, the row, the column of the value, and that of its estimate.
    place: Optional[tuple] = None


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
    degree: Union[int, str]
    mesh: dict

    @property
    def mesh_name(self):
        words = {"Cells": "{} cells a side", "Refinements": "refinement {}",
                 "Tolerance": "to {}", "Cell type": "simplices", "Strategy": "{}"}
        return ", ".join(words[key].format(value) for key, value in self.mesh.items()) \
            or "automatic"

    def __str__(self):
        return f"{self.problem.name}: {self.problem.quantity}, degree {self.degree}, " \
            + self.mesh_name

    def run(self, furca):
        mesh = {f"Mesh/{key}": value for key, value in self.mesh.items()}
        run = furca(text_of({
            "Task": "solve", **self.problem.settings, **mesh, "Discretization/Degree": self.degree,
            "Output/Fields": "none"}))
        table, number, name, estimate = self.problem.place or {
            "max": ("solutions", 0, "max", "estimate"),
            "eigenvalue": ("eigenvalues", 0, "value", "estimate")}.get(
            self.problem.quantity, ("special_points", 0, "lambda", "estimate"))
        row = run.tables[table][number]
        return Outcome(row.get("unknowns"), row[name], abs(row[name] - self.problem.exact),
                       row[estimate], row.get("verdict"))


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


def brusselator(name, quantity, exact, place, **more):
    """Its Hopf points are at L = pi sqrt(0.012 m / 0.45), where m pi^2 is an eigenvalue of the
    Laplacian. The period is from a spectral collocation and shooting."""
    return Problem(f"Brusselator, {name}", quantity, exact, {
        **field("u", "dt(u) = 0.008/L^2*laplace(u) + 2 - 6.45*u + u^2*v", "all: u = 2", 2),
        **field("v", "dt(v) = 0.004/L^2*laplace(v) + 5.45*u - u^2*v", "all: v = 2.725", 2.725),
        **follow("L = 0.4", "L", "0.4, 0.75", 0.7), "Domain/Shape": name, **more}, place)


HOPF_IN_L = ("special_points", 0, "L", "estimate")
HOPF_ON_LINE = brusselator("interval", "Hopf point", math.pi * math.sqrt(0.012 / 0.45), HOPF_IN_L)
HOPF_ON_SQUARE = brusselator("square", "Hopf point", math.pi * math.sqrt(0.024 / 0.45), HOPF_IN_L)
ORBIT = brusselator("interval", "period", 3.2234547462837, ("solutions", -1, "period", "estimate"),
                    **{"Continuation/Orbits": "true"})
TUBE = Problem("tubular reactor", "Hopf point", 0.1650388212, {
    **{key: value for key, value in REACTOR.items() if not key.startswith("Mesh")},
    "Continuation/Range": "0, 0.17", "Continuation/Report at": ""},
    ("special_points", 0, "Da", "estimate"))
# The speed is from shooting in the phase plane.
FLAME = Problem("premixed flame", "an Unknown, its speed", 0.91760747, {
    "Equation/Definitions": "w = 50*Y*exp(10*(T - 1)/(1 + 0.8*(T - 1)))",
    **field("T", "dt(T) + S*dx(T) = laplace(T) + w", "left: T = 0; all: no flux", "min(1, exp(x))"),
    **field("Y", "dt(Y) + S*dx(Y) = laplace(Y) - w", "left: Y = 1; all: no flux",
            "1 - min(1, exp(x))"),
    "Unknown S/Equation": "at(T, -0.7) = 0.5", "Unknown S/Initial value": 1, **line("-20, 5")},
    ("solutions", 0, "S", "estimate_S"))
PLATE = Problem("hinged plate in two fields, square", "a Measure, the mean", 4 / math.pi**2, {
    **field("u", "-laplace(u) = w", "all: u = 0"),
    **field("w", "-laplace(w) = 4*pi^4*sin(pi*x)*sin(pi*y)", "all: w = 0"),
    "Output/Measures": "m = mean(u)"}, ("solutions", 0, "m", "estimate_m"))
# Ablowitz and Zeppetella's front.
FRONT = "(1 + exp(x/sqrt(6) - 5*t/6))^-2"
FISHER = Problem("Fisher's front at t = 5", "a Measure, u(10)",
                 (1 + math.exp(10 / math.sqrt(6) - 25 / 6))**-2, {
                     **field("u", "dt(u) = laplace(u) + u*(1 - u)", f"all: u = {FRONT}", FRONT),
                     **line("-20, 40"), "Task": "evolution", "Time/End": 5,
                     "Output/Measures": "m = at(u, 10)"}, ("solutions", 0, "m", "estimate_m"))
# The modulus of u + i v is exp(t^2/80 - t), and sinks to 2e-9 on the way.
PASSAGE = Problem("slow passage, at t = 80", "max", math.sin(800), {
    **field("v", "dt(v) = laplace(v) + (t/40 - 1)*v + 10*u", NO_FLUX, 0),
    **field("u", "dt(u) = laplace(u) + (t/40 - 1)*u - 10*v", NO_FLUX, 1),
    **line(), "Task": "evolution", "Time/End": 80}, ("solutions", 0, "max_v", "estimate_v"))
OWN = ("automatic", {})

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
    (boundary_layer(0.001), OWN), (narrow_source(0.0001), OWN), (CUSP, OWN),
    (lane_emden(4.99), OWN), (SEMIDISC, OWN), (CUBE, OWN),
    (branch_point("L-shape", L_SHAPE_EIGENVALUE), OWN), (eigenvalue("semidisc", PI2), OWN),
    (PLATE, (2, cells(4)), OWN),
    (FLAME, (2, cells(150))),
    (HOPF_ON_LINE, (2, cells(4)), OWN),
    (HOPF_ON_SQUARE, (3, cells(2)), OWN),
    (TUBE, (2, cells(16))),
    (ORBIT, (2, cells(12)), (4, cells(4))),
    (FISHER, (2, cells(60)), OWN),
    (PASSAGE, (2, cells(1))),
] for degree, mesh in spaces]
