"""Slips in the sheet: one colony in two rows, and one group in two spellings."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image

from adn._cli import main
from adn._core.errors import collected_warnings
from adn._workflow.project import load_project
from adn._workflow.slips import sizes_of, warn_of_odd_sizes
from tests.figures.samples import cross
from tests.formats.files import EDGES, folder, write


@pytest.fixture
def sheet(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    folder(tmp_path / "a")
    folder(tmp_path / "b", edges=EDGES.replace("0.75", "0.85"))

    def warnings_for(*rows, header="experiment,group,network"):
        write(tmp_path / "config/experiments.csv", "\n".join([header, *rows]))
        project = load_project()
        assert not project.refused
        return project.warnings

    return warnings_for


@pytest.mark.parametrize("path", ["a", "./b/../a", "copy", "link"])
def test_one_colony_in_two_rows_is_named(sheet, tmp_path, path):
    shutil.copytree("a", "copy")
    (tmp_path / "link").symlink_to("a")
    (warning,) = sheet("one,control,a", "other,control,b", f"two,control,{path}")
    assert "`one` and `two` use the same data" in warning and "counts twice" in warning


def test_one_shared_photograph_is_named_unless_it_shows_two_dishes(sheet, tmp_path):
    for name, grey in {"p1": 10, "p2": 20, "q1": 30, "q2": 20}.items():
        Image.new("L", (40, 40), grey).save(tmp_path / f"{name}.png")
    header = "experiment,group,images,imaging.crop"
    assert "p2.png = q2.png" in sheet("p,g,p{day}.png,", "q,g,q{day}.png,", header=header)[0]
    assert sheet("p,g,p{day}.png,0 0 9 9", "q,g,p{day}.png,9 0 18 9", header=header) == []


def test_one_colony_under_two_settings_gets_only_a_note(sheet):
    (warning,) = sheet("slow,a,50", "fast,a,20", header="experiment,network,tau_h")
    assert warning.level == "note"


def test_check_finds_a_colony_that_was_saved_again_and_says_each_repeat_once(sheet, tmp_path):
    folder(tmp_path / "again", edges=EDGES.replace(",", ";").replace(".", ","))
    sheet("one,g,a", "two,g,again", "three,g,a", "other,g,b")
    output = CliRunner().invoke(main, ["check"]).output
    assert output.count("use the same data") == 2 and "`one` and `two`" in output and "`one` and `three`" in output


@pytest.mark.parametrize("groups", [("wet", "Wet"), ("low N", "low  n"), ("low_N", "lowN"), ("wild-type", "wild type")])
def test_groups_that_differ_in_case_or_spacing_are_named(sheet, groups):
    (warning,) = sheet(f"one,{groups[0]},a", f"two,{groups[1]},b")
    assert all(f"`{group}`" in warning for group in groups)


@pytest.mark.parametrize("groups", [("N-", "N"), ("-N", "+N"), ("1-2", "12"), ("wet", "wet")])
def test_other_groups_are_left_alone(sheet, groups):
    assert sheet(f"one,{groups[0]},a", f"two,{groups[1]},b") == []


def test_a_near_miss_that_another_row_reads_is_no_frame_left_out(sheet, tmp_path):
    for grey, name in enumerate(("t1.png", "t2.png", "t3b.png")):
        Image.new("L", (40, 40), grey).save(tmp_path / name)
    assert "t3b.png" in sheet("one,t{day}.png", header="experiment,images")[0]
    assert sheet("one,t{day}.png", "two,t{day}b.png", header="experiment,images") == []


@pytest.mark.parametrize(
    ("scales", "thickness", "words"),
    [
        ((1, 1.3, 8), 1, "width of `2` is 320 mm, and that of `0`, `1` is 46 mm: they are 6 times apart"),
        ((0.125, 1, 1, 1), 1, "width of `0` is 5 mm"),
        ((1, 1), 30, "volume of `0`"),
        ((1, 2.5, 5), 3, None),
    ],
)
def test_a_colony_several_times_larger_or_smaller_than_the_rest_of_its_group_is_named(scales, thickness, words):
    colonies = [replace(cross(), xy_mm=cross().xy_mm * scale) for scale in (*scales, 100)]
    colonies[1] = replace(colonies[1], area_mm2=colonies[1].area_mm2 * thickness)
    sizes = {str(at): sizes_of(colony) for at, colony in enumerate(colonies)}
    with collected_warnings() as texts:
        warn_of_odd_sizes(sizes, dict.fromkeys(sizes, "g") | {str(len(scales)): "another"})
    assert [words in text for text in texts] == ([True] if words else [])


def test_a_colony_that_was_followed_for_longer_is_not_odd():
    early = {"time_h": np.array([1, 2]), "width_mm": np.array([1, 2]), "volume_mm3": np.array([1, 4])}
    longer = {key: np.append(values, 100) for key, values in early.items()}
    with collected_warnings() as texts:
        warn_of_odd_sizes({"a": early, "b": longer}, {"a": "g", "b": "g"})
    assert texts == []
