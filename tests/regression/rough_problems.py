"""Seeded random problems with jumps, layers and oscillation in their data, and known answers.

Most are profiles along x, which two quadratures solve. The others have an oblique or a round
interface in the square, and a closed form."""

import bisect
import itertools
import math
import random
import re

GAUSS = [(0.5 + 0.5 * sign * point, weight / 2) for sign in (-1, 1) for point, weight in (
    (0.3399810435848563, 0.6521451548625461), (0.8611363115940526, 0.3478548451374538))]


class Profile:
    """A function of s, as the text of an expression and the places where it changes fast."""

    def __init__(self, text, features=()):
        self.text, self.features = text, features
        self.at = eval("lambda s: " + text.replace("^", "**").replace("if(", "choose("),
                       {**vars(math), "choose": lambda c, a, b: a if c else b})

    def of(self, coordinate):
        return re.sub(r"\bs\b", coordinate, self.text)


def rough_profile(chance, is_diffusion, finest):
    place = round(chance.uniform(0.15, 0.85), 4)
    width = float(f"{10**chance.uniform(math.log10(finest), -1.5):.3g}")
    height = float(f"{10**chance.uniform(-2, 2):.3g}")
    kind = chance.choice(["jump", "film", "layer", "spike", "wave"])
    if kind == "wave":
        depth = round(chance.uniform(0.1, 0.9) * (1 if is_diffusion else 5), 2)
        return Profile(f"1 + {depth}*sin({round(min(0.3 / width, 3000), 1)}*s)")
    if not is_diffusion and kind in ("film", "spike"):
        height = round(chance.uniform(0.1, 3) / width, 1)
    text = {"jump": f"if(s < {place}, {height}, 1)",
            "film": f"if(s > {place}, if(s < {place + width!r}, {height}, 1), 1)",
            "layer": f"1 + {(height - 1) / 2!r}*(1 + tanh((s - {place})/{width}))",
            "spike": f"1 + {height - 1!r}*exp(-((s - {place})/{width})^2)"}[kind]
    return Profile(text, [place + k * width / 4 for k in range(-48, 49)] + [place + width])


class Line:
    """-(D u')' = f on (0, 1), with u = 0 at both ends."""

    def __init__(self, diffusion, source):
        self.diffusion, self.source = diffusion, source
        self.nodes = sorted({k / 8000 for k in range(8001)} | {
            s for s in [*diffusion.features, *source.features] if 0 < s < 1})
        self.loads = self.running(source.at)
        self.resistances = self.running(lambda s: 1 / diffusion.at(s))
        self.drops = self.running(self.drop)
        self.flux = self.drops[-1] / self.resistances[-1]

    def integral(self, function, low, high):
        return (high - low) * sum(w * function(low + x * (high - low)) for x, w in GAUSS)

    def running(self, function):
        parts = (self.integral(function, *pair) for pair in itertools.pairwise(self.nodes))
        return [0, *itertools.accumulate(parts)]

    def up_to(self, sums, function, s):
        k = bisect.bisect(self.nodes, s) - 1
        return sums[k] + self.integral(function, self.nodes[k], s)

    def drop(self, s):
        return self.up_to(self.loads, self.source.at, s) / self.diffusion.at(s)

    def __call__(self, s):
        return (self.flux * self.up_to(self.resistances, lambda t: 1 / self.diffusion.at(t), s)
                - self.up_to(self.drops, self.drop, s))

    def largest(self):
        best = max(range(len(self.nodes)),
                   key=lambda k: self.flux * self.resistances[k] - self.drops[k])
        low, high = self.nodes[best - 1], self.nodes[best + 1]
        for _ in range(60):
            third = (high - low) / 3
            low, high = ((low + third, high) if self(low + third) < self(high - third)
                         else (low, high - third))
        return self(low)


def along_an_axis(chance, dim):
    """The keys, the true maximum, and the true values at some probes."""
    finest = 1e-5 if dim == 1 else 2e-3
    has_rough_diffusion, has_rough_source = chance.choice([(1, 0), (0, 1), (1, 1)])
    diffusion = rough_profile(chance, True, finest) if has_rough_diffusion else Profile("1")
    source = rough_profile(chance, False, finest) if has_rough_source else Profile("1")
    u = Line(diffusion, source)
    places = [round(chance.uniform(0.05, 0.95), 3) for _ in range(2)]
    keys = {"Domain/Shape": "interval" if dim == 1 else "square",
            "Equation/Diffusion": diffusion.of("x"), "Equation/Source": source.of("x"),
            "Output/Probes": "; ".join(f"{x}" if dim == 1 else f"{x}, 0.37" for x in places)}
    if dim == 2:
        keys["Boundary/Neumann"] = "top, bottom: 0"
    return keys, u.largest(), [u(x) for x in places]


def across_the_square(chance):
    """An oblique or a round interface, with the exact solution on the boundary."""
    ratio, size = (round(10**chance.uniform(-2, 2), 3), round(chance.uniform(0.1, 0.3), 3))
    x, y, angle = (round(chance.uniform(0.35, 0.65), 3) for _ in range(3))
    square = f"((x - {x})^2 + (y - {y})^2)"
    distance = f"(cos({6 * angle!r})*(x - {x}) + sin({6 * angle!r})*(y - {y}))"
    inside = f"{square} < {size}^2"
    kind = chance.choice(["inclusion", "heater", "wall", "front"])
    if kind == "inclusion":
        keys = {"Diffusion": f"if({inside}, {ratio}, 1)", "Source": 4}
        exact = f"if({inside}, ({size}^2 - {square})/{ratio}, {size}^2 - {square}) + 1"
        top = size**2 / ratio + 1
    elif kind == "heater":
        keys = {"Source": f"if({inside}, 4/{size}^2, 0)"}
        exact, top = f"if({inside}, 1 - {square}/{size}^2, -log({square}/{size}^2)) + 4", 5
    elif kind == "wall":
        keys = {"Diffusion": f"if({distance} < 0, {ratio}, 1)", "Source": 2}
        exact, top = f"2 - {distance}^2/if({distance} < 0, {ratio}, 1)", 2
    else:
        width = round(size / 20, 4)
        exact, top = f"1/cosh({distance}/{width})", 1
        keys = {"Source": f"(2*({exact})^3 - {exact})/{width}^2"}
    keys = {f"Equation/{key}": value for key, value in keys.items()}
    keys.update({"Equation/Exact solution": exact, "Boundary/Dirichlet": f"all: {exact}"})
    return keys, top, []


def problem(seed):
    """Odd seeds are adaptive, and every other pair of seeds is in 2D."""
    chance = random.Random(seed)
    dim = 1 + seed // 2 % 2
    keys, top, probes = (across_the_square(chance) if dim == 2 and chance.random() < 0.5
                         else along_an_axis(chance, dim))
    keys["Discretization/Degree"] = chance.choice([1, 2, 2, 3])
    if dim == 2 and keys["Discretization/Degree"] < 3 and chance.random() < 0.25:
        keys["Mesh/Cell type"] = "simplex"
    if seed % 2 == 1:
        keys["Mesh/Strategy"] = "adaptive"
        if dim == 2:
            keys["Mesh/Tolerance"] = 1e-3
    elif chance.random() < 0.7:
        keys["Mesh/Cells"] = chance.choice([7, 16, 50, 128, 1000] if dim == 1 else [8, 20, 64, 100])
    return keys, top, probes
