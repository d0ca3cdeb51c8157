"""The library and the workflow make the same series of the same files, with the same warnings."""

import numpy as np
import pandas as pd
import pytest
from PIL import Image, ImageDraw

import adn
from adn._core.errors import collected_warnings
from tests.formats.files import folder
from tests.imaging.pictures import CORD, TREE, draw, saved
from tests.projects import run_adn, write_project

STEPS = ["survey_photographs", "extract_frame", "measure_frame", "ingest", "estimate_thickness", "track"]
MARKS = "node,x,y,inoculum\na,15,70,1\nb,60,62,0\nc,100,66,0\nd,78,18,0\n"
ROWS = {
    "network": {"network": "network", "diameter_mm": 0.3},
    "photographs": {"images": "photos/{day}.png", "inoculum": "30,100"},
    "masks": {"images": "masks/{day}.png", "inoculum": "15,70"},
    "marks": {"network": "marks", "images": "plain/{day}.png"},
}


def with_blocks(lines, centres):
    picture = Image.fromarray(draw(lines, shape=(200, 260)))
    for x, y in centres:
        ImageDraw.Draw(picture).rectangle([x - 16, y - 16, x + 16, y + 16], fill=CORD)
    return np.asarray(picture)


def write_inputs(root):
    for name in ("photos", "masks", "plain"):
        (root / name).mkdir()
    from_inoculum = [[(30, 100), (140, 100)], [(30, 100), (70, 20)], [(30, 100), (80, 180)], [(80, 100), (110, 40)]]
    from_bait = [[(140, 100), (190, 60)], [(140, 100), (200, 130)]]
    for day, (baited, tree) in enumerate([(from_inoculum, TREE[:2]), (from_inoculum + from_bait, TREE)], 2):
        saved(with_blocks(baited, [(30, 100), (140, 100)]), root / f"photos/{day}.png")
        saved(draw(tree, noise=0) > 125, root / f"masks/{day}.png")
        saved(draw(tree), root / f"plain/{day}.png")
    folder(root / "network", MARKS, "day,source,target,radius_mm\n2,a,b,1\n3,b,c,1\n3,a,b,1\n3,d,b,1\n")
    parallel = "day,source,target,diameter_mm\n2,a,b,1\n2,a,b,2\n3,b,d,1\n3,a,b,2\n3,a,b,1\n3,b,c,1\n"
    folder(root / "marks", MARKS, parallel)


@pytest.mark.slow
def test_the_library_and_the_workflow_give_the_same_tables_and_warnings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_inputs(tmp_path)
    rows = [{"experiment": name, **row} for name, row in ROWS.items()]
    write_project(tmp_path, rows, mm_per_unit=0.1, robustness=False, scenarios={"baseline": {}})
    run_adn(tmp_path, "run", "-c1", "tables")
    results, warnings = adn.open_results("results"), pd.read_csv("results/warnings.csv")
    for name, row in ROWS.items():
        with collected_warnings() as said:
            series = adn.read_series(**row, mm_per_unit=0.1)
        stored = results.experiments[name].series
        assert edge_table(stored).to_dict("list") == edge_table(series).to_dict("list"), name
        own = warnings[(warnings.experiment == name) & warnings.step.isin(STEPS)]
        assert sorted(own.warning) == sorted(said), name
        assert "lengths_corrected" not in set(own.code)


def edge_table(series):
    frame, edge = np.nonzero(series.area_mm2)
    columns = {"time_h": series.time_h[frame], "edge": series.edge[edge], "area_mm2": series.area_mm2[frame, edge]}
    for end, node in (("source", series.source[edge]), ("target", series.target[edge])):
        x_mm, y_mm = series.xy_mm[node].T
        columns |= {end: series.node[node], f"{end}_x": x_mm, f"{end}_y": y_mm, f"{end}_feeds": series.inoculum[node]}
    return pd.DataFrame(columns | {"length_mm": series.length_mm[edge]}).round(9)


@pytest.mark.filterwarnings("ignore::adn.AdnWarning")
def test_a_cord_that_one_picture_misses_is_filled_in(tmp_path):
    for day, lines in enumerate([TREE, TREE[:2], TREE], 1):
        saved(draw(lines, noise=0) > 125, tmp_path / f"{day}.png")
    filled, unfilled = (
        adn.read_series(images=tmp_path / "{day}.png", mm_per_unit=0.1, inoculum="15,70", tracking=tracking)
        for tracking in ({}, {"gap_frames": 0})
    )
    assert filled.volume_mm3[1] == pytest.approx(filled.volume_mm3[0], rel=0.03)
    assert unfilled.volume_mm3[1] < 0.9 * unfilled.volume_mm3[0]
    assert filled.y_down
