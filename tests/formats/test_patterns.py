"""Patterns find one file per time."""

import pytest

from adn import AdnWarning
from adn._core.settings.reading import Reading
from adn._io.patterns import find_timed, locate, network_files
from tests.formats.files import folder, refusal, write

pytestmark = pytest.mark.filterwarnings("ignore:.*nearly fits")


def found(root, names, pattern, **reading):
    for name in names:
        write(root / name, "")
    return [(time, path.relative_to(root).as_posix()) for time, path in find_timed(pattern, root, Reading(**reading))]


def test_other_characters_are_literal_and_nine_comes_before_ten(tmp_path):
    names = ["[a] I+4 (2)_10d.mat", "[a] I+4 (2)_9d.MAT", "a II4 2_3d.mat", "[a] I+4 (2)_9d.mat.bak"]
    assert found(tmp_path, names, "[a] I+4 (2)_{day}d.mat") == [(216, names[1]), (240, names[0])]


@pytest.mark.parametrize(
    ("name", "pattern", "time_h"),
    [
        ("d1.5/net.mat", "d{day}/net.mat", 36),
        ("d2/t2.png", "d{day}/t{day}.png", 48),
        ("d2_h06.png", "d{day}_h{hour}.png", 54),
        ("a/7.png", "a\\{hour}.png", 7),
        ("e\u0301/7.png", "é/{hour}.png", 7),
        ("IMG_20240302_0630.jpg", "IMG_{date}.jpg", 30.5),
        ("14.03.2024/a.png", "{date}/a.png", 312),
    ],
)
def test_the_time_is_read_from_the_name(tmp_path, name, pattern, time_h):
    assert found(tmp_path, [name, "d2/t3.png", "IMG_notes.jpg"], pattern, start_date="2024-03-01") == [(time_h, name)]


@pytest.mark.parametrize(
    ("names", "pattern", "cause"),
    [
        (["data/tray_3d.mat"], "data/trai_{day}d.mat", "holds: tray_3d.mat"),
        (["data/3.mat"], "date/{day}.mat", "Did you mean 'data'?"),
        (["3.mat", "03.mat"], "{day}.mat", "have the same time, 72 h"),
        (["3.mat"], "*.mat", "needs {day}, {hour}, {minute}, {second}, {date} or {frame}"),
        (["01-02-2024.mat"], "{date}.mat", "reading.date_order"),
        (["2024-02-01.mat", "2024-02-31.mat"], "{date}.mat", "is not a date"),
    ],
)
def test_a_pattern_that_finds_no_series_is_refused_with_help(tmp_path, names, pattern, cause):
    assert cause in refusal(found, tmp_path, names, pattern, start_date="2024-01-01")


def test_the_files_of_a_network_are_its_tables(tmp_path):
    folders = [folder(tmp_path / name) for name in ("d2", "d10")]
    write(tmp_path / "d2/overlay.png", "")
    expected = [path / name for path in folders for name in ("nodes.csv", "edges.csv")]
    assert network_files("d{day}", tmp_path, Reading()) == expected
    assert network_files(str(folders[0]), tmp_path / "elsewhere", Reading()) == expected[:2]
    assert "has no nodes.csv" in refusal(network_files, ".", tmp_path, Reading())
    assert "no such file or folder" in refusal(network_files, "d" * 300, tmp_path, Reading())


def test_a_path_typed_on_windows_is_found(tmp_path):
    assert locate("a\\b.csv", tmp_path) == tmp_path / "a\\b.csv"
    path = write(tmp_path / "a/b.csv", "")
    assert locate("a\\b.csv", tmp_path) == path


@pytest.mark.parametrize(
    ("names", "pattern", "times_h"),
    [
        (["day3_0931.jpg", "day12_17h02.JPG", "._day3_1.jpg"], "day{day}_*.jpg", [72, 288]),
        (["IMG_0041_day3.jpg", "IMG_0107_day1.5.jpg", "._IMG_day3.jpg"], "*day{day}.jpg", [36, 72]),
        (["img12.png", "img105.png"], "*{hour}.png", [12, 105]),
        (["12.png", "105_1.png"], "{hour}*.png", [12, 105]),
        (["p1_d3_9am.png", "p12_d4.png", "p1_d5_2pm.png"], "p1*_d{day}*.png", [72, 120]),
        (["run 29 Feb/d2.mat", "run 1 Mar/d3.mat"], "run */d{day}.*", [48, 72]),
        (["0007_2024-03-02_06-30-00.jpg", "0012_2024-03-03_00-00-00.jpg"], "*_{date}.jpg", [30.5, 48]),
        (["a_2024-03-02_x7.jpg", "a_20240303_0600_x8.jpg"], "*{date}*.jpg", [24, 54]),
    ],
)
@pytest.mark.filterwarnings("error:.*different words")
def test_a_star_stands_for_counters_and_time_stamps(tmp_path, names, pattern, times_h):
    assert [time_h for time_h, _ in found(tmp_path, names, pattern, start_date="2024-03-01")] == times_h


def test_a_star_that_leaves_the_time_or_the_colony_open_is_not_guessed_at(tmp_path):
    assert "could be 1 or 5" in refusal(found, tmp_path, ["plate_1_5_0930.jpg"], "*_{day}_*.jpg")
    with pytest.warns(AdnWarning, match="different words"):
        found(tmp_path, ["Pv_3d.mat", "Pv_4d.mat", "Rb_5d.mat"], "*_{day}d.mat")
    assert "fits several files" in refusal(locate, "Pv_*.mat", tmp_path)
    assert locate("Rb*", tmp_path) == tmp_path / "Rb_5d.mat"


@pytest.mark.parametrize(
    ("numbers", "reading", "times_h"),
    [
        (["001", "002", "010"], {}, [0.1, 0.2, 1]),
        (["0", "1", "3"], {}, [0, 0.1, 0.3]),
        (["1", "2"], {"first_frame_h": 48}, [48, 48.1]),
        (["4712", "4721"], {"first_frame_h": 48, "first_frame_number": 4711}, [48.1, 49]),
    ],
)
@pytest.mark.filterwarnings("error")
def test_frame_numbers_count_in_steps_of_the_interval(tmp_path, numbers, reading, times_h):
    names = [f"t{number}_1200.tif" for number in numbers]
    assert [h for h, _ in found(tmp_path, names, "t{frame}_*.tif", frame_interval_h=0.1, **reading)] == times_h


def test_frame_numbers_that_do_not_settle_the_ages_are_questioned(tmp_path):
    assert "Set reading.frame_interval_h" in refusal(found, tmp_path, ["a0", "a1"], "a{frame}")
    assert "starts at 1" in refusal(found, tmp_path, [], "a{frame}", frame_interval_h=1, first_frame_h=24)
    assert "Write * for one" in refusal(found, tmp_path, ["d2_1"], "d{day}_{frame}", frame_interval_h=1)
    with pytest.warns(AdnWarning, match="start at 4711"):
        found(tmp_path, ["IMG_4711", "IMG_4712"], "IMG_{frame}", frame_interval_h=1, first_frame_h=24)
