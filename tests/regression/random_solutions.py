"""Random systems whose solutions are known in closed form."""

from functools import partial

import numpy as np

from random_judges import NAMES, prm, spread, total
from system_problems import field


def passage(rng):
    """A slow passage through a Hopf point. The amplitude sinks by exp(-depth), and is back at 1 in
    the end."""
    depth, frequency = spread(rng, 5, 30), spread(rng, 1, 20)
    fields = [
        field(a, f"dt({a}) = laplace({a}) + (t/{2 * depth} - 1)*{a} {sign} {frequency}*{b}",
              "all: no flux", int(a == "u")) for a, sign, b in ("u-v", "v+u")]

    def judge(score):
        row = score.rows("solutions")[-1]
        score.number(row, "u", abs(row["max_u"] - np.cos(4 * depth * frequency)), row["estimate_u"],
                     1)

    return prm("evolution", fields, Shape="interval", Cells=2, End=4 * depth), judge


class Formula(str):
    """A formula's text, which knows its derivatives. It gives each operator its meaning without
    Furca."""

    def __new__(cls, text, slope):
        self = super().__new__(cls, text)
        self.slope = slope
        return self

    __add__ = __radd__ = lambda a, b: a if b == 0 else Formula(f"({a} + {b})", lambda x: slope(
        a, x) + slope(b, x))
    __mul__ = __rmul__ = lambda a, b: (
        Vector(a * e for e in b) if isinstance(b, list) else 0 if b == 0 else a
        if b == 1 else Formula(f"({a}*{b})", lambda x: slope(a, x) * b + a * slope(b, x)))

    def __pow__(a, n):
        return a if n == 1 else Formula(f"({a}**{n})", lambda x: n * a**(n - 1) * slope(a, x))

    __sub__, __rsub__ = lambda a, b: a + -1 * b, lambda a, b: -1 * a + b

    def __rtruediv__(a, b):
        return b * a**-1


class Vector(list):
    __add__, __sub__ = lambda a, b: Vector(p + q
                                           for p, q in zip(a, b)), lambda a, b: a + -1 * Vector(b)

    def __rmul__(a, factor):
        return Vector(factor * e for e in a)


def slope(e, x):
    return e.slope(x) if isinstance(e, Formula) else 0


FUNCTIONS = {
    name: lambda e, name=name, rule=rule: Formula(
        f"{name}({e})", lambda x: eval(rule, {**FUNCTIONS, "e": e}) * slope(e, x)) for name, rule in
    dict(sin="cos(e)", cos="-1*sin(e)", exp="exp(e)", tanh="1 - tanh(e)**2").items()}
# Ways to write a diffusion term, each with its flux. U is the field itself, V another, and K a
# conductivity.
DIFFUSIONS = [("laplace(U)", "grad(U)"), ("K*laplace(U)", "K*grad(U)"),
              ("div(K*grad(U))", "K*grad(U)"), ("laplace(K*U)", "grad(K*U)"),
              ("dx(K*dx(U)) + dy(dy(U))", "[K*dx(U), dy(U)]"),
              ("dx(dx(U*(2 + sin(V)))) + dy(K*dy(U))", "[dx(U*(2 + sin(V))), K*dy(U)]"),
              ("div(grad(U) - 0.3*U*grad(V))", "grad(U) - 0.3*U*grad(V)"),
              ("laplace(U) - div(U*grad(x*x))", "grad(U) - U*grad(x*x)"),
              ("K*div((2 + x)*grad(U))", "K*(2 + x)*grad(U)"),
              ("dx(dx(U)) + dy(dy(U) + 0.5*dx(U))", "[dx(U), dy(U) + 0.5*dx(U)]")]


def manufactured(rng, shapes, in_time):
    """A nonlinear system whose sources and boundary data are made to fit a given solution."""
    shape, n, pick = rng.choice(shapes), 2 if in_time or "rectangle" in shapes else rng.integers(
        2, 4), lambda items: items[rng.integers(len(items))]
    axes, power = "xy"[:1 + (shape in ("rectangle", "axisymmetric"))], {
        "radial": pick([1, 2]), "axisymmetric": 1}.get(shape, 0)
    inner = pick([0, 0.5]) if power else 0
    scope = {x: Formula(x, lambda by, x=x: int(by == x))
             for x in "xyt"} | FUNCTIONS | {"d" + x: partial(slope, x=x) for x in "xyt"}
    scope.update(grad=lambda e: Vector(slope(e, x) for x in axes),
                 dot=lambda a, b: sum(p * q for p, q in zip(a, b)),
                 div=lambda e: sum(map(slope, e, axes)) + power * e[0] * scope["x"]**-1,
                 laplace=lambda e: scope["div"](scope["grad"](e)))

    def value(text):
        return eval(text, scope)

    for name in NAMES[:n]:

        def line():
            return total([(1, "x*x" if power else "x"), (spread(rng, 0.3, 1) *
                                                         (len(axes) - 1), "y"),
                          (spread(rng, 0.1, 1) * -in_time, "t")])

        scope[name] = value(
            f"1 + 0.4*sin({spread(rng, 1, 12 / len(axes))}*({line()}) + 1) "
            f"+ 0.3*tanh({spread(rng, 1, 50 / len(axes) ** 3)}*({line()} - 0.4))"
        )
    sides = [("inner", 0, -1), ("outer", 0, 1)] if shape == "radial" else [("left", 0, -1),
                                                                           ("right", 0, 1),
                                                                           ("bottom", 1, -1),
                                                                           ("top", 1, 1)]
    fields = []
    for i, name in enumerate(NAMES[:n]):
        other, K = NAMES[(i + 1) % n], pick(["(1 + U*U)", "exp(0.5*U)", "(1 + x*x)"]
                                            + ["(1 + V*V)"] * (i == 0))

        def typed(text):
            return text.replace("K", K).replace("U", name).replace("V", other)

        term, flux = pick([pair for pair in DIFFUSIONS if i == 0 or "V" not in pair[0]])
        term, size = term if len(axes) > 1 else term.split(" + dy")[0], spread(rng, 0.03, 2)
        term += f" + {power}/x*{flux[1:].split(',')[0]}" if power and term.startswith("dx") else ""
        rate = pick(
            ["dt(U)", "(1 + U*U)*dt(U)", "dt(U + U**3)", "(1 + x)*dt(U)", "dt(U) + 0.3*dt(V)"]
            + ["0"] * (i == 1)) if in_time else "0"
        right = typed(
            f"{size}*({term}) - 3*U - U**3 + "
            + pick(["U*V", "sin(V)", "0.2*x*U*dx(V)", f"{size}*0.1*dot(grad(U), grad(V))"]))
        conditions = []
        for side, axis, sign in sides[bool(power and not inner):2 * len(axes)]:
            dn, out, own = sign * slope(scope[name], axes[axis]), sign * size * value(
                typed(flux))[axis], scope[name]
            conditions.append(f"{side}: " + pick([
                f"{name} = {own}", f"dn({name}) = {dn}", f"flux = {out}",
                f"flux + {name}^3 = {out + own ** 3}",
                f"dn({name}) + {name}*{other} = {dn + own * scope[other]}"]))
        start = str(scope[name]).replace("*t)", "*0)") if in_time else f"0.95*{scope[name]}"
        fields.append(
            field(name, f"{typed(rate)} = {right} + {value(typed(rate)) - value(right)}",
                  "; ".join(conditions), start, exact=scope[name]))

    def judge(score):
        row = score.rows("solutions")[-1]
        for name in NAMES[:n]:
            probe = abs(row[f"probe1_{name}"]
                        - eval(scope[name], {**vars(np), "x": 0.77, "y": 0.77, "t": 0.2}))
            score.number(row, name, max(row[f"error_max_{name}"], probe), row[f"estimate_{name}"],
                         row[f"max_{name}"])

    return prm(
        "evolution" if in_time else "solve", fields,
        Shape=shape.replace("axisymmetric", "rectangle"), Probes=", ".join(["0.77"] * len(axes)),
        Bounds="; ".join([f"{inner}, 1", "0, 1"][:len(axes)]),
        **{"radial": dict(Radial_exponent=power), "axisymmetric":
           dict(Axisymmetric="true")}.get(shape, {}),
        **dict(End=0.2) if in_time else {}), judge
