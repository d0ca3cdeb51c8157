"""What the page saves: it is whole, it can be undone, it yields to the sheet, and a run takes it as it was shown."""

import os
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import adn
from adn._core.errors import InputError, collected_warnings
from adn._io.folders import folder_name
from adn._io.review import review_folder
from adn._web.review import traces
from adn._workflow.check import check_experiment
from adn._workflow.project import load_project
from tests.imaging.pictures import TREE, draw, length_of, saved
from tests.projects import ADN, checksums, jobs_to_do, run_adn, wait_until, write_network, write_project
from tests.review.trays import NAME, SCRATCH, SHIFT, write_tray

pytestmark = pytest.mark.filterwarnings("ignore::adn.AdnWarning")
SET_UP = {"mm_per_unit": 0.1, "inoculum": "15,70"}


@pytest.fixture
def page(tmp_path, serve):
    """On a digitised network, which needs no tracing."""
    write_network(tmp_path / "colony")
    label = {"from_h": 1, "until_h": 2}
    write_project(tmp_path, [{"experiment": NAME, "network": "colony"}], labels={"p.1": label})
    page = serve()
    page.last = page.state()["frames"][-1]["label"]
    nodes, edges = pd.read_csv("colony/nodes.csv", index_col=0), pd.read_csv("colony/edges.csv")
    page.middles = ((nodes.loc[edges.source].to_numpy() + nodes.loc[edges.target].to_numpy()) / 2)[:, :2].tolist()
    return page


def settings():
    return load_project().experiments[NAME].settings


def refuse(text):
    raise InputError(text)


def series_of_tray(**more):
    return adn.read_series(images="day_{day}.png", review=review_folder(NAME), **more)


def test_the_set_up_becomes_settings_and_only_the_pages_own_files_change(page, tmp_path):
    before = checksums(tmp_path)
    page.change("scale", (0, 0), (30, 40), mm=10)
    for place in [(1, 2), (20, 30), (40, 50), (21, 30)]:
        page.change("inoculum", place)
    page.change("bait", (5, 6), name="007")
    page.change("label", (7, 8), name="p.1")
    found = settings()
    assert (found.mm_per_unit, found.inoculum) == (0.2, "1,2;40,50")
    assert (found.baits["007"].at, found.labels["p.1"].at) == ("5,6", "7,8")
    changed = {Path(path).parent for path, mark in checksums(tmp_path).items() if before.get(path) != mark}
    assert changed == {review_folder(NAME)}


def test_with_oblong_pixels_every_place_is_saved_in_the_files_pixels_and_shown_where_it_was_clicked(tmp_path, serve):
    saved(draw(TREE)[::2], tmp_path / "day_1.png", dpi=(254, 127))
    labels = {"pulse": {"from_h": 1, "until_h": 2}}
    write_project(tmp_path, [{"experiment": NAME, "images": "day_{day}.png"}], labels=labels)
    page = serve()
    page.state()
    page.change("bait", (122, 104.5), name="wood")
    page.change("label", (122, 104.5), name="pulse")
    assert (settings().baits["wood"].at, settings().labels["pulse"].at) == ("122,52", "122,52")
    assert [row["points"] for row in page.state()["setup"] if row["key"].endswith(".at")] == [[[122, 104.5]]] * 2


def test_the_sheet_wins_and_the_page_and_the_check_say_so(page, tmp_path):
    page.change("scale", (0, 0), (30, 40), mm=10)
    write_project(tmp_path, [{"experiment": NAME, "network": "colony", "mm_per_unit": 0.5}])
    assert settings().mm_per_unit == 0.5
    assert [text.code for text in load_project().warnings] == ["review_overruled"]
    assert page.state()["setup"][0] == {"key": "mm_per_unit", "value": 0.5, "saved": 0.2, "is_own": False, "points": []}
    write_project(tmp_path, [{"experiment": NAME, "network": "colony", "mm_per_unit": "0.20"}])
    assert load_project().warnings == []


def test_undo_and_redo_survive_a_restart(page, serve):
    lengths = [page.length(page.last)]
    for middle in page.middles[-2:]:
        page.change("cut", middle, frame=page.last)
        lengths.append(page.length(page.last))
    assert lengths[0] > lengths[1] > lengths[2]
    page.step("undo")
    again = serve()
    assert again.state()["redo"] and again.length(page.last) == lengths[1]
    for step, length in [("undo", 0), ("redo", 1), ("redo", 2)]:
        again.step(step)
        assert again.length(page.last) == lengths[length]


def test_two_servers_add_up_and_neither_undoes_what_it_has_not_seen(page, serve):
    other = serve()
    other.state()
    page.change("cut", page.middles[-1], frame=page.last)
    seen = page.state()["undo"]["number"]
    other.change("cut", page.middles[-2], frame=page.last)
    assert page.post("undo", seen).status_code == 422
    assert [edit["number"] for edit in page.state()["edits"]] == [1, 2]


def test_a_full_disk_changes_nothing_and_is_not_called_saved(page, tmp_path, monkeypatch):
    page.change("cut", page.middles[-1], frame=page.last)
    before, calls = checksums(tmp_path), []

    def fsync(_):
        if calls:
            raise OSError(28, "No space left on device")
        calls.append(1)

    monkeypatch.setattr(os, "fsync", fsync)
    answer = page.post("change", {"action": "cut", "points": page.middles[-2:-1], "frame": page.last})
    assert answer.status_code == 507 and "No space" in answer.json["error"]
    assert checksums(tmp_path) == before and not list(tmp_path.rglob("*.partial"))


def test_a_click_on_nothing_is_refused_and_a_damaged_file_is_named_and_left_alone(page):
    assert page.post("change", {"action": "cut", "points": [(1e6, 0)], "frame": page.last}).status_code == 422
    assert page.state()["edits"] == []
    path = review_folder(NAME) / "edits_all.yaml"
    path.parent.mkdir(parents=True)
    path.write_text(text := "1: {action: cut, frame_h: 1, points: here}\n")
    assert "edits_all.yaml, edit 1" in page.state()["error"] and "edits_all.yaml" in load_project().refused[NAME]
    assert page.post("change", {"action": "inoculum", "points": [(1, 2)]}).status_code == 422
    assert path.read_text() == text


def test_a_frame_is_left_out_and_brought_back(page):
    times_h = check_experiment(load_project().experiments[NAME]).series.time_h
    page.change("leave_out", frame=page.last)
    with collected_warnings() as said:
        assert adn.read_series("colony", review=review_folder(NAME)).time_h.tolist() == times_h[:-1].tolist()
    assert "edit_unfit" not in [text.code for text in said]
    assert [frame["left_out"] for frame in page.state()["frames"]][-2:] == [False, True]
    page.step("undo")
    assert not page.state()["frames"][-1]["left_out"] and page.length(page.last)


def test_the_edits_of_a_renamed_experiment_are_named(page, tmp_path):
    page.change("cut", page.middles[-1], frame=page.last)
    write_project(tmp_path, [{"experiment": "renamed", "network": "colony"}])
    assert [(text.code, text.frames) for text in load_project().warnings] == [
        ("review_unused", (str(review_folder(NAME)),))
    ]


def test_a_folder_that_is_not_there_is_refused():
    with pytest.raises(InputError, match="no such folder"):
        adn.read_series("colony", review="review/misspelt")


@pytest.mark.slow
def test_a_run_gives_what_the_page_showed_however_the_frames_are_lined_up(tmp_path, serve):
    write_tray(tmp_path, SET_UP)
    page = serve()
    page.state()
    page.change("erase", SCRATCH[1], frame="72h")
    whole = page.get("frame", "72h").json["volume_mm3"]
    assert page.length("72h") == pytest.approx(length_of(TREE), rel=0.03)
    # The trunk bends by 9 pixels between the two clicks, and is measured again in the picture.
    page.change("erase", *TREE[0][1:], frame="24h")
    page.change("draw", TREE[0][1], TREE[0][3], frame="24h")
    assert page.length("24h") == pytest.approx(length_of(TREE[:1]), rel=0.02)
    shown = [page.get("frame", label).json["volume_mm3"] for label in ("24h", "48h", "72h")]
    assert shown[0] == pytest.approx(np.pi / 4 * 0.4**2 * 0.1 * length_of(TREE[:1]), rel=0.12) and shown[2] == whole
    np.testing.assert_allclose(series_of_tray(**SET_UP).volume_mm3, shown, rtol=1e-6)
    # Without the first photograph, positions count in the second, in which the tray lies lower.
    (tmp_path / "day_1.png").unlink()
    with collected_warnings() as said:
        later = series_of_tray(**SET_UP | {"inoculum": f"15,{70 + SHIFT}"})
    assert later.volume_mm3[1] == pytest.approx(whole, rel=0.02)
    assert [frame[:6] for text in said if text.code == "edit_unfit" for frame in text.frames] == ["edit 2", "edit 3"]


def test_clicked_cords_make_the_calibration(tmp_path, serve):
    pixels = draw([TREE[0]]).astype(float)
    for line, share in ((TREE[1], 0.5), (TREE[2], 0.75)):
        pixels = np.maximum(pixels, 50 + share * (draw([line], noise=0) - 50.0))
    saved(pixels.astype(np.uint8), tmp_path / "day_1.png")
    write_project(tmp_path, [{"experiment": NAME, "images": "day_{day}.png", **SET_UP}])
    page = serve()
    page.state()
    for place, mm in [((69, 40), 0.9), ((69, 40), 0.1), ((111, 85), 0.2)]:
        page.change("calibrate", place, mm=mm, frame="24h")
    assert [band["points"] for band in page.state()["calibration"]["bands"]] == [1, 0, 1, 0, 0]
    assert settings().calibration is None
    page.change("calibrate", (35, 66), mm=0.3, frame="24h")
    assert page.state()["calibration"]["r_squared"] > 0.99
    diameters = np.sqrt(4 / np.pi * series_of_tray(**SET_UP).area_mm2[0])
    np.testing.assert_allclose(np.sort(diameters), [0.1, 0.2, 0.3, 0.3, 0.3], atol=0.015)
    page.change("crop", (170, 100.6), (9.6, -5))
    assert settings().imaging.crop == (10, 0, 160, 101)


@pytest.mark.slow
def test_a_change_reruns_only_the_jobs_that_it_touches_and_is_recorded(tmp_path, serve, monkeypatch):
    write_tray(tmp_path, SET_UP)
    run_adn(tmp_path, "run", "-c1", "tables")
    for work in ("_survey", "_trace"):
        monkeypatch.setattr(traces, work, lambda *_: refuse("The run's traces were not used."))
    page = serve()
    assert page.state()["error"] is None
    page.change("check", frame="48h")
    assert set(jobs_to_do(tmp_path, "tables")) <= {"record_provenance", "summarise", "compare", "tables"}
    page.change("erase", SCRATCH[1], frame="72h")
    jobs = jobs_to_do(tmp_path, "tables")
    assert jobs["extract_frame"] == 1 and "survey_photographs" not in jobs
    run_adn(tmp_path, "run", "-c1", "tables")
    results = adn.open_results(tmp_path / "results")
    np.testing.assert_allclose(results.summary.volume_mm3, series_of_tray(**SET_UP).volume_mm3)
    assert results.summary.volume_mm3.iloc[-1] == pytest.approx(page.get("frame", "72h").json["volume_mm3"])
    entry = results.provenance["experiments"][NAME]
    assert [entry["review"][key] for key in ("frames", "frames_checked", "edits")] == [3, 1, 1]
    assert str(review_folder(NAME) / "edits_72h.yaml") in entry["inputs"]
    again = serve()
    again.state()
    again.step("undo")
    assert again.length("72h") == pytest.approx(length_of([*TREE, SCRATCH]), rel=0.03)


@pytest.mark.slow
def test_an_edit_that_is_saved_during_a_run_is_applied_by_it_or_by_the_next(tmp_path, serve):
    write_tray(tmp_path, SET_UP)
    page, target = serve(), f"results/experiments/{folder_name(NAME)}/edges.parquet"
    page.state()
    before = page.length("72h")
    with subprocess.Popen([ADN, "run", "-c1", target], cwd=tmp_path, stderr=subprocess.DEVNULL) as run:
        wait_until(lambda: any(tmp_path.glob("results/logs/experiments/*/survey_photographs.log")))
        page.change("erase", SCRATCH[1], frame="72h")
        assert run.poll() is None
        assert run.wait() == 0
    assert page.length("72h") < before
    run_adn(tmp_path, "run", "-c1", target)
    edges = pd.read_parquet(tmp_path / target).query("time_h == 72")
    assert (edges.length_mm * edges.area_mm2).sum() == pytest.approx(page.get("frame", "72h").json["volume_mm3"])
