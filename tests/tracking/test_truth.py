"""Synthetic series with known identities, cut into snapshots and tracked again."""

from dataclasses import replace

import numpy as np
import pytest

import adn
from adn._synthetic.colony import grow_colony
from adn._synthetic.snapshots import cut_into_snapshots
from adn._tracking.turnover import turnover
from tests.tracking.networks import tracked
from tests.tracking.truth import identity_share


@pytest.mark.parametrize(("seed", "options"), [(1, {}), (5, {"jitter_mm": 0.5}), (6, {"curved": True})], ids=str)
def test_cords_get_their_identity_back_and_the_tip_ratio_is_the_true_one(seed, options):
    truth = grow_colony(seed)
    series, warnings = tracked(cut_into_snapshots(truth, seed, **options))
    assert identity_share(truth, series) > 0.95
    found, true = (adn.simulate(each).summary["tip_ratio"] for each in (series, truth))
    np.testing.assert_allclose(found, true, atol=0.03, rtol=0)
    assert warnings == []


@pytest.mark.parametrize("seed", [0, 2, 3])
def test_so_it_is_over_the_series_where_dropped_nodes_bias_the_first_frame(seed):
    """In some colonies, as with seed 2, the first frame is off by over 0.03 before anything is tracked."""
    truth = grow_colony(seed)
    series = tracked(cut_into_snapshots(truth, seed))[0]
    assert identity_share(truth, series) > 0.95
    error = adn.simulate(series).summary["tip_ratio"] - adn.simulate(truth).summary["tip_ratio"]
    assert abs(error.mean()) < 0.03
    assert error[1:].abs().max() < 0.03


def test_the_score_notices_wrong_identities():
    truth = grow_colony(1, edges=150, days=(8, 16))
    reborn = replace(
        truth,
        **{name: np.tile(getattr(truth, name), 2) for name in ("edge", "source", "target", "length_mm")},
        area_mm2=np.hstack([truth.area_mm2 * [[1], [0]], truth.area_mm2 * [[0], [1]]]),
    )
    assert identity_share(truth, truth) == 1
    assert identity_share(truth, reborn) < 0.05


@pytest.mark.parametrize("seed", [1, 2])
def test_a_colony_that_dies_back_loses_what_it_truly_lost(seed):
    growing = grow_colony(seed, die_back=0)
    truth = replace(growing, area_mm2=growing.area_mm2[::-1])
    table, true_table = turnover(tracked(cut_into_snapshots(truth, seed))[0]), turnover(truth)
    np.testing.assert_allclose(table["lost_mm"], true_table["lost_mm"], rtol=0.1)
    assert (table["new_mm3"] / truth.volume_mm3[1:]).max() < 0.03
