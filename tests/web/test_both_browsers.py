"""The report as someone reads it who was sent it, in Chromium and in Firefox. A console message fails any test."""

import io
import subprocess
from itertools import permutations

import matplotlib as mpl
import numpy as np
import pytest
from PIL import Image
from scipy import stats

import adn
from adn._analysis.comparison_text import p_text
from adn._core.errors import collected_warnings
from adn._figures.fields import source_colour
from adn._figures.palette import FATES
from adn._web.report import write_report
from tests.figures.samples import ordinary
from tests.web.browsers import chromium_page, firefox_page, program, waited_for
from tests.web.samples import GROUPS, designed, long_series, staggered

pytestmark = pytest.mark.browser
MAP_CONTROLS = ("experiment", "quantity", "scenario", "time")


class Reader:
    """Does with a report what a person would."""

    def __init__(self, page, folder):
        self.page, self.folder, self.run = page, folder, page.evaluate

    def open(self, sample, ending="", width=1200):
        path = self.folder / f"{sample.__name__}.html"
        if not path.exists():
            write_report(sample(), path)
        self.page.goto("about:blank")
        self.page.set_viewport_size({"width": width, "height": 800})
        self.page.goto(path.as_uri() + ending)
        self.until_ready()

    def until_ready(self):
        self.until("() => 'ready' in document.body.dataset")
        self.settle()

    def until(self, condition, argument=None):
        waited_for(lambda: self.run(condition, argument), condition)

    def settle(self):
        self.run("() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(() => done())))")

    def ending(self):
        return self.run("() => location.hash")

    def texts(self, selector):
        """Of the elements that are shown."""
        shown = "(s) => [...document.querySelectorAll(s)].filter((e) => e.checkVisibility()).map((e) => e.textContent)"
        return [" ".join(text.split()) for text in self.run(shown, selector)]

    def box(self, selector):
        return self.run(
            """(s) => { const found = document.querySelector(s); found.scrollIntoView({ block: "center" });
            return found.getBoundingClientRect().toJSON(); }""",
            selector,
        )

    def click(self, selector):
        box = self.box(selector)
        self.page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)

    def choose(self, **choices):
        """Set each control to another value, and wait until the address has followed."""
        for name, value in choices.items():
            before = self.ending()
            self.run(
                """([id, value]) => { const control = document.getElementById(id);
                control.value = [...(control.options ?? [])].find((o) => o.text === value)?.value ?? value;
                for (const kind of ["input", "change"]) control.dispatchEvent(new Event(kind)); }""",
                [name, value],
            )
            self.until("(before) => location.hash !== before", before)

    def view(self):
        """The controls, the key and the pixels of the map."""
        values = self.run("(ids) => ids.map((id) => document.getElementById(id).value)", MAP_CONTROLS)
        return values, self.texts("#key"), hash(self.run("() => document.getElementById('map').toDataURL()"))

    def on_map(self, x_mm, y_mm):
        """Find a point of the cross in the window, by the scale bar."""
        scale = self.box("#scale-bar")["width"] / float(self.texts("#scale-bar")[0].removesuffix(" mm"))
        box = self.box("#map")
        self.settle()
        return box["x"] + box["width"] / 2 + x_mm * scale, box["y"] + box["height"] / 2 - y_mm * scale

    def point_at(self, x_mm, y_mm):
        x, y = self.on_map(x_mm, y_mm)
        self.page.mouse.move(x + 2, y)
        self.page.mouse.move(x, y)
        self.until("() => !document.getElementById('tooltip').hidden")
        return dict(zip(self.texts("#tooltip span"), self.texts("#tooltip b"), strict=True))

    def colour_at(self, x_mm, y_mm):
        read = """([x, y]) => { const map = document.getElementById("map"), box = map.getBoundingClientRect();
            const copy = new OffscreenCanvas(map.width, map.height).getContext("2d");
            copy.drawImage(map, 0, 0);
            return [...copy.getImageData(x - box.x, y - box.y, 1, 1).data].slice(0, 3); }"""
        return np.array(self.run(read, self.on_map(x_mm, y_mm))) / 255


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("reports")


@pytest.fixture(scope="module", params=["chromium", "firefox"])
def tab(request, tmp_path_factory):
    faults = []
    if request.param == "chromium":
        opened = chromium_page(request.getfixturevalue("browser"), faults)
    else:
        opened = firefox_page(tmp_path_factory.mktemp("profile"), faults)
    with opened as page:
        yield page, faults


@pytest.fixture
def reader(tab, folder):
    page, faults = tab
    faults.clear()
    yield Reader(page, folder)
    assert faults == []


def in_mm(text):
    return float(text.split()[0].replace("−", "-")) / (1000 if "µm" in text else 1)


# Links


def test_back_a_reload_and_a_sent_address_give_the_same_view(reader):
    reader.open(designed)
    first = reader.view()
    reader.choose(experiment="mid #2 B", quantity="speed", scenario="narrow")
    before_time = reader.view()
    reader.choose(time="0", first="high", second="low & slow", measure="length_mm")
    reader.click("nav [data-section=network]")
    reader.until("() => location.hash.endsWith('section=network')")
    chosen, pair, ending = reader.view(), reader.texts("#pair-result"), reader.ending()
    assert chosen[0] == ["5", "speed", "narrow", "0"]
    assert len({first[2], before_time[2], chosen[2]}) == 3

    for steps, expected in ((5, before_time), (3, first)):
        reader.run("(steps) => history.go(-steps)", steps)
        waited_for(lambda expected=expected: reader.view() == expected, "Back")
    reader.open(designed, ending)
    assert (reader.view(), reader.texts("#pair-result")) == (chosen, pair)
    assert 0 <= reader.run("() => document.getElementById('network').getBoundingClientRect().top") < 100
    reader.page.reload()
    reader.until_ready()
    assert (reader.view(), reader.texts("#not-found")) == (chosen, [])


def test_a_link_to_what_the_report_lacks_says_so(reader):
    reader.open(designed, "#experiment=gone&time=50&quantity=speed")
    assert "the experiment “gone” and the time, in hours, “50”" in reader.texts("#not-found")[0]
    reader.choose(quantity="fate")
    assert reader.texts("#not-found") == []


# Comparisons


def test_any_two_groups_in_any_quantity_have_welchs_test(reader):
    reader.open(designed)
    table = designed().comparison_values.query("comparison == 'dosed'").set_index(["quantity", "group"]).value
    for quantity, digits in (("ratio", ".2f"), ("volume_mm3", ".3g")):
        for first, second in permutations(GROUPS[1:] if quantity == "ratio" else GROUPS[:2], 2):
            wanted = {"first": first, "second": second, "measure": quantity}
            reader.run("(wanted) => { location.hash = new URLSearchParams(wanted); }", wanted)
            said = waited_for(lambda: _said_of(reader, first, second, quantity), "the pair")  # noqa: B023
            one, other = (table.xs((quantity, group)).to_numpy() for group in (first, second))
            test = stats.ttest_ind(one, other, equal_var=False)
            numbers = (one.mean() - other.mean(), *test.confidence_interval())
            expected = [float(format(number, digits)) for number in numbers]
            words = said.split("The difference is ")[1].replace(";", "").split()
            assert [in_mm(words[place]) for place in (0, 3, 5)] == expected
            assert p_text(test.pvalue) in said
            assert ("not among the planned tests" if quantity == "ratio" else "one of many quantities") in said
            assert ("sign" in said) == (quantity == "ratio")


def _said_of(reader, first, second, quantity):
    shown = reader.run("() => ['first', 'second', 'measure'].map((id) => document.getElementById(id).value)")
    return shown == [first, second, quantity] and reader.texts("#pair-result")[0]


def test_a_planned_pair_has_its_adjusted_p_and_fills_its_chart(reader):
    reader.open(designed, "#first=high&second=control")
    row = designed().comparisons.query("comparison == 'dosed' and quantity == 'ratio' and first == 'high'").iloc[0]
    assert f"planned test; adjusted over the planned pairs, {p_text(row.p_adjusted)}" in reader.texts("#pair-result")[0]
    assert reader.texts("#pair-plate .legend span") == ["high", "control"]
    heights = reader.run(
        """() => [...document.querySelector("#pair-plate .chart").querySelectorAll(".markers")]
        .flatMap((each) => [each.getBBox().y, each.getBBox().y + each.getBBox().height])"""
    )
    assert np.ptp(heights) > 150
    reader.choose(comparison="ends")
    assert reader.run("() => document.getElementById('first').length") == 2
    assert "from 48 to 72 h" in reader.texts(".comparison > .prose")[0]


def test_the_baits_share_is_not_said_to_be_at_the_common_half_life(reader):
    reader.open(designed, "#measure=ratio")
    assert "At a half-life of" in reader.texts("#pair-result")[0]
    reader.choose(measure="bait_share_at_tips")
    said = reader.texts("#pair-result")[0]
    assert "each colony’s own τ" in said and "half-life of" not in said


def test_the_first_pair_shown_has_the_sign_of_its_planned_test(reader):
    for name in ("dosed", "ends"):  # with a control, and without
        reader.open(designed, f"#comparison={name}")
        row = designed().comparisons.query("comparison == @name and quantity == 'ratio'").iloc[0]
        assert _said_of(reader, row["first"], row["second"], "ratio")


def test_without_a_time_common_to_all_each_pair_takes_its_own_span(reader):
    reader.open(staggered, "#first=late&second=middle")
    (row,) = staggered().compare(groups=["late", "middle"]).query("quantity == 'ratio'").itertuples()
    said = reader.texts("#pair-result")[0]
    assert "from 84 to 102 h" in said
    assert (
        f"{row.difference:+.2f} (95% CI {row.low:+.2f} to {row.high:+.2f}; {p_text(row.p)})".replace("-", "−") in said
    )
    reader.choose(second="early")
    assert "cannot be compared" in reader.texts("#pair-result")[0]


def test_the_curves_over_half_lives_are_on_the_first_screen(reader):
    reader.open(designed)
    assert reader.texts("header figcaption") == ["With growth’s flow", "By diffusion alone"]
    assert reader.run("() => document.querySelector('header .chart').getBoundingClientRect().bottom") < 800
    assert reader.run("() => document.querySelector('header .chart').querySelectorAll('.markers').length") == 8


# Print


def test_a4_has_every_part_and_a_map_that_its_scale_bar_fits(reader, tmp_path):
    reader.open(ordinary, "#experiment=cross&quantity=fate")
    path = tmp_path / "report.pdf"
    path.write_bytes(reader.page.pdf(format="A4"))
    printed = subprocess.run([program("pdftotext"), path, "-"], capture_output=True, text=True, check=True).stdout
    pages = [" ".join(page.split()) for page in printed.split("\f")]
    text = " ".join(pages)
    folded = ("A page was skipped.", "data/edges.csv", "vessel_radius_um")
    assert [part for part in folded if part not in text] == []
    assert text.count("What moves the headline") >= 4 and "Much was lost." in text
    assert text.split("Traits Each")[-1].split("Independent loops")[-1].count("Time (h)") >= 4
    assert all(f"{value:.3g}" in text for value in ordinary().experiments["cross"].summary.tip_median)

    number = next(place for place, page in enumerate(pages, 1) if "Kept, new or lost, at 72 h" in page)
    command = [program("pdftoppm"), "-r", "100", "-f", str(number), "-l", str(number), path]
    pixels = np.array(Image.open(io.BytesIO(subprocess.run(command, capture_output=True, check=True).stdout)))
    (bar_px, bar_row), bar_mm = _longest_run(pixels, "#1d2429"), 10
    assert f" {bar_mm} mm " in pages[number - 1]
    across_px, up_px = (_longest_run(part, colour)[0] for part, colour in _arms(pixels[:bar_row]))
    assert np.array([across_px, up_px]) * bar_mm / bar_px == pytest.approx(19.7, rel=0.03)  # less the inoculum's ring
    reader.until("() => !document.querySelector('#methods details').open")


def test_on_paper_a_long_finding_keeps_to_its_column_beside_the_chart(reader):
    reader.open(designed, width=700)
    as_on_paper = """() => { for (const sheet of document.styleSheets) for (const rule of sheet.cssRules)
        if (rule.media?.mediaText === "print") rule.media.mediaText = "all"; }"""
    reader.run(as_on_paper)
    assert reader.box("#finding-0 .plate + div p")["left"] > reader.box("#finding-0 .plate")["right"]


def _arms(pixels):
    return (pixels, "#bdbdbd"), (pixels.transpose(1, 0, 2), "#0072b2")


def _longest_run(pixels, colour):
    """Give the length and the row of the longest level line in a colour."""
    matches = (abs(pixels - 255 * np.array(mpl.colors.to_rgb(colour))) < 12).all(axis=2)
    steps = np.diff(np.pad(matches, ((0, 0), (1, 1))).astype(int))
    (rows, starts), (_, ends) = np.nonzero(steps == 1), np.nonzero(steps == -1)
    return (ends - starts).max(), rows[(ends - starts).argmax()]


# Small screens


@pytest.mark.parametrize("sample", [ordinary, designed])
def test_at_every_width_the_verdicts_show_no_number_breaks_and_nothing_scrolls_sideways(reader, sample):
    reader.open(sample)
    reader.run("() => document.querySelectorAll('details').forEach((part) => (part.open = true))")
    broken = """() => { const walker = document.createTreeWalker(document.querySelector("main"), NodeFilter.SHOW_TEXT);
        const found = [], range = new Range();
        while (walker.nextNode()) for (const match of walker.currentNode.data.matchAll(/−?\\d+\\.\\d+/g)) {
          range.setStart(walker.currentNode, match.index);
          range.setEnd(walker.currentNode, match.index + match[0].length);
          if (new Set([...range.getClientRects()].map(({ top }) => top)).size > 1) found.push(match[0]);
        }
        return found; }"""
    for width in (390, 720, 820, 1070):
        reader.page.set_viewport_size({"width": width, "height": 800})
        reader.until("(width) => innerWidth === width", width)
        reader.settle()
        assert reader.run("() => document.documentElement.scrollWidth") <= width
        assert reader.run(broken) == []
        verdicts = reader.texts("#overview .outcome")
        assert len(verdicts) == len(sample().findings)
        assert set(reader.texts(".colour-key span")) == set(verdicts)
        assert len(reader.texts("#finding .outcome")) == len(reader.texts("#finding .track")) > 0


def test_the_wheel_over_the_map_scrolls_the_page(reader):
    reader.open(designed, width=390)
    reader.page.mouse.move(*reader.on_map(5, 5))
    top, view = reader.run("() => scrollY"), reader.view()
    reader.page.mouse.wheel(0, -120)
    reader.until("(top) => scrollY < top", top)
    assert reader.view() == view


# What it says


def test_each_scenario_shows_its_own_speeds(reader):
    reader.open(designed, "#quantity=speed&time=24")
    series, baits = designed().experiments["control A"].series, {"east": {"at": "n1", "strength": 3}}
    for scenario, changes in {"baseline": {}, "narrow": {"vessel_fraction": 0.25}, "late": {"start_h": 12}}.items():
        reader.choose(scenario=scenario)
        with collected_warnings():
            currents = adn.simulate(series, baits=baits, **changes).currents
        expected = abs(currents.query("end_h == 24 and edge == 'e1'").velocity_mm_per_h.item())
        assert in_mm(reader.point_at(-10, 0)["Speed"]) == pytest.approx(expected, rel=0.006)
    reader.choose(scenario="no_advection")
    assert reader.texts("#key") == ["Nothing flows in this scenario: every speed is zero."]
    assert reader.colour_at(-10, 0) == pytest.approx(mpl.colors.to_rgb("#bdbdbd"), abs=0.03)
    reader.choose(quantity="concentration")
    assert reader.point_at(-10, 0)["Speed"] == "0 mm/h"


def test_the_map_shows_each_cords_main_source_and_marks_the_bait(reader):
    reader.open(designed)
    reader.click("[data-for='control A'] [data-quantity=source]")
    reader.until("() => location.hash.includes('quantity=source')")
    main = designed().experiments["control A"].main_source.query("time_h == 72").set_index("edge").source
    assert (main["e0"], main["e1"]) == ("east", "n0")
    for x_mm, name, position in ((-10, "Inoculum at node n0", 0), (10, "Bait east", 1)):
        assert reader.point_at(x_mm, 0)["Main source"] == name
        assert reader.colour_at(x_mm, 0) == pytest.approx(mpl.colors.to_rgb(source_colour(position)), abs=0.03)
    assert list(reader.colour_at(20, 0)) == [1, 1, 1]  # the inside of its mark
    assert reader.texts("#sources .legend span") == reader.texts("#key .legend span")[:2]


def test_a_label_plays_on_the_map_at_its_own_times(reader):
    reader.open(designed)
    reader.click("[data-play]")
    reader.until("() => document.getElementById('play').textContent === 'Pause'")
    reader.until("() => document.getElementById('play').textContent === 'Play'")
    assert "quantity=predicted%3Apulse&scenario=headline&time=72" in reader.ending()
    reader.choose(time="1")
    row = designed().experiments["control A"].labels["pulse"].predicted.query("time_h == 40 and edge == 'e1'").iloc[0]
    assert reader.texts("#moment") == ["40 h"]
    shown = float(reader.point_at(-10, 0)["Share of the label per mm"])
    assert shown == pytest.approx((row.amount + row.delivered) / 20, rel=0.006)
    reader.choose(experiment="high A")
    assert reader.view()[0] == ["6", "relative", "headline", "2"]


def test_the_button_copies_the_methods_with_their_formulas_whole(reader):
    reader.open(designed)
    reader.click("[data-copy=methods-text]")
    reader.until("() => document.querySelector('#methods [role=status]').textContent === 'Copied.'")
    reader.run("() => document.body.appendChild(document.createElement('textarea')).focus()")
    reader.page.keyboard.press("Control+v")
    pasted = waited_for(lambda: reader.run("() => document.querySelector('textarea').value"), "the paste")
    assert pasted.split("\n\n") == reader.texts("#methods-text p")
    assert "Q(t) = V_F × (1 − 2^(−t/τ))" in pasted


def test_charts_and_lists_stay_legible_with_a_thousand_frames(reader):
    reader.open(long_series)
    assert reader.run("() => document.querySelectorAll('[data-plate=tips] .markers').length") == 0
    edges = reader.run("() => [...document.querySelectorAll('#quality .bars')].map((b) => b.getAttribute('stroke'))")
    assert edges[:3] == list(FATES.values())  # white edges would hide the bars
    reader.click("#over-time summary")
    assert len(reader.texts("#numbers tbody tr")) == 1000
    assert reader.box("#over-time .scroll")["height"] < 500
    reader.choose(time="995")
    reader.click("#play")
    reader.until("() => location.hash.includes('time=500&')")
