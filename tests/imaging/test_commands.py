"""`adn extract`, and both routes through the workflow, as a user runs them."""

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from PIL import Image
from scipy.ndimage import distance_transform_edt

import adn
from adn._cli import main
from adn._network import area_of_diameter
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
def test_bad_options_are_refused_with_the_mend(arguments, message, days, tmp_path):
    saved(draw(TREE), tmp_path / "DAY_10.png")
    done = extract("day_10.png", *arguments)
    assert done.exit_code == 1
    assert message in done.output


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
