"""Patterns find one file per time."""

import pytest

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
        (["3.mat"], "*.mat", "needs {day}, {hour}, {minute}, {second} or {date}"),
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
