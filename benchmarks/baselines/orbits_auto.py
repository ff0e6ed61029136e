#!/usr/bin/python3
"""Speed baseline: writes the input with which AUTO follows a branch of orbits from its Hopf point.

Space is discretised by collocation at Gauss's points, which is AUTO's best case. The files are
'system', for orbits_auto.f90, and AUTO's constants for the steady branch and for the orbits.
usage: orbits_auto.py brusselator|reactor
"""
import sys
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import fsolve
from scipy.special import roots_legendre


def derivative(points: Any) -> Any:
    """Differentiates the polynomial through values at the points."""
    gaps = points[:, None] - points[None, :] + np.eye(len(points))
    weights = gaps.prod(axis=1)
    matrix = weights[:, None] / weights[None, :] / gaps
    return matrix - np.diag(matrix.sum(axis=1))


def eliminated(operator: Any, conditions: Any) -> Any:
    """The operator on the inner points, where the two conditions give the values at the ends."""
    ends = -np.linalg.solve(conditions[:, [0, -1]], conditions[:, 1:-1])
    return operator[1:-1, 1:-1] + operator[1:-1, [0, -1]] @ ends


is_reactor = sys.argv[1] == "reactor"
m = 28 if is_reactor else 16
x = np.concatenate([[0], (1 + roots_legendre(m)[0]) / 2, [1]])
slope, identity = derivative(x), np.eye(m + 2)
if is_reactor:
    peclet, parameter = 5, 0.1815
    transport = eliminated(slope @ slope / peclet - slope,
                           np.array([slope[0] - peclet * identity[0], slope[-1]]))

    def residual(state: Any) -> Any:
        heat, mass = state[:m], state[m:]
        rate = parameter * mass * np.exp(25 - 25 / heat)
        return np.concatenate([transport @ (heat - 1) - 2.5 * (heat - 1) + 0.5 * rate,
                               transport @ (mass - 1) - rate])

    start = fsolve(residual, np.concatenate([1.1 + 0.14 * np.exp(-30 * (x[1:-1] - 0.1)**2),
                                             0.01 + 0.46 * np.exp(-10 * x[1:-1])]))
    steady = "DS=-1e-3, DSMAX=1e-3, RL0=0.1813, RL1=0.1816"
    orbits = "NTST=10, NCOL=4, DS=5e-3, DSMAX=1e-2, RL0=0.1813, RL1=0.1815, UZR={1: 0.18135}"
else:
    parameter = 0.4
    transport = eliminated(slope @ slope, identity[[0, -1]])
    start = np.repeat([2, 5.45 / 2], m)
    steady = "DS=0.025, DSMAX=0.025, RL0=0.3, RL1=0.7"
    orbits = "NTST=8, NCOL=7, DS=0.1, DSMAX=0.25, RL0=0.3, RL1=0.7, UZR={1: 0.7}"

numbers = [*transport.flatten("F"), *start]
Path("system").write_text(f"{2 if is_reactor else 1} {m} {parameter}\n"
                          + "\n".join(f"{number:.17g}" for number in numbers) + "\n")
common = f"NDIM={2 * m}, ISP=2, ILP=1, JAC=1, NMX=200, NPR=200, EPSL=1e-9, EPSU=1e-9, EPSS=1e-7\n"
Path("steady").write_text(f"{common}IPS=1, IRS=0, ICP=[1], {steady}\n")
Path("orbits").write_text(f"{common}IPS=2, IRS=2, ICP=[1, 11], {orbits}\n")
