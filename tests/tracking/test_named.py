"""A series whose edges have names is taken as it is."""

import numpy as np
import pytest

from adn import InputError
from tests.tracking.networks import FORK, drawn, tracked


def named(time_h, edges, names, **options):
    return drawn(time_h, edges, edge=np.array(names.split(), object), **options)


def test_names_and_directions_are_kept():
    series, warnings = tracked([named(1, "a-I", "007"), named(2, "a-b I-a", "NA 007", area=[2, 3])])
    assert series.edge.tolist() == ["007", "NA"]
    assert series.node[series.source].tolist() == ["a", "a"]
    assert series.node[series.target].tolist() == ["I", "b"]
    assert series.node[series.inoculum].tolist() == ["I"]
    assert series.area_mm2.tolist() == [[1, 0], [3, 2]]
    assert warnings == []


def test_an_edge_whose_length_changes_keeps_its_volume_in_each_frame():
    series, _ = tracked([named(time_h, "I-a", "x", length_mm=np.array([mm])) for time_h, mm in ((1, 10.0), (2, 14.0))])
    assert series.length_mm == pytest.approx([12])
    assert series.volume_mm3 == pytest.approx([10, 14])


def test_an_edge_without_length_joins_its_ends():
    series, _ = tracked([named(1, "z-I z-a I-d", "x y w", places=FORK | {"z": (0, 0)})])
    assert series.edge.tolist() == ["y", "w"]
    assert series.node[series.source].tolist() == ["I", "I"]


@pytest.mark.parametrize(
    ("edges", "names", "cause"),
    [("I-d", "x", "`x` joins other nodes than before at 2 h"), ("I-a a-I", "x x", "`x` is listed twice at 2 h")],
)
def test_a_name_that_means_two_cords_is_refused(edges, names, cause):
    with pytest.raises(InputError, match=cause):
        tracked([named(1, "I-a", "x"), named(2, edges, names)])


def test_names_in_only_some_frames_are_ignored_with_a_warning():
    series, (warning,) = tracked([named(1, "I-a", "x"), drawn(2, "I-a I-d")])
    assert series.area_mm2.astype(bool).sum(axis=0).tolist() == [2, 1]
    assert "Only some frames have an `edge` column" in warning


def test_the_inoculum_may_be_listed_or_guessed():
    frames = [named(1, "I-a I-d I-e a-b", "w x y z", marked=())]
    series, (warning,) = tracked(frames)
    assert series.node[series.inoculum].tolist() == ["I"]
    assert "node `I`, 3 cords" in warning
    series, _ = tracked(frames, inoculum="b; -10,0")
    assert set(series.node[series.inoculum]) == {"b", "d"}
