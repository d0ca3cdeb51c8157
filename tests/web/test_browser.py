"""The report's map, plots and table under mouse, keys and fingers, in Chromium.

Every test also fails on a console message or a request.
"""

from contextlib import contextmanager
from dataclasses import replace

import matplotlib as mpl
import numpy as np
import pytest
from playwright.sync_api import expect

from adn._figures.fields import relative_scale
from adn._figures.palette import FATES
from adn._web.report import write_report
from tests.figures.samples import HOSTILE, awkward, ordinary
from tests.web.browsers import chromium_page

pytestmark = pytest.mark.browser
PHONE = {"viewport": {"width": 360, "height": 740}, "has_touch": True, "is_mobile": True, "device_scale_factor": 2}


@pytest.fixture
def opened(browser, tmp_path):
    @contextmanager
    def open_report(results, experiment, **device):
        path, faults = tmp_path / "my report.html", []
        write_report(results, path)
        with chromium_page(browser, faults, **device) as page:
            page.goto(path.as_uri())
            choose(page, list(results.experiments).index(experiment))
            yield page
        assert faults == []

    return open_report


@pytest.fixture
def page(opened):
    """The report, showing the cross."""
    with opened(ordinary(), "cross") as page:
        yield page


def choose(page, position):
    page.wait_for_selector("body[data-ready]")
    page.select_option("#experiment", index=position)
    page.wait_for_selector(f"#explorer[data-showing='{position}']")
    page.locator("#map").scroll_into_view_if_needed()
    settle(page)


def settle(page):
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")


def pixels_per_mm(page):
    """Read from the scale bar, as a reader would."""
    settle(page)
    bar = page.locator("#scale-bar")
    return bar.bounding_box()["width"] / float(bar.inner_text().removesuffix(" mm"))


def on_screen(page, x_mm, y_mm):
    """Where a point of the cross is, until the map is moved."""
    page.locator("#map").scroll_into_view_if_needed()
    scale, box = pixels_per_mm(page), page.locator("#map").bounding_box()
    return box["x"] + box["width"] / 2 + x_mm * scale, box["y"] + box["height"] / 2 - y_mm * scale


def readout(page):
    expect(page.locator("#tooltip")).to_be_visible()
    rows = page.eval_on_selector_all(
        "#tooltip div", "rows => rows.map(row => [...row.children].map(c => c.textContent))"
    )
    return page.inner_text("#tooltip strong"), dict(rows)


def hover(page, x_mm, y_mm):
    page.mouse.move(*on_screen(page, x_mm, y_mm))
    return readout(page)


def value_of(text):
    """In mm, if it has a unit of length."""
    number = float(text.split()[0].replace("−", "-"))
    return three_digits(number / 1000) if "µm" in text else number


def three_digits(value):
    return float(f"{value:.3g}")


def colour_at(page, x_mm, y_mm):
    read = """([x, y]) => { const map = document.getElementById("map"), box = map.getBoundingClientRect();
        const copy = new OffscreenCanvas(map.width, map.height).getContext("2d");
        copy.drawImage(map, 0, 0);
        return [...copy.getImageData(x - box.x, y - box.y, 1, 1).data]; }"""
    return np.array(page.evaluate(read, list(on_screen(page, x_mm, y_mm)))) / 255


def test_hover_gives_the_tables_values_at_each_time_and_scenario(page):
    results = ordinary().experiments["cross"]
    velocity = results.currents.set_index(["end_h", "edge"])["velocity_mm_per_h"]
    for scenario, table in results.concentration.items():
        concentration = table.set_index(["time_h", "edge", "segment"])["concentration"]
        page.select_option("#scenario", scenario)
        for frame, time_h in enumerate(results.series.time_h):
            page.fill("#time", str(frame))
            expect(page.locator("#moment")).to_have_text(f"{time_h:.0f} h (day {frame + 1})")
            for edge, segment, x_mm in ((0, 6, 6.5), (1, 3, -16.5)):
                heading, rows = hover(page, x_mm, 0)
                diameter = 2 * np.sqrt(results.series.area_mm2[frame, edge] / np.pi)
                speed = abs(velocity[time_h, f"e{edge}"]) * (scenario != "no_advection")
                expected = [concentration[time_h, f"e{edge}", segment], speed, diameter]
                shown = [rows[name] for name in (f"Concentration ({scenario})", "Speed", "Diameter")]
                assert heading == f"Edge e{edge}, segment {segment}"
                assert list(map(value_of, shown)) == list(map(three_digits, expected))


def test_hover_keeps_three_true_digits_of_any_size_and_sign(opened):
    values = [0, -3.14159e-9, 9.996, 999.4, 1.2349e-20, 6.789e8, 0.1]
    results = ordinary().experiments["cross"]
    table = results.concentration["baseline"].copy()
    table.loc[table.query("time_h == 72 and edge == 'e0' and 2 <= segment < 9").index, "concentration"] = values
    changed = ordinary().experiments | {"cross": replace(results, headline_concentration=table)}
    with opened(replace(ordinary(), experiments=changed), "cross") as page:
        shown = [hover(page, 2.5 + index, 0)[1]["Concentration (headline)"] for index in range(len(values))]
    assert list(map(value_of, shown)) == list(map(three_digits, values))


@pytest.mark.parametrize(
    ("quantity", "row"), [("concentration", "Concentration (baseline)"), ("speed", "Speed"), ("thickness", "Diameter")]
)
def test_a_cord_has_the_colour_that_the_key_gives_its_value(page, quantity, row):
    page.select_option("#scenario", "baseline")
    page.select_option("#quantity", quantity)
    marks = page.eval_on_selector_all(
        ".ramp-ticks span", "all => all.map(s => [s.textContent, parseFloat(s.style.left)])"
    )
    along_key = np.polyfit([np.log(value_of(text)) for text, _ in marks], [left / 100 for _, left in marks], 1)
    for x_mm in (6.5, -16.5):
        expected = mpl.colormaps["viridis"](np.polyval(along_key, np.log(value_of(hover(page, x_mm, 0)[1][row]))))
        assert colour_at(page, x_mm, 0) == pytest.approx(expected, abs=0.06)
    assert page.is_enabled("#scenario") == (quantity != "thickness")


def test_the_slider_shows_only_the_cords_of_its_frame(page):
    assert (colour_at(page, 0, 10)[3] > 0, colour_at(page, 0, -10)[3] > 0) == (True, False)
    page.press("#time", "ArrowLeft")
    assert (colour_at(page, 0, 10)[3] > 0, colour_at(page, 0, -10)[3] > 0) == (False, True)


def test_lost_cords_show_on_the_map_of_tracking(page):
    page.click("#show-fates")
    for fate, xy_mm in {"kept": (10, 0), "new": (0, 10), "lost": (0, -10)}.items():
        assert hover(page, *xy_mm)[1]["Since the frame before"] == fate
        assert colour_at(page, *xy_mm)[:3] == pytest.approx(mpl.colors.to_rgb(FATES[fate]), abs=0.03)


def test_play_runs_from_the_first_frame_to_the_last(page):
    page.click("#play")
    expect(page.locator("#time")).to_have_value("0")
    expect(page.locator("#play")).to_have_text("Play")
    expect(page.locator("#time")).to_have_value("2")


def test_ctrl_and_the_wheel_zoom_about_the_pointer_and_a_drag_carries_the_network(page):
    whole, (x, y) = pixels_per_mm(page), on_screen(page, 12.5, 0)
    page.mouse.move(x, y)
    page.mouse.wheel(0, -1)
    page.evaluate("new Promise(requestAnimationFrame).then(() => new Promise(requestAnimationFrame))")
    assert pixels_per_mm(page) == whole, "plain scrolling is for the page"
    page.keyboard.down("Control")
    page.mouse.wheel(0, -300)
    page.keyboard.up("Control")
    expect(page.locator("#map")).to_have_css("touch-action", "none")
    assert pixels_per_mm(page) > 2 * whole
    page.mouse.down()
    page.mouse.move(x - 90, y + 40, steps=3)
    page.mouse.up()
    assert readout(page)[0] == "Edge e0, segment 12"
    page.click("#zoom-reset")
    expect(page.locator("#map")).to_have_css("touch-action", "pan-y")
    assert hover(page, -16.5, 0)[0] == "Edge e1, segment 3"


def test_the_keyboard_zooms_moves_and_reads(page):
    whole = pixels_per_mm(page)
    for key in ("+", "ArrowRight", "ArrowRight"):
        page.press("#map", key)
    expect(page.locator("#map")).to_have_css("touch-action", "none")
    assert pixels_per_mm(page) == pytest.approx(1.5 * whole, rel=0.01)
    assert readout(page)[0] == f"Edge e0, segment {int(60 / (1.5 * whole))}"


def test_on_a_phone_a_tap_reads_and_a_pinch_zooms(opened):
    with opened(ordinary(), "cross", **PHONE) as page:
        whole, (x, y) = pixels_per_mm(page), on_screen(page, 0, 0)
        page.touchscreen.tap(*on_screen(page, 6.5, 1))
        assert readout(page)[0] == "Edge e0, segment 6"
        session = page.context.new_cdp_session(page)
        for kind, gap in (("touchStart", 30), ("touchMove", 60), ("touchMove", 90), ("touchEnd", 0)):
            fingers = [{"x": x + side * gap, "y": y, "id": side + 1} for side in (-1, 1) if gap]
            session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
        expect(page.locator("#map")).to_have_css("touch-action", "none")
        assert pixels_per_mm(page) == pytest.approx(3 * whole, rel=0.05)


def test_plots_follow_the_experiment_and_read_out_its_values_and_bands(page):
    page.click("#overview [data-name='colony 1'] a")
    page.wait_for_selector("#explorer[data-showing='1']")
    chart = page.locator("[data-plate=tips] .chart").first
    chart.scroll_into_view_if_needed()
    settle(page)
    chart.press("ArrowRight")
    own = "experiment == 'colony 1' and scenario == 'no_advection' and time_h == 168"
    value = ordinary().summary.query(own)["tip_median_ratio"].item()
    band = ordinary().uncertainty.query(f"{own} and quantity == 'tip_median_ratio'").iloc[0]
    heading, rows = readout(page)
    assert (heading, rows["no_advection"]) == ("Time (h): 168", f"{value:.3g} [{band['low']:.3g}, {band['high']:.3g}]")
    assert chart.locator(".band").count() == 2
    expect(page.locator("#warning-count")).to_have_text("1 warning")
    expect(page.locator("#finding article:visible")).to_have_id("finding-1")


def test_the_overview_sorts_within_groups_and_across_them(page):
    def shown():
        return page.locator("#overview tbody tr:not(.group) a").all_text_contents()

    findings = ordinary().findings.sort_values("headline_ratio")
    page.click("[data-sort=ratio]")
    assert [name for name in shown() if name != "cross"] == list(findings.query("group == 'fed'").experiment)
    page.uncheck("#by-group")
    page.click("[data-sort=ratio]")
    assert shown() == list(findings.experiment)[::-1]
    page.check("#by-group")
    assert page.locator("#overview tbody", has_text="starved").locator("a").all_text_contents() == ["cross"]


def test_the_first_map_shows_each_cord_against_the_colonys_mean(page):
    expect(page.locator("#scenario")).to_have_value("headline")
    for x_mm in (2.5, -16.5):
        over_mean = value_of(hover(page, x_mm, 0)[1]["Over the colony’s mean"])
        assert colour_at(page, x_mm, 0) == pytest.approx(relative_scale().to_rgba(over_mean), abs=0.06)


def test_a_finger_on_the_map_scrolls_the_page(opened):
    with opened(ordinary(), "cross", **PHONE) as page:
        whole, (x, y) = pixels_per_mm(page), on_screen(page, 5, 5)
        top, session = page.evaluate("scrollY"), page.context.new_cdp_session(page)
        for kind, down in (("touchStart", 0), ("touchMove", 40), ("touchMove", 90), ("touchEnd", None)):
            fingers = [] if down is None else [{"x": x, "y": y + down}]
            session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
        page.wait_for_function("(top) => scrollY < top", arg=top)
        assert pixels_per_mm(page) == whole


@pytest.mark.parametrize("device", [{}, PHONE], ids=["wide", "narrow"])
def test_every_choice_works_and_fits_with_awkward_series_and_names(opened, device):
    with opened(awkward(), HOSTILE[0], **device) as page:
        for position, results in enumerate(awkward().experiments.values()):
            choose(page, position)
            assert page.locator("#scenario option").all_text_contents() == ["headline", *HOSTILE]
            for quantity in ("speed", "thickness", "fate", "relative"):
                page.select_option("#quantity", quantity)
                for _ in results.series.time_h[1:]:
                    page.press("#time", "ArrowLeft" if quantity in ("speed", "fate") else "ArrowRight")
            for summary in page.locator("summary:visible").all():
                summary.click()
            assert page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]
        expect(page.locator("#map-note")).to_contain_text("This frame is empty.")
        assert page.locator("img").count() == 0
        assert "NaN" not in page.inner_html("main")


def test_a_photographed_colony_lies_as_its_photographs_do(opened):
    results = ordinary()
    cross = results.experiments["cross"]
    photographed = results.experiments | {"cross": replace(cross, series=replace(cross.series, y_down=True))}
    with opened(replace(results, experiments=photographed), "cross") as page:
        assert hover(page, 0, -6.5)[0] == "Edge e3, segment 6"  # the arm towards greater y
