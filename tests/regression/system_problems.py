"""Standard systems as settings for --set, and the text of a parameter file for any settings."""


def text_of(settings):
    """A parameter file from {"Subsection/Key": value}."""
    sections = {}
    for path, value in settings.items():
        section, _, key = path.rpartition("/")
        sections.setdefault(section, []).append(f"set {key} = {value}\n")
    return "".join(f"subsection {name}\n{''.join(lines)}end\n" if name else "".join(lines)
                   for name, lines in sections.items())


def field(name, equation, boundary="", initial="", exact=""):
    keys = {"Equation": equation, "Boundary": boundary, "Initial value": initial,
            "Exact solution": exact}
    return {f"Field {name}/{key}": value for key, value in keys.items() if value != ""}


def line(bounds="0, 1", cells=None, degree=4):
    mesh = {"Mesh/Cells": cells, "Discretization/Degree": degree} if cells else {}
    return {"Domain/Shape": "interval", "Domain/Bounds": bounds, **mesh}


def follow(parameters, parameter, bounds, at="", depth=0):
    return {"Task": "continuation", "Equation/Parameters": parameters,
            "Continuation/Parameter": parameter, "Continuation/Range": bounds,
            "Continuation/Report at": at, "Continuation/Branch depth": depth}


NO_FLUX = "all: no flux"

REACTOR = {
    "Equation/Definitions": "R = Da*y*exp(gamma - gamma/T)",
    **field("y", "dt(y) = dx(dx(y))/5 - dx(y) - R",
            "left: dx(y) = 5*(y - 1); right: dx(y) = 0", 1),
    **field("T", "dt(T) = laplace(T)/5 - dx(T) - beta*(T - 1) + 0.5*R",
            "left: flux = 1 - T; right: no flux", 1),
    **follow("Da = 0, gamma = 25, beta = 2.5", "Da", "0, 0.4", "0.1, 0.178, 0.3"),
    **line(cells=24), "Output/Probes": 1}

SCHNAKENBERG = {
    **field("u", "dt(u) = laplace(u) - u + u^2*v", NO_FLUX, "lambda"),
    **field("v", "dt(v) = 60*laplace(v) + lambda - u^2*v", NO_FLUX, "1/lambda"),
    **follow("lambda = 4", "lambda", "1.5, 4", "3, 2", 1), **line("0, 10", 20),
    "Output/Probes": 0}

SCHNAKENBERG_2D = {
    **SCHNAKENBERG, **follow("lambda = 4", "lambda", "2.79, 4", "3.1, 2.8", 1),
    "Domain/Shape": "rectangle", "Domain/Bounds": "0, 8; 0, 6", "Mesh/Cells": "4, 3",
    "Discretization/Degree": 6, "Output/Probes": "0, 0"}

SWIFT_HOHENBERG = {
    **field("u", "dt(u) = r*u - w - laplace(w) + 1.8*u^2 - u^3", "all: dn(u) = 0"),
    **field("w", "0 = u + laplace(u) - w", "all: dn(w) = 0"),
    **follow("r = -0.5", "r", "-1, 0.02", "-0.2", 1), **line("0, 10*pi", 40, 6),
    "Output/Probes": "0; 10*pi"}

CHEMOTAXIS = {
    **field("u", "dt(u) = 0.25*laplace(u) - chi*div(u*grad(v)) + 1.52*u*(1 - u)", NO_FLUX, 1),
    **field("v", "dt(v) = laplace(v) + u/(1 + u) - v", NO_FLUX, 0.5),
    **follow("chi = 5", "chi", "5, 18", "13, 15", 1), **line("0, 4", 24), "Output/Probes": 0}

CROSS_DIFFUSION = {
    **field("u", "dt(u) = laplace((d + 3*v)*u) + (5 - 3*u - v)*u", "all: dn(u) = 0", "13/8"),
    **field("v", "dt(v) = d*laplace(v) + (2 - u - 3*v)*v", "all: dn(v) = 0", "1/8"),
    **follow("d = 0.05", "d", "0.01, 0.05", "0.03, 0.02", 1), **line(cells=16),
    "Output/Probes": 0}

CAHN_HILLIARD = {
    **field("u", "0 = 0.08^2*laplace(u) + u - u^3 + mu", NO_FLUX, "m"),
    "Unknown mu/Equation": "integral(u) = m", "Unknown mu/Initial value": "m^3 - m",
    **follow("m = -0.9", "m", "-1, -0.2", "-0.6, -0.3", 1), **line(cells=24),
    "Output/Probes": "0; 1",
    "Output/Measures": "free = integral(0.08^2*dx(u)^2/2 + (u^2 - 1)^2/4)"}

CAHN_HILLIARD_FLOW = {
    **CAHN_HILLIARD, **field("u", "dt(u) = laplace(w) + mu", "all: dn(w) = 0"),
    **field("w", "w = u^3 - u - 0.08^2*laplace(u)", "all: dn(u) = 0", "m^3 - m"),
    "Unknown mu/Initial value": 0}

BOUNDARY_LAYER = {
    "Task": "stability", "Equation/Parameters": "eps = 0.05", **line(cells=40),
    **field("u", "dt(u) = eps*dx(dx(u)) - dx(u) + 1", "all: u = 0"),
    "Output/Probes": "0.5; 0.95", "Output/Measures": "total = integral(u)"}

BURGERS = {
    **field("u", "dt(u) = 0.1*laplace(u) - u*dx(u)", "left: u = 1 + delta; right: u = -1",
            "-tanh(5*x)"),
    **follow("delta = 0", "delta", "0, 0.01", "0.01"), **line("-1, 1", 40, 6),
    "Output/Probes": 0.4749274116, "Output/Measures": "slope = integral(dn(u), right)"}


def drifting_bratu(drift, at):
    return {**field("u", f"dt(u) = laplace(u) - {drift} + lambda*exp(u)", "all: u = 0"),
            **follow("lambda = 0", "lambda", "0, 10", at), "Continuation/Maximum amplitude": 4,
            **line(cells=24), "Output/Probes": 0.5}


DRIFT_2D = {**drifting_bratu("dot([4, 2], grad(u))", 7), "Domain/Shape": "square",
            "Domain/Bounds": "", "Mesh/Cells": 5, "Discretization/Degree": 6,
            "Continuation/Maximum amplitude": 3.2, "Output/Probes": "0.5, 0.5"}

GINZBURG_LANDAU = {
    "Equation/Definitions": "s = u^2 + v^2",
    **field("u", "dt(u) = laplace(u) + r*u - v - s*(-u - 0.1*v) - s^2*u", "all: u = 0"),
    **field("v", "dt(v) = laplace(v) + r*v + u - s*(-v + 0.1*u) - s^2*v", "all: v = 0"),
    **follow("r = 0", "r", "0, 3.5"), "Domain/Bounds": "0, 2*pi; 0, pi", "Mesh/Cells": "4, 2",
    "Discretization/Degree": 6}

FAST_HOPF = {
    **field("u", "dt(u) = laplace(u) + r*u - 200*v - (u^2 + v^2)*u", "all: u = 0"),
    **field("v", "dt(v) = laplace(v) + r*v + 200*u - (u^2 + v^2)*v", "all: v = 0"),
    **field("w", "dt(w) = 0.001*laplace(w) - 0.01*w + u^2", "all: w = 0"),
    **follow("r = 0", "r", "0, 20"), **line()}

FREE_PRESSURE = {**field("p", "div([u, v]) = c"), "Unknown c/Equation": "integral(p) = 0"}

KOVASZNAY = {
    "Equation/Parameters": "Re = 40",
    "Equation/Definitions": "k = Re/2 - sqrt(Re^2/4 + 4*pi^2); U = 1 - exp(k*x)*cos(2*pi*y); "
                            "V = k/(2*pi)*exp(k*x)*sin(2*pi*y); P = (1 - exp(2*k*x))/2",
    **field("u", "dt(u) + dot([u, v], grad(u)) = laplace(u)/Re - dx(p)", "all: u = U", 1, "U"),
    **field("v", "dt(v) + dot([u, v], grad(v)) = laplace(v)/Re - dy(p)", "all: v = V", 0, "V"),
    **field("p", "div([u, v]) = c", exact="P"), "Unknown c/Equation": "integral(p - P) = 0",
    "Domain/Bounds": "-0.5, 1; -0.5, 0.5"}

CONVECTION = {
    **field("u", "dt(u) + dot([u, v], grad(u)) = laplace(u) - dx(p)", "all: u = 0"),
    **field("v", "dt(v) + dot([u, v], grad(v)) = laplace(v) - dy(p) + Ra*T", "all: v = 0"),
    **FREE_PRESSURE,
    **field("T", "dt(T) + dot([u, v], grad(T)) = laplace(T)",
            "bottom: T = 1; top: T = 0; left, right: no flux", "1 - y"),
    **follow("Ra = 2000", "Ra", "2000, 3000", "3000", 1), "Mesh/Cells": 3,
    "Discretization/Degree": 6, "Output/Probes": "0.25, 0.5"}


def manufactured(dim, scales=(1, 1, 1), in_time=False):
    """Three fields with cross-diffusion, convection and Robin conditions. Each equation is
    L(u, v, w) = L(U, V, W) for the chosen functions U, V and W. The fields are `scales` times
    those that the equations are written in."""
    axes = "xyz"[:dim]
    phase = " + ".join(f"{1.3 - 0.4 * k}*{x}" for k, x in enumerate(axes))
    product, wind = "*".join(axes), f"[{', '.join(['1', '-0.5', '0.25'][:dim])}]"
    t = "t" if in_time else "0"
    operators = {
        "u": "dt({a}) - div((1 + {b}^2/4)*grad({a}) + 0.3*{a}*grad({b})) "
             "+ dot(wind, grad({a})) + {a}*{c}",
        "v": "dt({b}) - laplace({b} + 0.2*{a}*{b}) + {a}*dx({b}) + 2*{b} - {c}",
        "w": "2*dt({c}) - 0.5*laplace({c}) + div(wind*{c}) + {c}^3 - {a}"}
    conditions = {"u": "dn({a}) + 2*{a}", "v": "dn({b}) + {b} + 0.1*{a}^2", "w": "dn({c}) + 3*{c}"}
    settings = {
        "Equation/Definitions":
            f"wind = {wind}; U = 1 + sin({phase} + {t})/2; V = exp({product}/2)*cos({t})/2; "
            f"W = 1 + cos(2*({phase}) - {t})/3; "
            + "; ".join(f"{a} = {u}/{s}" for a, u, s in zip("abc", "uvw", scales)),
        "Domain/Shape": ["interval", "square", "cube"][dim - 1]}
    for name, scale in zip("uvw", scales):
        equation, condition = (
            f"{text.format(a='a', b='b', c='c')} = {text.format(a='U', b='V', c='W')}"
            for text in (operators[name], conditions[name]))
        exact = f"{scale}*{name.upper()}"
        settings |= field(name, equation, f"left: {name} = {exact}; all: {condition}",
                          exact if in_time else scale, exact)
    return settings


BRUSSELATOR_ORBITS = {
    **field("u", "dt(u) = 0.008/L^2*laplace(u) + 2 - 6.45*u + u^2*v", "all: u = 2", 2),
    **field("v", "dt(v) = 0.004/L^2*laplace(v) + 5.45*u - u^2*v", "all: v = 2.725", 2.725),
    **follow("L = 0.4", "L", "0.4, 0.7", "0.7"), "Continuation/Orbits": "true",
    **line(cells=10, degree=6), "Output/Probes": 0.5}

BVAM = {
    **field("u", "dt(u) = 0.08*laplace(u) + u - v - C*u*v - u*v^2", NO_FLUX, "cos(2*x)"),
    **field("v", "dt(v) = laplace(v) + 3*u - 1.5*v + C*u*v + u*v^2", NO_FLUX, "0.5*cos(2*x)"),
    **follow("C = -0.2", "C", "-1.45, -0.2", "-1", 1), "Continuation/Orbits": "true",
    **line("0, pi/2", 6, 6), "Output/Probes": 0}

RING = {**line("0, 2*pi", 12, 7), "Domain/Periodic": "x"}

KURAMOTO_SIVASHINSKY = {
    **field("u", "dt(u) = -4*laplace(w) - alpha*(w + u*dx(u)) + m"), **field("w", "w = laplace(u)"),
    "Unknown m/Equation": "integral(u) = 0", **follow("alpha = 2", "alpha", "2, 18", "10, 15", 2),
    **RING}
