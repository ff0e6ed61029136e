"""report.html and figures/: what is drawn is read back and compared with known solutions."""

import base64
import html
import json
import math
import os
import re
import shutil
import signal
import struct
import subprocess
import zlib
from xml.etree import ElementTree

import pytest
from pytest import approx
from system_problems import field, text_of

SVG = "{http://www.w3.org/2000/svg}"
STABLE, INDEX_1 = "#0b3c7a", "#d55e00"
BRATU_FOLD, BRATU_FOLD_MAX = 3.5138307191, 1.1868421686
BRATU = {"Task": "continuation", "Domain/Shape": "interval", "Mesh/Cells": 16,
         "Equation/Source": "lambda*exp(u)", "Equation/Parameters": "lambda = 0",
         "Continuation/Range": "0, 4", "Continuation/Maximum amplitude": 5}
BLANK = "set Task = solve"


def figure(run, name):
    return ElementTree.parse(run.directory / "figures" / f"{name}.svg").getroot()


def page(run):
    return (run.directory / "report.html").read_text(encoding="utf-8")


def texts(svg):
    return ["".join(text.itertext()) for text in svg.iter(SVG + "text")]


def axis_of(svg, anchor, coordinate, shift):
    """From the drawing's coordinate to the value, as a reader gets it from the tick labels."""
    group = svg.find(f"{SVG}g[@text-anchor='{anchor}']")
    ticks = [(float(text.get(coordinate)) - shift, float(text.text.replace("−", "-")))
             for text in group if text.get("font-size") is None]
    (a, low), (b, high) = ticks[0], ticks[-1]
    return lambda at: low + (high - low) * (float(at) - a) / (b - a)


def line_of(svg, colour):
    """The corners of the lines of one colour, in the units of the axes."""
    x, y = axis_of(svg, "middle", "x", 0), axis_of(svg, "end", "y", 4.5)
    path = svg.find(f"{SVG}path[@stroke='{colour}']").get("d")
    return [(x(step.split()[-2]), y(step.split()[-1])) for step in re.split("[MLC]", path)[1:]]


def pixels_of(image):
    """The rows of a PNG whose rows are stored as differences; at 8 bits, places in its palette."""
    data = base64.b64decode(image.get("{http://www.w3.org/1999/xlink}href").partition(",")[2])
    height, = struct.unpack(">I", data[20:24])
    raw = zlib.decompressobj().decompress(data[data.index(b"IDAT") + 4:])
    stride = len(raw) // height
    rows = [[0] * (stride - 1)]
    for start in range(0, len(raw), stride):
        rows.append([(a + b) % 256 for a, b in zip(rows[-1], raw[start + 1:start + stride])])
    return rows[1:]


def largest_miss(image, function, low=0):
    """Against a function of (across, up) in [low, 1]^2, on a colour scale from -1 to 1. It is None
    outside the domain."""
    rows = pixels_of(image)
    miss = 0
    for j, row in enumerate(rows):
        for i, level in enumerate(row):
            value = function(low + (1 - low) * (i + 0.5) / len(row),
                             1 - (1 - low) * (j + 0.5) / len(rows))
            assert (level == 0) == (value is None)
            miss = max(miss, abs((level - 64) / 63 - value) if level else 0)
    return miss


@pytest.fixture(scope="module")
def bratu(module_furca):
    return module_furca(BLANK, BRATU)


def test_the_diagram_changes_stability_at_the_fold(bratu):
    svg = figure(bratu, "diagram")
    stable, unstable = line_of(svg, STABLE), line_of(svg, INDEX_1)
    assert stable[0] == approx((0, 0), abs=1e-3)
    assert stable[-1] == unstable[0] == approx((BRATU_FOLD, BRATU_FOLD_MAX), abs=1e-3)
    for value, amplitude in stable + unstable:
        cosh = math.exp(max(amplitude, 0) / 2)
        assert value == approx(8 * (math.acosh(cosh) / cosh) ** 2, abs=3e-3)
    assert {"λ", "max |u|", "stable", "unstable, index 1", "fold"} <= set(texts(svg))
    assert "energy" in texts(figure(bratu, "diagram-energy"))


def test_the_page_needs_no_other_file(bratu):
    assert "−Δu = lambda*exp(u)" in page(bratu)
    addresses = re.findall(r"(?:src|href)=\"([^\"]*)|url\(([^)]*)|@import", page(bratu))
    assert all(link.startswith("data:") for link, _ in addresses)


DRIVER = """<script>
const seen = {errors: []};
window.onerror = message => seen.errors.push(message);
function click(id) {
  const target = document.querySelector(`figure:not([hidden]) [data-item="${id}"]`);
  const box = target.getBoundingClientRect();
  const at = {clientX: box.x + box.width / 2 + 1, clientY: box.y + box.height / 2, bubbles: true};
  document.elementFromPoint(at.clientX, at.clientY).dispatchEvent(new MouseEvent('click', at));
  return [detail.innerText, detail.querySelector('svg').getBoundingClientRect().width];
}
seen.point = click('b1-3');
const select = document.querySelector('select');
select.value = 'energy';
select.dispatchEvent(new Event('change'));
seen.figures = [...document.querySelectorAll('figure')].filter(figure => figure.offsetHeight > 0)
    .map(figure => [...figure.querySelectorAll('text')].map(text => text.textContent));
seen.fold = click('s1');
document.body.textContent = 'SEEN' + JSON.stringify(seen) + 'SEEN';
</script>"""


def test_clicks_and_the_choice_of_measure_in_a_browser(bratu, tmp_path):
    browser = shutil.which(os.environ.get("FURCA_BROWSER", "chromium"))
    if not browser:
        pytest.skip("no chromium")
    (tmp_path / "page.html").write_text(page(bratu).replace("</body>", DRIVER), encoding="utf-8")
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync",
             "--disable-background-networking", "--disable-component-update", "--dump-dom",
             "--window-size=1300,1000", f"--user-data-dir={tmp_path / 'profile'}"]
    flags += ["--no-sandbox"] if os.geteuid() == 0 else []
    dom = subprocess.run([browser, *flags, (tmp_path / "page.html").as_uri()], check=True,
                         capture_output=True, encoding="utf-8", timeout=120).stdout
    seen = json.loads(html.unescape(dom.split("SEEN")[1]))
    assert seen["errors"] == []
    (labels,) = seen["figures"]
    assert "energy" in labels and "max |u|" not in labels
    for (text, width), heading, value in (
            (seen["point"], "Branch 1, point 3", bratu.branches[2]["lambda"]),
            (seen["fold"], "Solution 1: fold", BRATU_FOLD)):
        assert text.startswith(heading) and width > 200
        assert float(re.search(r"lambda\s+(\S+)", text)[1]) == approx(value, rel=1e-5)


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_colour_plot_shows_the_solution_on_its_domain(furca, ranks):
    run = furca(BLANK, {"Domain/Shape": "L-shape", "Mesh/Refinements": 1,
                        "Boundary/Dirichlet": "all: (x + 2*x*y)/3"}, ranks=ranks)
    colours, mesh, _ = figure(run, "solution-1").iter(SVG + "image")
    assert largest_miss(colours, lambda x, y: None if x > 0 > y else (x + 2 * x * y) / 3, -1) < 0.01
    row = pixels_of(mesh)[100]
    assert sum(bin(byte).count("1") for byte in row) == 5, "four cells across the top"


def test_slices_pass_near_the_peak(furca):
    run = furca(BLANK, {"Domain/Shape": "cube", "Mesh/Cells": 2,
                        "Boundary/Dirichlet": "all: x*y*(1 + z)/2"}, ranks=2)
    svg = figure(run, "solution-1")
    assert {"z = 0.9", "y = 0.9", "x = 0.9"} <= set(texts(svg))
    planes = (lambda x, y: 0.95 * x * y, lambda x, z: 0.45 * x * (1 + z),
              lambda y, z: 0.45 * y * (1 + z))
    misses = [largest_miss(*pair) for pair in zip(svg.iter(SVG + "image"), planes)]
    assert len(misses) == 3 and max(misses) < 0.01


def test_a_narrow_peak_is_enlarged(furca):
    run = furca(BLANK, {"Domain/Shape": "interval", "Mesh/Cells": 20000,
                        "Equation/Absorption": "1e6", "Boundary/Dirichlet": "left: 1",
                        "Output/Error estimates": "false"})
    svg = figure(run, "solution-1")
    (enlarged,) = svg.findall(f"{SVG}g[@transform]")
    points = line_of(enlarged, "#0b4f9e")
    assert len(points) > 20 and points[-1][0] < 0.01
    assert [u for _, u in points] == approx([math.exp(-1000 * x) for x, _ in points], abs=2e-3)


def test_a_study_shows_its_fitted_order(furca):
    run = furca(BLANK, {"Domain/Shape": "interval", "Mesh/Cells": 8, "Study/Levels": 4,
                        "Equation/Source": "pi^2*sin(pi*x)",
                        "Equation/Exact solution": "sin(pi*x)"})
    (label,) = [text for text in texts(figure(run, "study")) if text.startswith("uniform, order")]
    assert float(label.split()[-1]) == approx(3, abs=0.02)


def test_a_curve_of_folds_ends_in_its_cusp(furca):
    # Constant solutions of a + b u - u^3 = 0 fold where 27 a^2 = 4 b^3.
    run = furca(BLANK, {
        "Task": "continuation", "Domain/Shape": "interval", "Mesh/Cells": 2,
        "Boundary/Neumann": "all: 0", "Equation/Source": "a + b*u - u^3",
        "Equation/Parameters": "a = -1, b = 1", "Equation/Initial value": -1.3,
        "Continuation/Parameter": "a", "Continuation/Range": "-1, 1",
        "Continuation/Second parameter": "b", "Continuation/Second range": "-1, 1.5"})
    svg = figure(run, "curves")
    points = line_of(svg, STABLE)
    assert [27 * a * a for a, _ in points] == approx([4 * b ** 3 for _, b in points], abs=5e-3)
    assert min(math.hypot(*point) for point in points) < 1e-3
    assert "cusp" in texts(svg)


def test_profiles_in_time(furca):
    run = furca(BLANK, {"Task": "evolution", "Domain/Shape": "interval", "Mesh/Cells": 16,
                        "Equation/Initial value": "sin(pi*x)", "Time/End": 0.1,
                        "Time/Report at": 0.05})
    svg = figure(run, "profiles")
    assert {"t = 0.05", "t = 0.1"} <= set(texts(svg))
    earliest = line_of(svg, "#440154")
    decay = math.exp(-math.pi ** 2 * run.solutions[0]["t"])
    assert [u for _, u in earliest] == approx([decay * math.sin(math.pi * x) for x, _ in earliest],
                                              abs=2e-3)
    assert line_of(figure(run, "history"), STABLE)[-1] == approx(
        (0.1, math.exp(-0.1 * math.pi ** 2)), abs=1e-3)


def test_a_search_has_a_gallery(furca):
    run = furca(BLANK, {"Task": "search", "Domain/Shape": "interval", "Mesh/Cells": 16,
                        "Equation/Source": "50*u - u^3"})
    # Zero, and a pair for each of the two eigenvalues below 50.
    assert page(run).count('"></button>') == 5
    assert page(run).count("image of") == 2
    assert sum(text.startswith("solution") for text in texts(figure(run, "gallery"))) == 3


def test_spurious_solutions_stand_out(furca):
    # Pohozaev's identity allows no positive solution at lambda = 0.
    run = furca(BLANK, {**BRATU, "Domain/Shape": "radial", "Discretization/Degree": 1,
                        "Equation/Source": "lambda*u + u^5", "Continuation/Range": "0, 12",
                        "Continuation/Maximum amplitude": 50, "Continuation/Report at": 0},
                ranks=2, teams=2)
    number = next(row["solution"] for row in run.solutions if row["max"] > 1)
    assert "spurious" in texts(figure(run, "diagram"))
    assert "λ = 0, spurious" in texts(figure(run, f"solution-{number}"))
    assert f'Solution {number}</button> <span class="badge spurious">' in page(run)


def test_many_results_leave_the_page_small(furca):
    values = ", ".join(str(k / 100) for k in range(1, 340))
    run = furca(BLANK, {**BRATU, "Mesh/Cells": 4, "Continuation/Report at": values,
                        "Continuation/Maximum step": 0.02, "Output/Error estimates": "false"})
    assert len(run.solutions) > 500 and len(run.branches) > 500
    assert page(run).count("<template") - page(run).count("<template>") <= 500
    assert "Solution %d: fold" % run.special("fold")[0]["solution"] in page(run)
    assert len(page(run)) < 4e6


def test_a_users_text_stays_text(furca):
    file = furca.directory / os.fsdecode(b"<b>&\"{{title}}\x01\xff\xc3.prm")
    file.write_text("set Task = continuation")
    run = furca(file, {**BRATU, "Equation/Source": "if(x<u, 1, 1)*Λ*exp(u)",
                       "Equation/Parameters": "Λ = 0"})
    assert "<h1>&lt;b&gt;&amp;&quot;{{title}}\ufffd\ufffd\ufffd</h1>" in page(run)
    assert "x&lt;u" in page(run) and "x<u" not in page(run) and "<b>" not in page(run)
    assert "Λ" in texts(figure(run, "diagram"))


def test_a_failed_run_has_a_report(furca):
    run = furca(BLANK, {"Domain/Shape": "interval", "Mesh/Cells": 4,
                        "Equation/Source": "10*exp(u)"}, status=1)
    assert "The run failed" in page(run)
    assert run.summary["error"] in html.unescape(page(run))


def test_an_interrupted_run_has_one_that_says_so(furca):
    job = furca.start(BLANK, {**BRATU, "Continuation/Maximum step": 1e-6,
                              "Continuation/Maximum points": 10 ** 7})
    table = job.output / "branches.csv"
    job.wait_until(lambda: table.exists() and table.read_text().count("\n") > 3)
    job.signal_ranks(signal.SIGTERM)
    run = job.wait(128 + signal.SIGTERM)
    page = (run.directory / "report.html").read_text(encoding="utf-8")
    assert "The run was interrupted" in page and "No solution was found" not in page
    assert (run.directory / "figures/diagram.svg").exists()


def test_a_branch_point_on_zero_shows_its_critical_mode(furca):
    run = furca(BLANK, {"Task": "continuation", "Mesh/Cells": 8, "Continuation/Range": "0, 25",
                        "Equation/Source": "lambda*u - u^3", "Equation/Parameters": "lambda = 0",
                        "Continuation/Branch depth": 0}, ranks=2, teams=1)
    colours = next(figure(run, "solution-1-modes").iter(SVG + "image"))
    assert min(largest_miss(colours, lambda x, y: sign * math.sin(math.pi * x)
                            * math.sin(math.pi * y)) for sign in (1, -1)) < 0.02
    assert "critical mode" in page(run) and (run.directory / "fields/mode-1.vtu").is_file()


def test_each_field_has_a_colour_scale_of_its_own(furca):
    run = furca(text_of({**field("u", "laplace(u) = 0", "all: u = x*y"), "Mesh/Cells": 2,
                         **field("v", "laplace(v) = 0", "all: v = 1000*x")}))
    colours = next(figure(run, "solution-1").iter(SVG + "image"))
    assert largest_miss(colours, lambda x, y: x * y) < 0.02
