"""Synthetic series with known identities, cut into snapshots and tracked again."""

from dataclasses import replace

import numpy as np
import pytest

import adn
from adn._examples.colony import grow_colony
from adn._examples.observations import cut_into_snapshots
from adn._tracking.track import turnover
from tests.tracking.networks import SEED, tracked
from validation.tracking import identity_share


@pytest.mark.parametrize("options", [{}, {"jitter_mm": 0.5}, {"curved": True}], ids=str)
def test_cords_get_their_identity_back(options):
    truth = grow_colony(SEED)
    series, warnings = tracked(cut_into_snapshots(truth, SEED, **options))
    assert identity_share(truth, series) > 0.95
    assert warnings == []


@pytest.mark.parametrize("curved", [False, True])
def test_the_tip_ratio_is_the_true_one(curved):
    """Snapshots lack the nodes of degree two. That alone can put the first frame off by 0.04, with nothing tracked."""
    truth = grow_colony(SEED)
    series = tracked(cut_into_snapshots(truth, SEED, curved=curved))[0]
    error = adn.simulate(series).summary["tip_ratio"] - adn.simulate(truth).summary["tip_ratio"]
    assert abs(error.mean()) < 0.03
    assert error[1:].abs().max() < 0.03


def test_the_score_notices_wrong_identities():
    truth = grow_colony(SEED, edges=150, days=(8, 16))
    reborn = replace(
        truth,
        **{name: np.tile(getattr(truth, name), 2) for name in ("edge", "source", "target", "length_mm")},
        area_mm2=np.hstack([truth.area_mm2 * [[1], [0]], truth.area_mm2 * [[0], [1]]]),
    )
    assert identity_share(truth, truth) == 1
    assert identity_share(truth, reborn) < 0.05


def test_a_colony_that_dies_back_loses_what_it_truly_lost():
    growing = grow_colony(SEED, die_back=0)
    truth = replace(growing, area_mm2=growing.area_mm2[::-1])
    table, true_table = turnover(tracked(cut_into_snapshots(truth, SEED))[0]), turnover(truth)
    np.testing.assert_allclose(table["lost_mm"], true_table["lost_mm"], rtol=0.1)
    assert (table["new_mm3"] / truth.volume_mm3[1:]).max() < 0.03
