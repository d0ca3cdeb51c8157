"""The list of places that are worth a look."""

import numpy as np

from adn._web.review.doubts import ShownNetwork, compare, doubtful_places
from tests.review.test_edits import AREAS, NODES, network


def places(areas, nodes=(), misfits=()):
    frames = network(areas, nodes=NODES | dict(nodes)), network()
    now, before = (ShownNetwork(each, each.area_mm2 * each.length_mm, 2) for each in frames)
    found = doubtful_places(now, before, *compare(now, before), list(misfits))
    return [(place["text"], np.ravel(place.get("box", [])).tolist()) for place in found]


def test_plain_growth_raises_no_doubt():
    assert places({name: 3 * area for name, area in AREAS.items()} | {"cg": 1.0}, {"g": (130, 5)}) == []


def test_each_kind_of_doubt_is_found_where_it_is():
    assert places(AREAS | {"gh": 1.0}, {"g": (0, 50), "h": (9, 60)}) == [("Cut off", [0, 50, 9, 60])]
    assert places(AREAS, {"d": (35, 30)}) == [("Lost beside new cord", [40, 0, 55, 30])]
    assert places({name: AREAS[name] for name in AREAS if name != "bd"}) == [("Lost", [40, 0, 55, 30])]
    assert places(AREAS | {"ae": 1.0}) == [("New cord between old ones", [0, -30, 70, 0])]
    assert places(AREAS | {"ex": 4.0}) == [("Much thicker than before", [70, -30, 70, 0])]


def test_a_frame_that_does_not_fit_is_listed_as_a_whole():
    assert places(AREAS, {name: (x + 300, y) for name, (x, y) in NODES.items()}) == [("Frame does not fit", [])]
    assert places(AREAS, misfits=["It is mirrored."]) == [("Frame does not fit", [])]
