"""Reads the cells of a run's mesh from its .vtu file."""

import itertools
import math

import meshio


def cells_of(run, row, points_a_cell):
    """Each cell of the solution in `row`, as a list of its nodes."""
    points = meshio.read(run.directory / f"fields/solution-{row['solution']}.vtu").points.tolist()
    assert points and len(points) % points_a_cell == 0
    return [points[k:k + points_a_cell] for k in range(0, len(points), points_a_cell)]


def diameter(cell):
    return max(itertools.starmap(math.dist, itertools.combinations(cell, 2)))


def distance(cell, point):
    """From the nearest node."""
    return min(math.dist(node, point) for node in cell)
