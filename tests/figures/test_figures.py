"""The files that the workflow's figure jobs write, and what is in them."""

import re
from dataclasses import replace
from itertools import pairwise

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

import adn
from adn._examples.colony import grow_colony
from adn._figures import maps
from adn._figures.axes import plate_figure
from adn._figures.chart import Chart, ChartLine, Plate, in_fitting_units
from adn._figures.experiment_charts import draw_experiment, tips_plate, tracking_figure, volume_plate
from adn._figures.fields import concentration_fields, frame_means
from adn._figures.maps import concentration_pages
from adn._figures.page import Page, text_width_in
from adn._figures.palette import COLOURS, FATES
from adn._figures.replicates import draw_project
from adn._figures.style import plain, save_figure, scale_bar, styled
from adn._figures.wording import QUANTITIES, moment
from adn._io.folders import COMPARISON_FIGURES, EXPERIMENT_FIGURES, PROJECT_FIGURES
from adn._tracking.track import turnover
from tests.figures.samples import HOSTILE, awkward, cross, finding_in, hyphae, ordinary, project

pytestmark = pytest.mark.filterwarnings("error")


def assert_holds_figures(folder, stems):
    assert {path.name for path in folder.glob("*.p??")} == {
        f"{stem}.{kind}" for stem in stems for kind in ("png", "pdf")
    }
    for stem in stems:
        with Image.open(folder / f"{stem}.png") as picture:
            assert (np.asarray(picture.convert("L")) < 200).mean() > 0.003
        pdf = (folder / f"{stem}.pdf").read_bytes()
        assert b"/FontFile2" in pdf
        assert b"/Type3" not in pdf


def colour_at(page, position_in):
    """The colour that is painted at a place on a page."""
    page.set_dpi(200)
    canvas = FigureCanvasAgg(page)
    canvas.draw()
    x, y = page.inches.transform(position_in).astype(int)
    return np.asarray(canvas.buffer_rgba())[-1 - y, x, :3] / 255


def texts_on(page):
    return [each.text for each in page.letterings]


def on_last_map(page, xy_mm):
    """The colour at a position, found from the inoculum's mark and the scale bar, as a reader would."""
    marks, bar = next(pair for pair in pairwise(page.strokes) if pair[1].width_pt == 1.5)
    length_mm = next(float(text[:-3]) for text in texts_on(page) if re.fullmatch(r"\d+ mm", text))
    in_per_mm = np.ptp(bar.path.vertices[:, 0]) / length_mm
    return colour_at(page, marks.path.vertices[-1] + np.multiply(xy_mm, [in_per_mm, -in_per_mm]))


def test_an_experiment_gets_exactly_the_named_figures(tmp_path):
    draw_experiment(
        ordinary().experiments["colony 0"], finding_in(ordinary(), "colony 0"), ordinary().uncertainty, tmp_path
    )
    assert_holds_figures(tmp_path, EXPERIMENT_FIGURES)


def test_a_project_gets_exactly_the_named_figures_from_its_tables_alone(tmp_path):
    draw_project(replace(ordinary(), experiments={}), tmp_path)
    assert_holds_figures(tmp_path, PROJECT_FIGURES)
    assert_holds_figures(tmp_path / "comparisons/all", COMPARISON_FIGURES)
    assert "Nothing was compared" in (tmp_path / "comparisons/all/methods.txt").read_text(encoding="utf-8")


@pytest.mark.slow
def test_a_project_with_nothing_to_compare_still_gets_its_figures(tmp_path):
    draw_project(project({"only": ("only", cross())}, scenarios={"baseline": {}}), tmp_path)
    assert_holds_figures(tmp_path, PROJECT_FIGURES)


@pytest.mark.slow
@pytest.mark.parametrize("name", HOSTILE[:2], ids=["one frame and no tips", "empty frames"])
def test_awkward_series_and_names_get_every_figure_with_no_warning(tmp_path, name):
    draw_experiment(awkward().experiments[name], finding_in(awkward(), name), awkward().uncertainty, tmp_path)
    assert_holds_figures(tmp_path, EXPERIMENT_FIGURES)


@pytest.mark.slow
def test_many_groups_and_scenarios_get_their_figures(tmp_path):
    colonies = {f"plate {seed}": (f"plate {seed}", grow_colony(seed, edges=40)) for seed in range(12)}
    scenarios = {f"factor {factor}": {"delivery_factor": factor} for factor in range(9)}
    draw_project(project(colonies, scenarios=scenarios), tmp_path)
    assert_holds_figures(tmp_path, PROJECT_FIGURES)


@styled()
def test_the_pages_of_maps_show_every_frame_once():
    series = grow_colony(0, edges=40, days=range(3, 30))
    results = project({"long": ("long", series)}).experiments["long"]
    pages = list(map(texts_on, concentration_pages(results)))
    times = [moment(time_h) for time_h in series.time_h]
    assert sorted(text for page in pages for text in page if text in times) == sorted(times)
    assert {times[0], times[-1], "baseline", "no_advection"} <= set(pages[0])


@styled()
def test_a_cord_has_the_colour_that_the_key_gives_its_concentration_over_the_mean():
    results = ordinary().experiments["cross"]
    figure = next(concentration_pages(results))
    half, two = (next(each for each in figure.letterings if each.text == text) for text in ("1/2", "2"))
    half_in, two_in = (each.x_in + text_width_in(each.text, 7) / 2 for each in (half, two))
    table = results.concentration["no_advection"].set_index(["time_h", "edge", "segment"])["concentration"]
    table /= results.summary.mean_concentration.iloc[-1]
    # The last map is the last frame without advection. e1 runs from the west tip in to the inoculum.
    for edge, segment, x_mm in (("e0", 6, 6.5), ("e0", 17, 17.5), ("e1", 3, -16.5)):
        along_key = np.log(np.clip(table[72.0, edge, segment], 0.34, 2.9) / 0.5) / np.log(4)
        in_key = colour_at(figure, (half_in + along_key * (two_in - half_in), half.y_in - 0.2))
        assert on_last_map(figure, (x_mm, 0)) == pytest.approx(in_key, abs=0.06)


@styled()
def test_the_tracking_map_colours_kept_new_and_lost_cords():
    figure = tracking_figure(ordinary().experiments["cross"])
    for fate, xy_mm in {"kept": (10, 0), "new": (0, 10), "lost": (0, -10)}.items():
        painted = on_last_map(figure, xy_mm)
        assert painted == pytest.approx(mpl.colors.to_rgb(FATES[fate]), abs=0.03)


@pytest.mark.parametrize(("most_lines", "has_picture"), [(10**6, False), (10, True)])
def test_only_dense_maps_are_pictures_within_the_pdf(tmp_path, monkeypatch, most_lines, has_picture):
    monkeypatch.setattr(maps, "_MOST_VECTOR_LINES", most_lines)
    with styled():
        save_figure(next(concentration_pages(ordinary().experiments["cross"])), tmp_path / "map")
    assert bool(re.search(rb"/Subtype /Image", (tmp_path / "map.pdf").read_bytes())) == has_picture


def test_a_figure_has_the_same_bytes_whatever_the_date_and_the_users_style(tmp_path, monkeypatch):
    for name, users_style in (("a.1", {}), ("b.2", {"text.usetex": True, "lines.linewidth": 9})):
        monkeypatch.setenv("SOURCE_DATE_EPOCH", str(10**9 + len(users_style) * 10**6))
        with mpl.rc_context(users_style):
            with styled():
                figure = Figure(figsize=(2, 2))
                figure.subplots().plot([1, 2])
            save_figure(figure, tmp_path / name)
            assert all(mpl.rcParams[key] == value for key, value in users_style.items())
    for kind in ("png", "pdf"):
        assert (tmp_path / f"a.1.{kind}").read_bytes() == (tmp_path / f"b.2.{kind}").read_bytes()


@styled()
def test_a_name_stays_text_in_a_legend(tmp_path):
    figure = Figure()
    axes = figure.subplots()
    axes.plot([1, 2], label=plain("_a $x^$ b\n"))
    axes.legend()
    with mpl.rc_context({"svg.fonttype": "none"}):
        figure.savefig(tmp_path / "legend.svg")
    assert "_a $x^$ b" in (tmp_path / "legend.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize("width", [0.004, 37, 4000])
def test_the_scale_bar_is_as_long_as_it_says(width):
    axes = Figure().subplots()
    axes.set_xlim(5, 5 + width)
    scale_bar(axes)
    length, unit = axes.texts[0].get_text().split()
    assert np.ptp(axes.lines[0].get_xdata()) * width == pytest.approx(float(length) * {"mm": 1, "µm": 1e-3}[unit])


@styled()
def test_a_colony_of_micrometres_and_minutes_is_drawn_in_those_units():
    results = hyphae().experiments["hyphae"]
    assert {"20 min", "60 min", "10 µm"} <= set(texts_on(next(concentration_pages(results))))
    plate = volume_plate(results, hyphae().uncertainty)
    assert {"Time (min)", "Volume (µm³)"} <= set(texts_on(plate_figure("", plate, 2)))
    observed = in_fitting_units(plate.charts[0]).traces[-1]
    np.testing.assert_allclose([observed.x, observed.y], [[20, 40, 60], results.series.volume_mm3 * 1e9])


def test_a_simulation_plots_its_concentration_over_the_mean_on_the_users_axes():
    simulation, axes = adn.simulate(cross(), v_final_mm3=20, tau_h=50, advection=False), Figure().subplots()
    assert simulation.plot(1, axes=axes) is axes
    expected = simulation.concentration.query("time_h == 48").concentration / simulation.summary.mean_concentration[1]
    np.testing.assert_allclose(axes.collections[0].get_array(), expected.clip(1 / 3))
    with pytest.raises(adn.InputError, match="not its time"):
        simulation.plot(48)


def test_the_first_map_of_well_mixed_hyphae_is_even_although_the_papers_solver_starves_their_new_tips():
    results = hyphae().experiments["hyphae"]
    fields = concentration_fields(results)
    over_mean = [field.values / frame_means(results.series, field)[:, None] for field in fields.values()]
    assert np.nanmin(over_mean[0]) > 0.99
    assert np.nanmin(over_mean[1]) < 0.7
    np.testing.assert_allclose(frame_means(results.series, fields["baseline"]), results.summary.mean_concentration[:3])


@styled()
@pytest.mark.parametrize("y_down", [False, True])
def test_every_map_shows_a_colony_the_same_way_up_as_its_pictures(y_down):
    """The cross's new arm has the greatest y, which in a photograph is at the bottom."""
    results = ordinary().experiments["cross"]
    series, up = replace(results.series, y_down=y_down), -1 if y_down else 1
    figure = tracking_figure(replace(results, series=series))
    painted = on_last_map(figure, (0, up * 10))
    assert painted == pytest.approx(mpl.colors.to_rgb(FATES["new"]), abs=0.03)
    for plot in (series.plot, adn.simulate(series, v_final_mm3=20, tau_h=50).plot):
        centre, end = plot(axes=Figure().subplots()).transData.transform([(0, 0), (0, 20)])
        assert np.sign(end[1] - centre[1]) == up


@styled()
@pytest.mark.parametrize("log_x", [False, True])
def test_a_point_is_painted_where_the_labels_of_the_ticks_put_it(log_x):
    point = ChartLine(label="", kind="points", x=np.array([30.0, 100]), y=np.array([0.4, 1]), colour="#ff0000")
    chart = Chart(title="", x_label="", y_label="", traces=[point], log_x=log_x, in_view={"x": [10]})
    page = plate_figure("", Plate(charts=[chart]), 2)
    at = {each.text: (each.x_in + text_width_in(each.text, 7) / 2, each.y_in - 0.035) for each in page.letterings}
    along = np.log if log_x else np.asarray
    x_in = np.interp(along(30), along([20, 100]), [at["20"][0], at["100"][0]])
    assert colour_at(page, (x_in, np.interp(0.4, [0, 1], [at["0"][1], at["1"][1]]))) == pytest.approx([1, 0, 0])


@styled()
def test_the_png_holds_the_figures_pixels_and_size_and_a_name_stays_text(tmp_path):
    page = Page("$x^$ _a", 1.0, "")
    page.boxes(1, 0.5, 2, 0.9, "#102030")
    save_figure(page, tmp_path / "page")
    with Image.open(tmp_path / "page.png") as picture:
        assert picture.info["dpi"] == pytest.approx((200, 200), abs=0.01)
        assert (picture.width, picture.getpixel((300, 140))) == (1440, (16, 32, 48, 255))
    assert texts_on(page) == ["$x^$ _a"]


@styled()
def test_a_series_of_a_thousand_frames_fits_on_ordinary_pages():
    area_mm2 = np.outer(np.linspace(1, 3, 1000), cross().area_mm2[-1] + 0.01)
    area_mm2[617:, 2] = 0
    series = replace(cross(), time_h=np.arange(1.0, 1001), area_mm2=area_mm2)
    few = ordinary().experiments["cross"]
    summary = pd.DataFrame(dict.fromkeys([*QUANTITIES, "tips", "time_h"], series.time_h)).assign(scenario="baseline")
    results = replace(few, series=series, tracking=turnover(series), summary=summary)
    page = tracking_figure(results)
    assert page.get_figheight() < 12
    assert {"1 to 2 h", "617 to 618 h", "999 to 1000 h"} <= set(texts_on(page))
    lines = plate_figure("", tips_plate(results, hyphae().uncertainty), 3).strokes
    assert not any(each.marker and len(each.path) > 1 for each in lines)


def test_frame_after_frame_on_the_same_axes_keeps_one_map_one_colour_bar_and_the_users_own_line():
    series, axes = cross(), Figure().subplots()
    (own,) = axes.plot([0, 1])
    simulation = adn.simulate(series, v_final_mm3=20, tau_h=50)
    for frame, plot in enumerate([series.plot, series.plot, simulation.plot]):
        plot(frame, axes=axes)
    assert (len(axes.collections), len(axes.figure.axes), own.axes) == (1, 2, axes)
    assert axes.figure.axes[1].get_ylabel().startswith("Concentration")
    axes.clear()
    assert len(series.plot(axes=axes).figure.axes) == 2


@styled()
def test_each_cord_has_the_colour_of_its_main_source():
    table = pd.DataFrame({"time_h": 72.0, "edge": ["e0", "e1"], "source": ["n0", "west"]})
    page = next(concentration_pages(replace(ordinary().experiments["cross"], main_source=table)))
    assert {"main source", "from inoculum n0", "from west"} <= set(texts_on(page))
    for xy_mm, colour in {(10, 0): COLOURS[0], (-10, 0): COLOURS[1], (0, 10): FATES["kept"]}.items():
        assert on_last_map(page, xy_mm) == pytest.approx(mpl.colors.to_rgb(colour), abs=0.03)
    axes = maps.plot_main_source(cross(), -1, table, Figure().subplots())
    assert [label.get_text() for label in axes.figure.axes[1].get_yticklabels()] == ["inoculum n0", "west"]
    assert axes.collections[0].get_array().tolist() == [0, 1, -1]


@styled()
def test_the_sources_are_coloured_in_the_order_of_their_table_as_in_the_report():
    table = pd.DataFrame({"time_h": 72.0, "edge": ["e0", "e1"], "source": ["west", "n0"]})
    listed = pd.DataFrame({"source": ["n0", "never the main one", "west"]})
    page = next(concentration_pages(replace(ordinary().experiments["cross"], main_source=table, sources=listed)))
    for xy_mm, colour in {(10, 0): COLOURS[2], (-10, 0): COLOURS[0]}.items():
        assert on_last_map(page, xy_mm) == pytest.approx(mpl.colors.to_rgb(colour), abs=0.03)
