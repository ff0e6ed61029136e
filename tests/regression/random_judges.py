"""Draws random numbers and parameter files, and judges a run against an exact spectrum.

A case is wrong if a `converged` number is off by over 1% or three estimates, or if a point or an
index is amiss and the run gave no warning. It is doubted if the run itself expressed a doubt.
"""

import numpy as np
from scipy.optimize import linear_sum_assignment

from system_problems import text_of

NAMES = "uvw"
SECTIONS = {
    "Equation": "Parameters Definitions", "Domain": "Shape Bounds Radial_exponent Periodic "
    "Axisymmetric", "Continuation": "Range Report_at Branch_depth Orbits", "Mesh": "Cells", "Time":
    "End", "Output": "Probes"}
short = np.vectorize(lambda value: float(f"{value:.3g}"), otypes=[float])


def prm(task, fields, **keys):
    """A parameter file. Each key is named without its subsection, and with _ for a space."""
    settings = {"Task": task}
    for one in fields:
        settings.update(one)
    for key, value in keys.items():
        (section, ) = (name for name, own in SECTIONS.items() if key in own.split())
        settings[f"{section}/{key.replace('_', ' ')}"] = value
    return text_of(settings)


def spread(rng, low, high, size=None):
    """Numbers of three digits, uniform in the logarithm."""
    return short(np.exp(rng.uniform(np.log(low), np.log(high), size))).tolist()


def total(terms):
    return " + ".join(f"{factor:.12g}*{term}"
                      for factor, term in terms if factor).replace("+ -", "- ") or "0"


class Unsuitable(Exception):
    """This draw has no points, or too many. Another is made."""


class Score:
    """What is amiss in one run."""

    def __init__(self, run):
        self.rows = lambda table: run.tables.get(table, [])
        self.doubts = list(run.summary["warnings"])
        self.doubts += [
            "unresolved" for r in self.rows("solutions") + self.rows("special_points")
            if r["verdict"] != "converged"]
        self.wrong = []

    def number(self, row, what, error, estimate, scale):
        if row.get("verdict", "converged") == "converged":
            if error > min(0.01 * scale, 3 * (estimate or scale) + 1e-8 * scale):
                self.wrong.append(
                    f"{what} is off by {error:.2g} of {scale:.2g}, estimate {estimate or 0:.2g}")

    def amiss(self, what):
        (self.doubts or self.wrong).append(what)


def crossings(spectra, grid, most=7):
    """(place, mode, eigenvalue) for each eigenvalue that crosses the axis. spectra(places, modes)
    has those two axes."""

    def unstable(places, modes=slice(None)):
        return (spectra(np.array(places), modes).real > 0).sum(-1)

    counts, found = unstable(grid), []
    if counts.sum(1).max() > 12 or len(set(np.nonzero(np.diff(counts, axis=0))[0])) > most:
        raise Unsuitable
    for i, mode in zip(*np.nonzero(np.diff(counts, axis=0))):
        low, high = grid[i:i + 2]
        for _ in range(36):
            middle = (low + high) / 2
            low, high = (middle,
                         high) if unstable([middle], [mode]) == counts[i, mode] else (low, middle)
        values = sorted(spectra(np.array([low]), [mode]).ravel(), key=lambda z: abs(z.real))
        found += [(low, mode, z) for z in values[:abs(counts[i + 1, mode] - counts[i, mode])]]
    return sorted(found, key=lambda point: point[0])


def diagram(spectra, points, width, place=lambda row: row["p"], parameter=lambda s: s, kind=None,
            also=lambda *_: None, takes=bool):
    """A judge of the points and indices along one branch. `also` checks more of a row, given its
    place and mode."""
    kind = kind or (lambda mode, z: "hopf" if z.imag else "branch")
    points = [
        (s, mode, z if abs(z.imag) > 1e3 * abs(z.real) else z.real + 0j) for s, mode, z in points]

    def judge(score):
        rows = [
            r for r in filter(takes, score.rows("special_points")) for _ in range(
                int(r["multiplicity"] or 1) * (2 if r["type"] in ("hopf", "torus") else 1))]
        cost = np.array([[
            min(abs(place(r) - s) / width + (r["type"] != kind(mode, z)), 0.05)**0.5 for r in rows]
                         for s, mode, z in points]).reshape(len(points), len(rows))
        pairs = {i: j for i, j in zip(*linear_sum_assignment(cost)) if cost[i, j] < 0.05**0.5}
        for i, (s, mode, z) in enumerate(points):
            what = f"the {kind(mode, z)} point at {parameter(s):.8g}"
            if i not in pairs:
                score.amiss(f"{what} is missed")
            elif z.imag >= 0:
                row = rows[pairs[i]]
                score.number(row, what, abs(row["p"] - parameter(s)), row["estimate"],
                             max(width, abs(row["p"])))
                if row["type"] == "hopf":
                    score.number(row, f"the frequency of {what}", abs(row["frequency"] - z.imag),
                                 None, z.imag)
                also(score, row, s, mode, z)
        for j in set(range(len(rows))) - set(pairs.values()):
            score.amiss(f"there is no {rows[j]['type']} point at {rows[j]['p']:.8g}")
        blur = [(points[i][0], 2 * abs(place(rows[j]) - points[i][0]) + 1e-6 * width)
                for i, j in pairs.items()]
        reported = list(filter(takes, score.rows("solutions")))
        if not reported:
            score.amiss("no solution is reported")
        for row in reported + list(filter(takes, score.rows("branches"))):
            index = (spectra(np.array([place(row)]), slice(None)).real > 0).sum()
            if row["index"] != index and all(abs(place(row) - s) > gap for s, gap in blur):
                complain = score.wrong.append if row.get(
                    "verdict") == "converged" and row["index"] is not None else score.amiss
                complain(f"the index at {row['p']:.6g} is {index}, not {row['index']}")
        for row in reported:
            also(score, row, place(row), None, None)

    return judge


def pencil(fixed, varied, mass, gain=lambda s: s):
    """The spectra of (fixed[mode] + gain varied) v = sigma mass v, where rows without mass are
    eliminated."""

    def spectra(places, modes):
        a, on, off = fixed[modes] + gain(places)[:, None, None, None] * varied, mass > 0, mass == 0
        b = a[..., on, :][..., on] - a[..., on, :][..., off] @ np.linalg.solve(
            a[..., off, :][..., off], a[..., off, :][..., on])
        return np.linalg.eigvals(b / mass[on, None]) + 0j

    return spectra
