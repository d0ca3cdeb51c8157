"""The tables that `adn extract` writes, and that users correct."""

from dataclasses import replace

import numpy as np
import pytest

from adn._core.series import Snapshot, area_of_diameter
from adn._io.results import read_snapshot, write_snapshot
from tests.formats.files import cords, read, read_and_warnings, write

TRACED = Snapshot(
    time_h=24.0,
    node=np.array(["=a", "007", "'-c"], dtype=object),
    xy_mm=np.array([[0.0, 0], [6, 0], [6, 10]]),
    inoculum=np.array([True, False, False]),
    source=np.array([1, 0, 0]),
    target=np.array([2, 1, 1]),
    length_mm=np.array([10.0, 10, 10]),
    area_mm2=area_of_diameter(np.array([1.0, 2, 2])),
    intensity=np.array([10.0, 20, 20]),
    bends_mm=(np.empty((0, 2)), np.array([[3.0, 4]]), np.array([[3.0, -4]])),
)


def test_a_snapshot_reads_back_as_written(tmp_path):
    write_snapshot(TRACED, tmp_path, 0.125)
    back = read_snapshot(tmp_path, 24.0, 0.125)
    assert cords([back]) == cords([TRACED])
    for name in ("node", "xy_mm", "inoculum", "intensity"):
        assert np.array_equal(getattr(back, name), getattr(TRACED, name))
    assert [line.tolist() for line in back.bends_mm] == [[], [[3, 4]], [[3, -4]]]


def test_an_empty_frame_reads_back_empty(tmp_path):
    none = np.empty(0, dtype=np.int64)
    arrays = {"source": none, "target": none, "length_mm": none * 1.0, "area_mm2": none * 1.0, "bends_mm": ()}
    write_snapshot(
        Snapshot(time_h=0, node=none.astype(object), xy_mm=np.empty((0, 2)), inoculum=none > 0, **arrays), tmp_path, 1.0
    )
    back = read_snapshot(tmp_path, 5.0, 1.0)
    assert (back.time_h, back.xy_mm.shape, back.area_mm2.shape, back.bends_mm) == (5, (0, 2), (0,), ())


def test_tables_in_pixels_take_a_scale_later_and_warn_without_one(tmp_path):
    write_snapshot(TRACED, tmp_path / "1", None)
    assert cords(read(tmp_path / "{day}", mm_per_unit=0.1))[0] == (24, "007", "'-c", 1, 0.1)
    assert "Set mm_per_unit" in read_and_warnings(tmp_path / "{day}")[1]


def test_a_moved_node_and_a_new_row_get_their_lengths_from_the_positions(tmp_path):
    write_snapshot(TRACED, tmp_path / "1", 1.0)
    nodes, edges = tmp_path / "1/nodes.csv", tmp_path / "1/edges.csv"
    write(nodes, nodes.read_text().replace("6.0,10.0", "6.0,20.0") + "new,6,-7,\n")
    write(edges, (edges.read_text() + "007,new,,0.5,5,\n").replace(",", ";"))
    (snapshot,), warnings = read_and_warnings(tmp_path / "{day}")
    assert snapshot.length_mm == pytest.approx([20, 10, 10, 7])
    assert "(2 in all): lengths" in warnings


def test_a_cord_measured_from_the_rim_of_the_inoculum_keeps_its_length(tmp_path):
    write_snapshot(replace(TRACED, length_mm=np.array([10.0, 2, 10])), tmp_path / "1", 1.0)
    (snapshot,), warnings = read_and_warnings(tmp_path / "{day}")
    assert snapshot.length_mm.tolist() == [10, 2, 10]
    assert not warnings


def test_cords_from_the_rim_of_a_bait_keep_their_lengths(tmp_path):
    rim = (np.array([[6.0, 4]]), np.array([[3.0, 0]]), np.array([[3.0, -4], [6, -3]]))
    baited = replace(TRACED, length_mm=np.array([6.1, 3, 8.3]), bends_mm=rim)
    write_snapshot(baited, tmp_path / "1", 1.0)
    assert read(tmp_path / "{day}")[0].length_mm.tolist() == [6.1, 3, 8.3]


def test_equal_parallel_cords_and_short_lengths_read_back_unjudged(tmp_path):
    marked = replace(TRACED, length_mm=np.array([1 / 3, 10, 10]), bends_mm=None)
    write_snapshot(marked, tmp_path, 0.1)
    back = read_snapshot(tmp_path, 24.0, 0.1)
    assert (back.length_mm.tolist(), back.source.tolist()) == ([1 / 3, 10, 10], [1, 0, 0])
