"""Doubtful tips and rival inocula, from the snapshots to the stored series."""

from dataclasses import replace

import numpy as np
import pytest

from adn._io.results import read_snapshots, read_stored_series, write_observed, write_series
from tests.tracking.networks import FORK, FORK_EDGES, drawn, tracked


def with_doubtful(snapshot, *names):
    return replace(snapshot, doubtful_tip=np.isin(snapshot.node, names))


def stored(snapshots, folder):
    frames, nodes, edges = (folder / name for name in ("frames.csv", "nodes.parquet", "edges.parquet"))
    write_observed(snapshots, frames, nodes, edges)
    write_series(tracked(read_snapshots(frames, nodes, edges))[0], nodes, edges)
    return read_stored_series(frames, nodes, edges)


@pytest.mark.parametrize("edge", [None, np.array(list("vwxyz"), object)], ids=["untracked", "named"])
def test_a_tip_is_doubtful_in_just_the_frames_that_say_so(edge, tmp_path):
    frames = [drawn(time_h, FORK_EDGES, edge=edge) for time_h in (1, 2, 3)]
    series = stored([with_doubtful(frames[0], "b"), frames[1], with_doubtful(frames[2], "c", "d")], tmp_path)
    assert [sorted(series.node[row]) for row in series.doubtful_tip] == [["b"], [], ["c", "d"]]


@pytest.mark.parametrize("edge", [None, np.array(list("tuvwxyz"), object)], ids=["untracked", "named"])
def test_the_rivals_of_a_guessed_inoculum_are_kept(edge, tmp_path):
    places = FORK | {"f": (0, -10), "g": (20, 0)}
    series = stored(
        [drawn(time_h, f"{FORK_EDGES} I-f a-g", places, marked=(), edge=edge) for time_h in (1, 2)], tmp_path
    )
    assert list(series.node[series.inoculum]) == ["I"]
    assert [list(series.node[rival]) for rival in series.rival_inocula] == [["a"]]


def test_a_marked_inoculum_has_no_rivals_and_a_plain_network_no_doubtful_tips(tmp_path):
    series = stored([drawn(1, FORK_EDGES)], tmp_path)
    assert (series.rival_inocula, series.doubtful_tip) == ((), None)


@pytest.mark.parametrize("edge", [None, np.array(list("vwxyz"), object)], ids=["untracked", "named"])
def test_the_inoculum_may_be_called_by_its_alias_but_a_name_comes_first(edge, tmp_path):
    frame = drawn(1, FORK_EDGES, marked=(), edge=edge, alias=np.array(["spore", "", "", "b", "", ""], object))
    files = [tmp_path / name for name in ("frames.csv", "nodes.parquet", "edges.parquet")]
    write_observed([frame], *files)
    series, _ = tracked(read_snapshots(*files), inoculum="spore; b")
    assert sorted(series.node[series.inoculum]) == ["I", "b"]
