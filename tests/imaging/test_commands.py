"""`adn extract`, and both routes through the workflow, as a user runs them."""

import base64

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from PIL import Image, ImageDraw
from scipy.ndimage import distance_transform_edt

import adn
from adn._cli import main
from adn._core.series import area_of_diameter
from tests.imaging.pictures import SHAPE, TREE, draw, length_of, saved
from tests.projects import run_adn, write_project

ALONE = "alone (1+1) [é]"
STAGES = {1: [], 2: TREE[:1], 3: TREE[:2], 10: TREE}


@pytest.fixture
def days(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return [saved(draw(lines, seed=day), tmp_path / f"day_{day}.png").name for day, lines in STAGES.items()]


def extract(*arguments):
    return CliRunner().invoke(main, ["extract", *arguments, "-o", "out"], catch_exceptions=False)


def test_each_image_gets_tables_an_overlay_and_its_centre_lines(days, tmp_path):
    assert extract("day_10.png", "--mm-per-pixel", "0.1", "--inoculum", "15,70").exit_code == 0
    folder = tmp_path / "out/day_10"
    assert pd.read_csv(folder / "edges.csv").length_mm.sum() == pytest.approx(0.1 * length_of(TREE), rel=0.03)
    np.testing.assert_allclose(pd.read_csv(folder / "nodes.csv").query("inoculum == 1")[["x", "y"]], [(15, 70)], atol=3)
    skeleton, centre = np.asarray(Image.open(folder / "skeleton.png")) > 0, draw(TREE, width=1, noise=0) > 80
    assert skeleton.shape == SHAPE
    assert distance_transform_edt(~centre)[skeleton].max() <= 2
    assert distance_transform_edt(~skeleton)[centre].max() <= 3
    overlay = Image.open(folder / "overlay.png")
    zoom = overlay.width // SHAPE[1]
    red, green, _ = np.moveaxis(np.asarray(overlay, int)[zoom // 2 :: zoom, zoom // 2 :: zoom], 2, 0)
    assert (red - green > 150)[skeleton].mean() > 0.6


@pytest.mark.parametrize("file", ["edges.csv", "overlay.png"])
def test_an_edited_result_is_replaced_only_on_request(file, days, tmp_path):
    assert extract("day_2.png").exit_code == 0
    (tmp_path / "out/day_2" / file).write_text("my work")
    done = extract("day_2.png", "--mm-per-pixel", "0.1")
    assert done.exit_code == 1
    assert f"{file}: was edited" in done.output
    assert (tmp_path / "out/day_2" / file).read_text() == "my work"
    assert "length_px" in pd.read_csv(tmp_path / "out/day_2/quality.csv")
    assert extract("day_2.png", "--overwrite").exit_code == 0
    assert (tmp_path / "out/day_2" / file).read_bytes() != b"my work"


def test_quality_counts_the_length_that_is_cut_off_and_the_tips_at_the_border(days, tmp_path):
    apart = [(20, 100), (20, 130)]
    saved(draw([*TREE, apart]) > 125, tmp_path / "day_10_mask.png")
    assert extract("day_10.png", "--segmentation", "{name}_mask.png", "--inoculum", "15,70").exit_code == 0
    quality = pd.read_csv(tmp_path / "out/day_10/quality.csv").iloc[0]
    assert quality.cut_off_px == pytest.approx(20, abs=4)
    assert (quality.tips, quality.doubtful_tips) == (4, 1)


def test_a_bad_file_is_named_and_the_others_are_still_traced(days, tmp_path):
    (tmp_path / "notes.png").write_text("not a picture")
    done = extract("notes.png", "day_10.png")
    assert done.exit_code == 1
    assert "notes.png: this picture is cut off, damaged or of an unknown kind" in done.output
    assert (tmp_path / "out/day_10/edges.csv").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--inoculum", "middle"], "Give x,y in pixels"),
        (["--inoculum", "nan,3"], "Give x,y in pixels"),
        (["--crop", "90,0,10,50"], "left, top, right, bottom"),
        (["--min-width", "9", "--max-width", "2"], "swap them"),
        (["DAY_10.png"], "would share the folder"),
    ],
)
def test_bad_options_are_refused_with_the_fix(arguments, message, days, tmp_path):
    saved(draw(TREE), tmp_path / "DAY_10.png")
    done = extract("day_10.png", *arguments)
    assert done.exit_code == 1
    assert message in done.output


@pytest.mark.slow
def test_tables_corrected_in_a_spreadsheet_serve_as_a_network(days, tmp_path):
    assert extract(*days, "--series", "--inoculum", "15,70").exit_code == 0
    path = tmp_path / "out/day_10/edges.csv"
    edges = pd.read_csv(path).sort_values("length_px").iloc[1:]
    edges.loc[edges.index[0], "diameter_px"] = 9.5
    edges.to_csv(path, sep=";", decimal=",", index=False, encoding="utf-8-sig", lineterminator="\r\n")
    series = adn.read_series("out/day_{day}", mm_per_unit=0.1)
    assert series.time_h.tolist() == [24, 48, 72, 240]
    assert series.volume_mm3[-1] == pytest.approx(area_of_diameter(edges.diameter_px) @ edges.length_px * 0.1**3)


@pytest.mark.slow
def test_the_workflow_takes_photographs_alone_or_with_marks(days, tmp_path):
    (tmp_path / "marks").mkdir()
    (tmp_path / "marks/nodes.csv").write_text("node,x,y\na,15,70\nb,60,62\nc,78,18\n")
    (tmp_path / "marks/edges.csv").write_text("day,source,target\n2,a,b\n3,a,b\n3,b,c\n10,a,b\n10,b,c\n")
    shared = {"images": "day_{day}.png", "mm_per_unit": 0.1}
    rows = [
        {"experiment": ALONE, "inoculum": "36,66", **shared},
        {"experiment": "marked", "network": "marks", "inoculum": "a", **shared},
    ]
    write_project(tmp_path, rows, scenarios={"baseline": {}})
    assert "Exception" not in run_adn(tmp_path, "run", "-c1", "tables")

    volume = pd.read_csv(tmp_path / "results/summary.csv").set_index(["experiment", "time_h"]).volume_mm3
    area_mm2 = area_of_diameter(0.4)
    assert volume[ALONE, 240] == pytest.approx(0.1 * length_of(TREE) * area_mm2, rel=0.15)
    assert volume["marked", 240] == pytest.approx(0.1 * length_of([TREE[0][:2], TREE[1]]) * area_mm2, rel=0.15)
    nodes = pd.read_parquet(tmp_path / f"results/experiments/{ALONE}/nodes.parquet")
    np.testing.assert_allclose(nodes[nodes.inoculum == 1][["x_mm", "y_mm"]], [(3.6, 6.6)], atol=0.2)
    assert pd.read_csv(tmp_path / f"results/experiments/{ALONE}/thickness.csv").origin.tolist() == ["image_width"]

    rows[0] |= {"network": "marks", "inoculum": "a"}
    write_project(tmp_path, rows, scenarios={"baseline": {}})
    run_adn(tmp_path, "run", "-c1", "tables")
    volume = pd.read_csv(tmp_path / "results/summary.csv").set_index(["experiment", "time_h"]).volume_mm3
    assert volume[ALONE].tolist() == volume["marked"].tolist()


@pytest.mark.slow
def test_a_correction_reruns_its_own_frame_and_the_report_shows_every_trace(days, tmp_path):
    def erase(day, line):
        layer = Image.new("RGB", SHAPE[::-1])
        ImageDraw.Draw(layer).line(line, "red", 11)
        layer.save(tmp_path / f"fix_{day}.png")

    row = {"experiment": ALONE, "images": "day_{day}.png", "mm_per_unit": 0.1, "inoculum": "15,70"}
    write_project(tmp_path, [row | {"imaging.corrections": "fix_{day}.png"}], scenarios={"baseline": {}})
    erase(3, [(5, 5), (9, 9)])
    run_adn(tmp_path, "run", "-c1", "tables")
    frames = tmp_path / f"results/experiments/{ALONE}/frames"
    traced_at = (frames / "48h/edges.csv").stat().st_mtime_ns

    erase(10, [(63, 54), (80, 14)])
    run_adn(tmp_path, "run", "-c1", "results/report.html")
    assert pd.read_csv(frames / "240h/edges.csv").length_mm.sum() == pytest.approx(0.1 * length_of(TREE[::2]), rel=0.05)
    assert (frames / "48h/edges.csv").stat().st_mtime_ns == traced_at
    report = (tmp_path / "results/report.html").read_text()
    for label in ("24h", "48h", "72h", "240h"):
        for layer in ("preview.jpg", "preview_network.png"):
            assert base64.b64encode((frames / label / layer).read_bytes()).decode() in report
