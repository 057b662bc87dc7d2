"""What holds for each kind of page: on paper, on a phone, in the dark, and against the stored result."""

import csv
import json
import re
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import specc
from specc.report.coast import View, land
from specc.report.hardest import hardest_week
from specc.report.plan import _KINDS
from tests.support.pages import KINDS, printed

every_kind = pytest.mark.parametrize("kind", KINDS)
TABLES = """Array.from(document.querySelectorAll("table"), (table) => [table.closest(".table").dataset.name ?? table.id,
  Array.from(table.rows, (row) => Array.from(row.cells, (cell) => ({ text: cell.textContent.trim(), ...cell.dataset,
    number: cell.matches("td.number") })))])"""
PREFIXES = {"": 1, "k": 1e3, "M": 1e6, "G": 1e9, "T": 1e12}


@pytest.fixture(scope="module")
def pages(browser, tmp_path_factory):
    """Gives a kind's page and folder. Each is opened once, offline, on a phone with a dark theme."""
    root, opened, faults = tmp_path_factory.mktemp("pages"), {}, []
    phone = {"viewport": {"width": 390, "height": 800}, "has_touch": True, "is_mobile": True}

    def page_of(kind):
        if kind not in opened:
            KINDS[kind](root / kind)
            page, address = context.new_page(), (root / kind / "report.html").as_uri()
            page.on("console", lambda message: faults.append(message.text))
            page.on("pageerror", lambda error: faults.append(str(error)))
            page.on("request", lambda request: request.url == address or faults.append(request.url))
            page.goto(address)
            page.wait_for_function(
                "document.getElementById('operation')?._ev?.listenerCount('plotly_relayout') ?? !window.operation"
            )
            opened[kind] = page
        opened[kind].bring_to_front()
        return opened[kind], json.loads((root / kind / "result.json").read_text(encoding="utf-8"))

    with browser.new_context(offline=True, color_scheme="dark", **phone) as context:
        yield page_of
    assert faults == []


def squeezed(text):
    """Without what the breaking of lines may add or take."""
    return re.sub(r"[\s\-\x02\ufffe]", "", text)


def downloaded(page, name):
    with page.expect_download() as download:
        page.locator(f"button.csv[data-name={name}]").first.dispatch_event("click")
    with Path(download.value.path()).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def by_label(rows):
    return {row[0]: dict(zip(rows[0], row, strict=True)) for row in rows[1:]}


def test_paper_is_light_and_its_charts_fit(pages):
    page, _ = pages("commitment")
    look = """() => ({ ground: getComputedStyle(document.body).backgroundColor,
      ink: getComputedStyle(document.querySelector(".xtick text")).fill,
      sizes: Array.from(document.querySelectorAll(".js-plotly-plot"),
        ({ _fullLayout: { width, height } }) => [Math.round(width), height]) })"""
    before = page.evaluate(look)
    page.evaluate(f"addEventListener('beforeprint', () => (window.seen = ({look})()))")
    page.pdf(format="A4")
    seen = page.evaluate("seen")
    assert (seen["ground"], seen["ink"]) == ("rgb(255, 255, 255)", "rgb(28, 39, 51)")
    assert {width for width, _ in seen["sizes"]} == {round(177 / 25.4 * 96)}
    assert page.evaluate(look) == before


@every_kind
def test_paper_has_every_cell_and_section_at_nine_points(pages, kind):
    page, _ = pages(kind)
    tables = page.evaluate(TABLES)
    titles = page.locator("h1, :not(.screen) > h2, summary, figcaption").all_text_contents()
    sheets, smallest = printed(page.pdf(format="A4"))
    text = squeezed("".join(sheets))

    assert smallest >= 8.99
    cells = Counter(squeezed(cell["text"]) for _, rows in tables for row in rows for cell in row)
    assert [cell for cell, count in cells.items() if text.count(cell) < count] == []
    assert [title for title in titles if squeezed(title) not in text] == []
    assert all(f"Page {number} of {len(sheets)}" in sheet for number, sheet in enumerate(sheets, 1))
    assert "Made with specc" in sheets[0] and "DownloadCSV" not in text
    assert page.evaluate(TABLES) == tables and page.locator("details[open]").count() == 0


def test_a_wide_table_repeats_its_labels_and_a_long_one_its_header(pages):
    page, summary = pages("pathway")
    text = "\n".join(printed(page.pdf(format="A4"))[0])
    totals = re.findall(r"^total ([\d, ]+)", text, re.MULTILINE)
    assert "Part 2 of" in text
    assert " ".join(f"{period['cost']:,.0f}" for period in summary["periods"]) in " ".join(totals)

    page, _ = pages("cases")
    sheets = printed(page.pdf(width="210mm", height="90mm"))[0]
    with_rows = [sheet for sheet in sheets if re.search(r"^site \d+ optimal", sheet, re.MULTILINE)]
    assert len(with_rows) > 1 and all("name status" in sheet for sheet in with_rows)


@every_kind
def test_a_swipe_on_a_chart_scrolls_the_page(pages, kind):
    page, _ = pages(kind)
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    touch = page.context.new_cdp_session(page)
    ranges = "Array.from(document.querySelectorAll('.js-plotly-plot'), (plot) => plot._fullLayout.xaxis?.range)"
    for chart in page.locator(".nsewdrag >> visible=true").all()[:1] + page.locator("#corner").all():
        chart.evaluate("(chart) => scrollBy(0, chart.getBoundingClientRect().top - 300)")
        box, top, before = chart.bounding_box(), page.evaluate("scrollY"), page.evaluate(ranges)
        x, y, way = box["x"] + 100, box["y"] + 30, 1 if top > 100 else -1
        touch.send("Input.dispatchTouchEvent", {"type": "touchStart", "touchPoints": [{"x": x, "y": y}]})
        for step in (1, 2):
            point = {"x": x + 10 * step, "y": y + way * 40 * step}
            touch.send("Input.dispatchTouchEvent", {"type": "touchMove", "touchPoints": [point]})
        touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        page.wait_for_function(f"Math.abs(scrollY - {top}) > 30", timeout=10_000)
        assert page.evaluate(ranges) == before


def contrast(one, other):
    """As WCAG defines it, between two colours like `rgb(1, 2, 3)`."""
    channels = np.array([re.findall(r"[\d.]+", colour)[:3] for colour in (one, other)], dtype=float) / 255
    linear = np.where(channels <= 0.04045, channels / 12.92, ((channels + 0.055) / 1.055) ** 2.4)
    darker, lighter = sorted(linear @ [0.2126, 0.7152, 0.0722] + 0.05)
    return lighter / darker


@every_kind
def test_the_dark_theme_has_enough_contrast(pages, kind):
    page, _ = pages(kind)

    def colours(selector, key):
        return set(page.eval_on_selector_all(selector, f"(all) => all.map((own) => getComputedStyle(own).{key})"))

    grounds = colours("body, .answer, .warnings", "backgroundColor")
    inks = colours("main :is(h1, h2, p, td, th, dt, li, span, summary, button, a)", "color") | colours(
        "main text", "fill"
    )
    assert all(contrast(ground, "rgb(0, 0, 0)") < 1.5 for ground in grounds)
    assert min(contrast(ink, ground) for ink in inks for ground in grounds) >= 4.5
    (ground,) = colours("body", "backgroundColor")
    marks = (
        colours(".swatch", "backgroundColor")
        | colours(".point path, .node-rect", "fill")
        | colours(".js-line", "stroke")
    )
    assert [mark for mark in marks if mark.startswith("rgb(") and contrast(mark, ground) < 3] == []


def stored_numbers(part):
    """Each number in a summary, and in each of its tables the sums of a column by one or two others."""
    if isinstance(part, dict):
        part = list(part.values())
    if not isinstance(part, list):
        return [part] if isinstance(part, int | float) else []
    sums = Counter()
    for row in (row for row in part if isinstance(row, dict)):
        labels = [None] + [item for item in row.items() if isinstance(item[1], str)]
        for key, value in row.items():
            if isinstance(value, float):
                sums.update({(key, a, b): value for a in labels for b in labels})
    return [*sums.values(), *(number for item in part for number in stored_numbers(item))]


def products(summary):
    """The figures that a page gets by multiplying two stored ones."""
    present_costs = [period["weight"] * period["cost"] for period in summary.get("periods", ())]
    if summary["study"] not in ("simulate", "size"):
        return present_costs
    shares = summary["unserved_share"], 1 - summary["unserved_share"], summary["diesel_share"]
    litres = np.multiply(stored_numbers(summary), summary["litres_per_mwh"] or 0)
    return [*np.multiply(shares, summary["demand"]), *litres]


def is_rounded(cell):
    """Whether a cell's text is its value, to within the last digit."""
    number = r"(-?\d[\d,]*\.?\d*)(e[+-]\d+)?(?: ([kMGT]?)(?:Wh?|t)\b)?"
    digits, exponent, prefix = re.search(number, cell["text"]).groups()
    size = float(f"1{exponent or ''}")
    if prefix is not None and (unit := re.match(r"([kM]?)(Wh?|t)\b", cell.get("unit", ""))):
        size *= PREFIXES[prefix] / PREFIXES[unit[1]]
    last_digit = 10.0 ** -len(digits.partition(".")[2])
    return abs(float(digits.replace(",", "")) - float(cell["value"]) / size) <= last_digit


@every_kind
def test_each_figure_is_a_stored_one_rounded(pages, kind):
    """A figure may also be the difference of two in its row, like a saving."""
    page, summary = pages(kind)
    scales = [100, *(1000.0**power for power in range(-3, 4))]
    stored = np.abs(np.outer([*stored_numbers(summary), *products(summary)], scales).ravel())
    faults = []
    for name, rows in page.evaluate(TABLES):
        for row in rows[1:]:
            figures = [cell for cell in row if "value" in cell]
            values = np.array([float(cell["value"]) for cell in figures])
            is_stored = np.isclose(stored[:, None], np.abs(values), 1e-9, 1e-12).any(axis=0)
            differences = np.subtract.outer(values[is_stored], values[is_stored]).ravel()
            is_known = is_stored | np.isclose(differences[:, None], values).any(axis=0)
            # The samples in `selection` are stored in a table of their own, and test_browser.py checks them.
            # A comparison's change is a ratio of the costs in the row above it.
            if name != "selection" and row[0]["text"] != "against the first":
                faults += [(name, "not stored", figures[i]) for i in np.flatnonzero(~is_known)]
            faults += [(name, "wrongly rounded", cell) for cell in figures if not is_rounded(cell)]
            plain = [cell["text"] for cell in row if cell["number"] and "value" not in cell]
            faults += [(name, "only rounded", text) for text in plain if re.fullmatch(r"[-\d,]+\.\d+%?( \w+)?", text)]
    assert not faults, faults


def test_a_plan_tells_new_from_existing(pages):
    page, _ = pages("network")
    wind = by_label(downloaded(page, "design"))["wind"]
    sizes = [float(wind[f"{word} power, GW"]) for word in ("existing", "new", "total")]
    assert sizes == pytest.approx([4, 46.57, 50.57])
    assert "56.0" in page.locator("[data-name=design] tr", has_text="battery").inner_text().split()
    assert "total energy, GWh" in wind
    assert float(by_label(downloaded(page, "emissions"))["co2"]["price, EUR/t"]) == 80


def test_a_button_leads_to_the_hardest_week(pages):
    page, _ = pages("network")
    assert page.inner_text("#hardest-note").startswith("The hardest week is shaded")
    page.click("#hardest")
    page.wait_for_function("byId('hardest-note').textContent.startsWith('This is the hardest week')")
    demand = page.evaluate("byId('operation').data.find((trace) => trace.meta[0] === 'demand').y")[:-1]
    assert demand == pytest.approx([30, 30, 30, 50.57, 30, 30, 30], rel=1e-2)


def test_the_hardest_week_counts_hours_and_scenarios():
    days = np.array([24.0] * 10 + [48.0] * 5)
    rates = np.zeros((2, 15))
    rates[0, 2], rates[1, 14] = 3, 2  # 72 MWh against 96 MWh
    measures = [("flat", np.ones((2, 15))), ("short", rates)]
    assert hardest_week(measures, days) == {"scenario": 1, "at": 480 - 168, "reason": "short"}
    assert hardest_week([("short", rates[:, :7])], days[:7]) is None


def test_each_kind_of_cost_has_a_colour_of_its_own(pages):
    page, _ = pages("network")
    traces = [{"name": name, "x": ["wind"], "y": [1]} for name in _KINDS.values()]
    colours = page.evaluate(
        "(chart) => chart.traces.map((trace, i) => traceOf(chart, trace, i, true).marker.color)",
        {"style": "rows", "traces": traces},
    )
    assert len(set(colours)) == len(_KINDS) and "#000000" not in colours


def test_the_map_has_the_north_sea_between_its_nodes(pages):
    page, _ = pages("network")
    on_land = """() => {
      const [a, b] = Array.from(document.querySelectorAll("#map g"), (node) => node.transform.baseVal[0].matrix);
      const points = [0, 0.5, 1].map((share) => new DOMPoint(a.e + share * (b.e - a.e), a.f + share * (b.f - a.f)));
      return points.map((point) => byId("land").isPointInFill(point));
    }"""
    assert page.evaluate(on_land) == [True, False, True]
    assert len(page.get_attribute("#land", "d")) < 30_000
    assert "Natural Earth" in page.inner_text(".credit")


def test_land_reaches_over_the_date_line_and_is_left_out_of_a_close_view():
    def starts(west, north, per_degree):
        path = land(View(np.array([west, north]), np.array([per_degree, -per_degree]), 600, 400))
        return path and [int(x) for x in re.findall(r"M(-?\d+)", path)]

    fiji = starts(177.0, -15.5, 100.0)  # 180° is at 300 px.
    assert min(fiji) < 200 and max(fiji) > 400
    assert starts(-140.0, -40.0, 100.0) == ""
    assert starts(8.0, 54.0, 10_000.0) is None


def test_a_mini_grid_gives_its_energy_fuel_and_hours(pages):
    page, _ = pages("minigrid")
    repeats = 8760 / 504
    supply = {label: float(row["a year"]) / repeats for label, row in by_label(downloaded(page, "supply")).items()}
    assert supply == pytest.approx(
        {
            "demand, kWh": 1_524_000,
            "served, kWh": 1_518_000,
            "unserved, kWh": 6000,
            "hours without full power": 6,
            "from the generator, kWh": 1_518_000,
            "hours that the generator runs": 504,
            "fuel, kWh": 504_000 + 2 * 1_518_000,  # It burns 1 MW to idle, and 2 MWh for each that it gives.
        }
    )
    assert (
        page.inner_text("#hardest-note")
        == "This is the hardest week, not a typical one: it has the most unserved load."
    )
    assert max(
        page.evaluate("byId('operation').data.find((trace) => trace.meta[1] === 'unserved').y")
    ) == pytest.approx(1)
    assert "not discounted" in page.locator("#cash figcaption").first.inner_text()


def test_settings_have_their_units(pages):
    page, _ = pages("life")
    names, values = (page.locator(f".settings {tag}").all_text_contents() for tag in ("dt", "dd"))
    settings = dict(zip(names, values, strict=True))
    assert settings["tariff"] == "350 USD/MWh"
    assert settings["technologies.diesel.escalation"] == "0.02"
    assert settings["second_stage.technologies"] == "pv"
    assert not any("None" in value for value in values)


def test_downloads_have_numbers_in_full_and_units_in_their_headers(pages):
    page, summary = pages("size")
    sizes = {(row["technology"], row["part"]): row["value"] for row in summary["capacities"]}
    header, *rows = downloaded(page, "design")
    energy = [float(row[header.index("energy, kWh")] or 0) for row in rows if row[0] == "battery"]
    assert sum(energy) == 1e3 * sizes["battery", "energy"]
    litres = by_label(downloaded(page, "supply"))["fuel, l"]["a year"]
    assert float(litres) == summary["fuel"] * summary["litres_per_mwh"]
    assert "from an earlier release" in page.inner_text("main")

    page, summary = pages("network")
    rounds = by_label(downloaded(page, "rounds"))
    assert float(rounds["1"]["gap, %"]) == 100 * summary["rounds"][0]["gap"]


def test_a_users_own_style_stays_light_unless_it_asks(pages, tmp_path):
    KINDS["infeasible"](tmp_path / "plan")
    page = pages("infeasible")[0].context.new_page()
    styles = {
        '{% include "specc/style.css" %} :root { --accent: teal; }': "rgb(28, 39, 51)",
        "body { color: var(--ink); }": "rgb(28, 39, 51)",
        '{% include "specc/style.css" %} :root { color-scheme: light dark; }': "rgb(228, 233, 238)",
    }
    for style, ink in styles.items():
        (tmp_path / "style.css").write_text(style)
        page.goto(specc.write_report(tmp_path / "plan", tmp_path / "own.html", templates=tmp_path).as_uri())
        assert page.evaluate("getComputedStyle(document.body).color") == ink
