"""The table of whole cords, against the tables by edge that it sums up."""

import numpy as np
import pytest

from adn import Series
from adn._analysis.cord_table import cord_rows, cord_table
from adn._analysis.thickening import thickening
from adn._analysis.traits import traits
from adn._core.settings.model import Model
from adn._examples.colony import grow_colony
from adn._growth.simulation import simulate

pytestmark = pytest.mark.filterwarnings("ignore::adn.AdnWarning")


def fork():
    """A stem of two edges, of which the second is bent and listed backwards, and two arms. One goes at 20 h."""
    return Series(
        time_h=[5, 10, 20],
        node=list("Imjab"),
        xy_mm=[[0, 0], [2, 0], [8, 0], [10, 3], [10, -3]],
        inoculum=[1, 0, 0, 0, 0],
        edge=list("pqrs"),
        source=[0, 2, 2, 2],
        target=[1, 1, 3, 4],
        length_mm=[2, 8, 4, 4],
        area_mm2=[[0, 0, 0, 0], [6, 1, 1, 1], [6, 1, 1, 0]],
        bends_mm=[[], [[7, 1], [3, 1]], [], []],
    )


def test_a_cord_joins_its_edges_and_follows_their_bends():
    simulation = simulate(fork())
    table = cord_table(simulation)
    assert table[["time_h", "source", "target", "edges"]].to_numpy().tolist() == [
        *([10, "I", "j", "p;q"], [10, "j", "a", "r"], [10, "j", "b", "s"], [20, "I", "a", "p;q;r"])
    ]
    stem = table.iloc[0]
    assert stem.WKT == "LINESTRING (0 0, 2 0, 3 1, 7 1, 8 0)"
    assert [stem.length_mm, stem.volume_mm3, stem.diameter_mm] == pytest.approx([10, 20, np.sqrt(8 / np.pi)])
    # In 5 h, 22 mm³ pass the middle of p at a mean area of 3, and 12 mm³ that of q at 0.5.
    assert stem.speed_mm_per_h == pytest.approx((2 * 22 / 15 + 8 * 12 / 2.5) / 10)
    held = (table.concentration * table.volume_mm3).groupby(table.time_h).sum()
    assert held.tolist() == pytest.approx(simulation.summary.amount[1:].tolist())


def test_a_bait_ends_a_cord_and_is_the_main_source_beyond_it():
    table = cord_table(simulate(fork(), baits={"wood": {"at": "j", "from_h": 0}})).query("time_h == 20")
    assert table[["edges", "main_source"]].to_numpy().tolist() == [["p;q", "I"], ["r", "wood"]]


def test_without_a_simulation_only_the_network_is_described():
    table = cord_rows(fork(), Model(), None)
    assert table.columns[table.isna().all()].tolist() == ["speed_mm_per_h", "concentration", "main_source"]


def test_a_bait_is_no_tip_in_the_traits_and_drives_the_flow_that_thickening_is_tested_on():
    assert traits(fork(), baits={"wood": {"at": "a"}}).tips.tolist() == [0, 1, 0]
    colony = grow_colony(0, edges=120, days=(8, 12, 16))
    far = colony.node[np.argmax(np.hypot(*colony.xy_mm.T) * (colony.degree(colony.area_mm2[0] > 0) > 0))]
    plain, dry, wet = (
        thickening(colony, draws=10, baits=baits).correlation.tolist()
        for baits in ({}, {"wood": {"at": far, "water": False}}, {"wood": {"at": far}})
    )
    assert dry == plain
    assert (wet[0] != plain[0], wet[1] == plain[1]) == (True, True)
