from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import adn
from adn._analysis.thickening import thickening, thickening_of_groups
from adn._examples.colony import grow_colony

COLONY = grow_colony(2, edges=400, days=(6, 9, 12))


def speed_until_frame(series, frame):
    currents = adn.simulate(series, v_final_mm3=1, tau_h=100).currents.query(f"end_h == {series.time_h[frame]}")
    return currents.set_index("edge").velocity_mm_per_h.abs().reindex(series.edge).to_numpy()


def test_speed_is_the_correlation_of_the_residuals_of_ranks():
    lasting = (COLONY.area_mm2 > 0).all(axis=0)
    before, now, after = COLONY.area_mm2[:, lasting]
    given = np.column_stack([np.ones(len(now)), stats.rankdata(before), stats.rankdata(now)])
    ranks = stats.rankdata(np.column_stack([speed_until_frame(COLONY, 1)[lasting], after / now]), axis=0)
    residuals = ranks - given @ np.linalg.lstsq(given, ranks)[0]
    assert thickening(COLONY, draws=10).correlation[0] == pytest.approx(np.corrcoef(residuals.T)[0, 1])


def test_cords_that_thicken_with_their_speed_are_above_the_null():
    area = COLONY.area_mm2.copy()
    rank = stats.rankdata(np.nan_to_num(speed_until_frame(COLONY, 1)))
    area[2] = area[1] * np.exp(rank / len(rank) + np.random.default_rng(0).normal(0, 0.05, len(rank)))
    assert thickening(replace(COLONY, area_mm2=area)).effect[[0, 2]].tolist() == ["above_noise"] * 2


@pytest.mark.slow
def test_noise_alone_is_seldom_called_an_effect():
    random, steady = np.random.default_rng(0), (COLONY.area_mm2 > 0) * COLONY.area_mm2.max(axis=0)
    noisy = (replace(COLONY, area_mm2=steady * random.lognormal(0, 0.3, steady.shape)) for _ in range(20))
    effects = pd.concat(thickening(series, draws=15) for series in noisy).effect
    assert (effects != "within_noise").mean() < 0.15


def test_the_seed_fixes_the_null_and_nothing_else():
    first, again, other = (thickening(COLONY, draws=10, seed=seed) for seed in (1, 1, 2))
    assert first.equals(again)
    assert first.correlation.equals(other.correlation)
    assert (first.null_mean != other.null_mean).all()


@pytest.mark.parametrize(
    ("series", "reason"),
    [
        (replace(COLONY, time_h=COLONY.time_h[:2], area_mm2=COLONY.area_mm2[:2]), "three frames, and the series has 2"),
        (grow_colony(1, edges=28), "30 edges"),
        (replace(COLONY, area_mm2=(COLONY.area_mm2 > 0) * 0.1), "one diameter"),
    ],
)
def test_too_little_gives_blanks_and_a_reason(series, reason):
    table = thickening(series)
    assert table[["correlation", "null_mean", "null_low", "null_high"]].isna().all(axis=None)
    assert table.reason.str.contains(reason).all()
    assert set(table.effect) == {""}


def test_a_group_has_an_effect_only_if_its_excess_over_the_null_is_clear():
    correlation = [0.10, 0.11, 0.12, np.nan]
    table = pd.DataFrame({"group": "a", "predictor": "speed", "correlation": correlation})
    clear, unclear = (thickening_of_groups(table.assign(null_mean=null)).iloc[0] for null in (0.02, 0.10))
    assert (clear.low, clear.high) == pytest.approx(stats.ttest_1samp(correlation[:3], 0).confidence_interval())
    assert (clear.n, clear.effect, unclear.effect) == (3, "above_noise", "within_noise")
    assert thickening_of_groups(table[:1].assign(null_mean=0.0)).effect[0] == ""
