"""Random systems whose branches are known from a dispersion relation or by collocation.

Each family takes a generator, and returns a parameter file and the judge of its run.
"""

import itertools
from functools import partial

import numpy as np
from scipy.linalg import eig

from random_judges import NAMES, Unsuitable, crossings, diagram, pencil, prm, short, spread, total
from system_problems import field


def uniform(rng, *traits):
    """Reaction and diffusion about a uniform state: M w_t = (A + g B) w + D laplace(w) + C w_x + G
    mean(w) + ..."""
    n = 3 if {"close", "algebraic"} & set(traits) else rng.choice([2, 2, 3])

    def draw(share=1.0):
        return short(rng.normal(size=(n, n))) * (rng.random((n, n)) < share)

    A, B, D, mass = short(2 * draw() - np.eye(n)), 3 * draw(0.4), np.diag(spread(rng, 0.03, 3,
                                                                                 n)), np.ones(n)
    C, G = draw(0.5) * ("convection" in traits), 2 * draw(0.5) * ("nonlocal" in traits)
    if "cross" in traits:
        D = short(D + draw(0.7) * (1 - np.eye(n)) * np.sqrt(np.outer(D.diagonal(), D.diagonal())))
    if "algebraic" in traits:
        mass[2], A[2, 2], B[2], D[2, 2] = 0, -1, 0, D[2, 2] * rng.integers(2)
    if "stiff" in traits:
        mass, D[-1, -1] = np.array(spread(rng, 1e-3, 1e3, n)), D[-1, -1] * (rng.random() < 0.7)
    if "close" in traits:
        A[2], B[2] = (0, 0, -1), 0
    sides = spread(rng, 2, 6, 2) if "plane" in traits else spread(
        rng,
        *(15, 80) if "long" in traits else (2, 15), 1)
    sides[-1] = sides[0] * rng.choice([1, 1.001, sides[-1] / sides[0]])
    ends = ("periodic" if "convection" in traits else "no flux" if {"nonlocal", "fold", "lyapunov"}
            & set(traits) else rng.choice(["no flux", "fixed", "periodic"]))
    S, X, T = (np.array(spread(rng, 1e-4, 1e4, n)),
               *spread(rng, 1e-5, 1e5, 2)) if "units" in traits else (np.ones(n), 1, 1)
    level, gain, bend, grid = short(S * rng.uniform(0, 3, n)
                                    * rng.integers(2)), "p", 0.5, np.linspace(0, 1, 201)
    if "fold" in traits:
        # The state is (s, 0, 0), where p = s - 1/2 cubed, less a narrow multiple of it.
        level, A[:, 0], B[:, 1:], B[0, 0], narrow = 0 * level, 0, 0, -4, spread(rng, 1e-4, 0.2)
        gain = f"(3*(p - 0.5)^2 - {narrow})"

    def symbol(k):
        return A - (k @ k) * D + (1j * k[0] * C if C.any() else 0) + G * (k @ k == 0)

    def g(s):
        return eval(gain.replace("^", "**"), {"p": s})

    scan = np.geomspace(0.01, 1e3, 100)
    rates = pencil(np.array([symbol(np.array([k])) for k in scan]), B, mass,
                   g)(grid[::20], slice(None)).real.max((0, 2))
    if (reach := 1.5 * scan[rates > -0.02 / mass.max()].max(initial=1) + 1) > 40:
        raise Unsuitable
    counts = [int(reach * side / np.pi) + 8 * ("spectrum" in traits) for side in sides]
    axes = [
        np.arange(-m // 2, m // 2 + 2)
        * 2 if ends == "periodic" else np.arange(ends == "fixed", m + 2) for m in counts]
    waves = np.array(list(itertools.product(*axes))) * np.pi / sides

    def solve():
        return pencil(np.array([symbol(k) for k in waves]), B, mass * T, g)

    if len(waves) > 400 or not (points := crossings(solve(), grid)):
        raise Unsuitable
    chosen = points[rng.integers(len(points))][0]
    if "close" in traits:  # The third field crosses, either way, just beside another point.
        B[2, 2], gap = rng.choice([-1, 1]) * spread(rng, 0.3, 3), spread(rng, 1e-5, 1e-2)
        A[2, 2], bend = round(D[2, 2] * (waves**2).sum(1).min() - B[2, 2] * (chosen + gap),
                              8), round(chosen + gap / 2, 8)
    if "return" in traits:  # The gain passes a critical value and comes back.
        bend, sign = round(rng.uniform(0.2, 0.8), 3), rng.choice([-1, 1])
        gain = f"({chosen + sign * spread(rng, 3e-3, 0.1) ** 2:.8f} - {sign}*(p - {bend})^2)"
    points = crossings(solve(), np.union1d(grid, [bend]))
    w = [f"({name} - {at})" if at else name for name, at in zip(NAMES, level)]
    square, cube, (j, k) = short(rng.normal(size=n)), -short(rng.uniform(0, 1, n)), rng.integers(
        n, size=(2, n))
    fields = []
    for i, name in enumerate(NAMES[:n]):
        linear = ((A, "{1}"), (B, gain + "*{1}"), (D * X * X, "laplace({0})"), (C * X, "dx({0})"),
                  (G, "mean({1})"))
        terms = [(matrix[i, m] * S[i] / S[m], form.format(NAMES[m], w[m]))
                 for matrix, form in linear for m in range(n)]
        terms += [(square[i] * S[i] / S[j[i]] / S[k[i]], f"{w[j[i]]}*{w[k[i]]}"),
                  (cube[i] / S[i]**2, f"{w[i]}^3")]
        if "fold" in traits:
            terms = terms[:n] + terms[2 * n:-2] + [
                (B[i, 0], f"((u - 0.5)^3 - {narrow}*(u - 0.5) - p)")]
        condition = {"no flux": "all: no flux", "fixed": f"all: {name} = {level[i]}"}.get(
            ends, "") if D[i].any() else ""
        fields.append(
            field(name, f"{total([(mass[i] * T, f'dt({name})')])} = {total(terms)}", condition,
                  level[i]))
    parameter = (lambda s: (s - 0.5)**3 - narrow * (s - 0.5)) if "fold" in traits else lambda s: s
    keys = dict(fields=fields, Shape=["interval", "rectangle"][len(sides) - 1],
                Bounds="; ".join(f"0, {s * X:.12g}" for s in sides))
    keys.update(dict(Periodic="x, y"[:3 * len(sides) - 2]) if ends == "periodic" else {})
    if "spectrum" in traits:
        return prm("stability", Parameters="p = 0.7",
                   **keys), partial(rightmost,
                                    solve()(np.array([0.7]), slice(None)).ravel())
    text = prm("continuation", Parameters=f"p = {parameter(0)}",
               Range=f"{parameter(0)}, {parameter(1)}", Branch_depth=0, Report_at=parameter(bend),
               **keys)
    if "fold" in traits:

        def kind(mode, z):
            return "hopf" if z.imag else "branch" if waves[mode].any() else "fold"

        return text, diagram(solve(), points, 1, lambda row: row["max_u"], parameter, kind)

    def lyapunov(score, row, s, mode, z):
        """Kuznetsov's formula. The square of a cosine has only the wavenumbers 0 and 2 k."""
        if row.get("lyapunov") is None or ends != "no flux" or len(sides) > 1 or mode is None:
            return
        wave, M, at = waves[mode], np.diag(mass * T), lambda wave: symbol(wave) + g(s) * B
        values, left, right = eig(at(wave), M, left=True)
        p, q = (vectors[:, np.nanargmin(abs(values - z))] for vectors in (left, right))
        q = q / np.sqrt((abs(S * q)**2).sum() * sides[0] * X * (0.5 if wave.any() else 1))

        def two(a, b):
            return square * (a[j] * b[k] + a[k] * b[j])

        load = 6 * cube * q * q * q.conj() * (0.75 if wave.any() else 1)
        for share, other in ((0.5, 0 * wave), (0.25 if wave.any() else 0.5, 2 * wave)):
            load += share * (2 * two(q, np.linalg.solve(-at(other), two(q, q.conj()))) + two(
                q.conj(), np.linalg.solve(2j * z.imag * M - at(other), two(q, q))))
        exact = (p.conj() @ load / (p.conj() @ M @ q)).real / (2 * z.imag)
        score.number(row, f"the Lyapunov coefficient {exact:.5g} at {s:.6g}",
                     abs(row["lyapunov"] - exact), None, abs(exact))

    if "lyapunov" in traits and not any(abs(z.imag) > 1e-3 / T for _, _, z in points):
        raise Unsuitable
    return text, diagram(solve(), points, 1, also=lyapunov)


def rightmost(exact, score):
    """Judges Task = stability."""
    exact, rows = sorted(exact, key=lambda z: -z.real), score.rows("spectrum")
    for row, z in zip(rows, exact):
        error = max(abs(row["growth_rate"] - z.real),
                    min(abs(complex(row["growth_rate"], row["frequency"]) - e) for e in exact))
        if row["estimate"] is not None and row["estimate"] < 0.003 * abs(z):
            score.number(row, f"the eigenvalue {z:.6g}", error, row["estimate"], abs(z))
        else:
            score.doubts.append("an eigenvalue has a large estimate")
    row, index = score.rows("solutions")[0], sum(z.real > 0 for z in exact)
    if row["index"] != index or not rows:
        score.amiss(f"the index is {index}, not {row['index']}")


def brusselator(rng, is_wide):
    """Its uniform state: on a growing interval, whose modes enter and leave the Turing band; or
    stable on a long one."""
    a, d = spread(rng, 2, 4), spread(rng, 8, 30)
    onset, half_wave = (1 + a / d**0.5)**2, np.pi * (d**0.5 / a)**0.5
    b, L = (f"p*{onset:.6f}",
            spread(rng, 50, 1000)) if is_wide else (round(onset *
                                                          (1 + spread(rng, 1e-4, 1e-2)), 6), "p")
    low, high = (0.5, 0.95) if is_wide else (1, round(half_wave * rng.uniform(3, 7), 1))

    def spectra(p, modes):
        gain, k = (eval(str(e), {"p": p[:, None]}) + 0 * p[:, None] for e in (b, L))
        k = np.arange(12)[modes] * np.pi / k
        return np.linalg.eigvals(
            np.moveaxis([[gain - 1 - k * k, a * a + 0 * k], [0 * k - gain, -a * a - d * k * k]],
                        (0, 1), (2, 3))) + 0j

    fields = [
        field("u", f"dt(u) = laplace(u)/{L}^2 + {a} - ({b} + 1)*u + u^2*v", "all: no flux", a),
        field("v", f"dt(v) = {d}*laplace(v)/{L}^2 + {b}*u - u^2*v", "all: no flux", f"{b}/{a}")]
    text = prm("continuation", fields, Shape="interval", Parameters=f"p = {low}",
               Range=f"{low}, {high}", Report_at=0.9 * high, Branch_depth=0)
    return text, diagram(spectra, crossings(spectra, np.linspace(low, high, 2001), 14), high - low)


def feedback(rng, N=32):
    """Two fields with varying coefficients and convection, which act on each other at an end, or
    from a point."""
    x = (1 - np.cos(np.pi * np.arange(N + 1) / N)) / 2
    weights = (-1.0)**np.arange(N + 1) * np.r_[0.5, np.ones(N - 1), 0.5]
    d = weights / weights[:, None] / (x[:, None] - x + np.eye(N + 1))
    d, one = d - np.diag(d.sum(1)), np.eye(N + 1)

    def draw(size, share=1.0):
        return short(size * rng.normal(size=(2, 2))) * (rng.random((2, 2)) < share)

    A, V, B, R, P = draw(3), draw(3), draw(8, 0.5), draw(spread(rng, 1, 20),
                                                         0.6), draw(spread(rng, 3, 300), 0.2)
    D, c, masses, node = spread(rng, 0.05, 2,
                                2), short(rng.normal(size=2)), spread(rng, 0.1, 10, 2), N // 2
    J = np.kron(A, one) + np.kron(V, np.diag(np.cos(3 * x))) + np.kron(
        P, np.outer(1 - x, one[node]))
    J += np.kron(np.diag(D), d @ np.diag(1 + x) @ d) - np.kron(np.diag(c), d)
    K, mass, fields = np.kron(B, one), np.repeat(masses, N + 1), []
    for i, name in enumerate("uv"):
        first, last, is_fixed = i * (N + 1), i * (N + 1) + N, rng.integers(2)
        J[first], J[last] = np.kron(
            np.eye(2)[i],
            one[0] if is_fixed else d[0]), np.kron(np.eye(2)[i], d[N]) - np.kron(R[i], one[N])
        K[[first, last]] = mass[[first, last]] = 0
        terms = [
            (m[i, j], form.format("uv"[j]))
            for m, form in ((A, "{}"), (V, "cos(3*x)*{}"), (B, "p*{}"), (P, "(1 - x)*at({}, 0.5)"))
            for j in (0, 1)]
        terms += [(D[i], f"dx((1 + x)*dx({name}))"), (-c[i], f"dx({name})"), (-1, f"{name}^3")]
        fields.append(
            field(
                name, f"{masses[i]}*dt({name}) = {total(terms)}",
                f"left: {name if is_fixed else f'dn({name})'} = 0; "
                f"right: dn({name}) = {total(zip(R[i], 'uv'))}"
            ))
    spectra = pencil(J[None], K, mass)
    if not (points := crossings(spectra, np.linspace(0, 1, 61))):
        raise Unsuitable
    return prm("continuation", fields, Shape="interval", Parameters="p = 0", Range="0, 1",
               Report_at=0.5, Branch_depth=0), diagram(spectra, points, 1)


def ginzburg_landau(rng, is_wave, must_break=False):
    """A_t = (1 + ic) A_xx + (p + s R - f R^2 + i (o - b R)) A with R = |A|^2: its uniform orbit, or
    a travelling wave."""
    c, b, o = short(rng.normal(size=3) * (1, 2, 1) + (0, 0, 4)) * (not is_wave
                                                                   or rng.random() < 0.7)
    s, f = (-1, 0) if is_wave or rng.integers(2) else (spread(rng, 0.3, 2), 1)
    L, (skew, stretch) = spread(rng,
                                *(8, 25) if is_wave else
                                (2, 3)), (0, 1) if rng.integers(2) else spread(rng, 0.3, 3, 2)
    q = 2 * np.pi * rng.integers(1, 4) / L * is_wave
    k = np.arange(-12, 13) * 2 * np.pi / L if is_wave else np.arange(8) * np.pi / L
    parameter, turning = lambda R: q * q - s * R + f * R * R, lambda R: c * q * q + b * R - o
    top, low = (2, 0.1) if is_wave else (max(np.roots([f, -s, -0.95 * k[1]**2]).real), 1e-4)
    if not is_wave and min(-turning(0), -turning(top)) < 0.5:
        raise Unsuitable

    def spectra(R, modes):
        R, wave = R[:, None], k[modes]
        own, drift = R * (s - 2 * f * R
                          - 1j * b) + 0 * wave, 1j * wave * turning(R) / q if is_wave else 0
        z = np.linalg.eigvals(
            np.moveaxis(
                [[own + drift - (1 + 1j * c) * wave * (wave + 2 * q), own],
                 [own.conj(), own.conj() + drift - (1 - 1j * c) * wave *
                  (wave - 2 * q)]], (0, 1), (2, 3)))
        return np.where(wave[:, None] == 0, np.stack([2 * own.real, -1e9 + 0 * own], -1), z)

    def also(score, row, R, mode, z):
        R = R if mode is not None else min(
            np.roots([f, -s, q * q - row["p"]]).real, key=lambda root: abs(root - R))
        if is_wave:
            score.number(row, "the speed", abs((row.get("speed") or 0) - turning(R) / q), None,
                         abs(turning(R) / q) + 0.01)
        elif mode is None:
            period = -2 * np.pi / turning(R)
            score.number(row, "the orbit",
                         max(abs(row["period"] - period), abs(row["max_u"] - R**0.5)),
                         row["estimate"], period)
            floquet = np.exp(period * spectra(np.array([R]), slice(None)).real.max())
            if row["floquet"] is not None:
                score.number(row, f"the multiplier {floquet:.5g}", abs(row["floquet"] - floquet),
                             None, max(floquet, 0.1))

    rate, spin = f"(p + {total([(s, 'R'), (-f, 'R^2')])})", f"({o} - {b}*R)"
    condition = "" if is_wave else "all: no flux"
    fields = [
        field("u", f"dt(u) = laplace(u - {c}*m) + {rate}*u - {spin}*m", condition,
              f"{is_wave:d}*cos({q}*x)"),
        field("v", f"dt(m) = laplace(m + {c}*u) + {rate}*m + {spin}*u", condition,
              f"{is_wave:d}*({stretch}*sin({q}*x) + {skew}*cos({q}*x))")]
    start, first = (parameter(1), parameter(low)) if is_wave else (-1.2, -1.2)
    text = prm("continuation", fields, Shape="interval", Bounds=f"0, {L}",
               Definitions=f"m = (v - {skew}*u)/{stretch}; R = u^2 + m^2",
               Parameters=f"p = {start}", Range=f"{first}, {parameter(top)}",
               Report_at=parameter(0.7 * top), Branch_depth=0,
               **dict(Periodic="x") if is_wave else dict(Orbits="true"))

    def kind_on_orbits(mode, z):
        return "torus" if z.imag else "orbit branch" if mode else "orbit fold"

    kind = None if is_wave else kind_on_orbits
    points = crossings(spectra, np.linspace(low, top, 201))
    if must_break and not any(mode for _, mode, _ in points):
        raise Unsuitable
    return text, diagram(spectra, points, top, lambda row: row["p"] - q * q
                         if is_wave else row["max_u"]**2, parameter, kind, also,
                         lambda row: is_wave or row.get("period") and row["max_u"] > 0.011)
