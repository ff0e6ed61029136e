"""Reads the cells of a run's mesh from its .vtu file."""

import array
import base64
import itertools
import math
import zlib
from xml.etree import ElementTree


def cells_of(run, row, points_a_cell):
    """Each cell of the solution in `row`, as a list of its nodes."""
    file = run.directory / f"fields/solution-{row['solution']}.vtu"
    points = []
    for element in ElementTree.parse(file).iterfind(".//Points/DataArray"):
        # A header of four 32-bit integers, encoded on its own, and one compressed block.
        data = zlib.decompress(base64.b64decode(element.text.strip()[24:]))
        numbers = array.array({"Float32": "f", "Float64": "d"}[element.get("type")], data)
        points += zip(numbers[0::3], numbers[1::3], numbers[2::3])
    assert points and len(points) % points_a_cell == 0
    return [points[k:k + points_a_cell] for k in range(0, len(points), points_a_cell)]


def diameter(cell):
    return max(itertools.starmap(math.dist, itertools.combinations(cell, 2)))


def distance(cell, point):
    """From the nearest node."""
    return min(math.dist(node, point) for node in cell)
