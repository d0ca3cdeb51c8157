import numpy as np
import pytest

from adn import InputError
from adn._analysis.label_fit import predict_label
from tests.growth.colonies import looped_colony, series

DIFFUSION_MM2_PER_H = 6.7e-4 * 3600


def totals(table):
    return table.groupby("time_h")[["amount", "delivered"]].sum()


def test_what_is_fed_decays_at_the_delivery_rate_across_frames():
    times, rate = np.array([10.0, 30, 48, 50, 60, 96]), 0.03
    found = totals(predict_label(looped_colony(), from_h=20, until_h=50, times_h=times, delivery_per_h=rate).predicted)
    fed_h = np.clip(times, 20, 50) - 20
    moving = -np.expm1(-rate * fed_h) / (30 * rate) * np.exp(-rate * np.maximum(times - 50, 0))
    assert found.amount.to_numpy() == pytest.approx(moving, abs=1e-6)
    assert found.delivered.to_numpy() == pytest.approx(fed_h / 30 - moving, abs=1e-6)


@pytest.mark.parametrize("feeding_h", [2.0, 1 / 3600])
def test_a_pulse_in_a_still_cord_is_the_cosine_series(feeding_h):
    cord = series([(0, 1), (1, 2), (2, 3)], [[0.1] * 3] * 2, times=[24, 96])
    found = predict_label(cord, from_h=30, until_h=30 + feeding_h, times_h=40, delivery_per_h=0.05).predicted
    wave = np.arange(4000)[:, None] * np.pi / 12
    in_edges = np.where(wave > 0, 2 * np.diff(np.sin(wave * [0, 4, 8, 12])) / np.maximum(wave * 12, 1), 1 / 3)
    decay = DIFFUSION_MM2_PER_H * wave**2 + 0.05
    moving = np.exp(-decay * (10 - feeding_h)) * -np.expm1(-decay * feeding_h) / (decay * feeding_h)
    assert found.amount.to_numpy() == pytest.approx((in_edges * moving).sum(axis=0), abs=1e-6)
    assert found.delivered.to_numpy() == pytest.approx((in_edges * 0.05 / decay * (1 - moving)).sum(axis=0), abs=1e-6)


def test_wide_vessels_spread_a_label_as_taylors_formula_says():
    """Only the last edge grows, so the same current passes through the whole stem."""
    stem = series([(0, 1), (1, 2), (2, 3)], [[0.1, 0.1, 0.1], [0.1, 0.1, 0.2]], lengths=[10, 200, 100])
    velocity, own = 0.1 * 100 / 24 / 0.1, 2e-4 * 3600
    widened = (own + (velocity * 2) ** 2 / (48 * own)) / 3600
    wide, as_diffusion, narrow = (
        predict_label(
            stem, from_h=24, until_h=25, times_h=28, vessel_radius_um=radius, diffusion_mm2_per_s=diffusion
        ).predicted.amount[0]
        for radius, diffusion in ((2000, 2e-4), (0, widened), (0, 2e-4))
    )
    assert wide == pytest.approx(as_diffusion, rel=1e-4)
    assert wide > 1.5 * narrow


def test_several_nodes_get_equal_parts_by_name_or_position():
    apart = series([(0, 1), (2, 3)], [[0.1, 0.3]] * 2)
    x, y = apart.xy_mm[3] / 0.5
    found = predict_label(apart, at=f"n0; {x},{y}", mm_per_unit=0.5, from_h=25, until_h=26).predicted
    assert found.amount.tolist() == pytest.approx([0.5, 0.5])


def test_an_edge_that_dies_is_listed_until_its_frame_and_keeps_its_label():
    dying = series([(0, 1), (1, 2)], [[0.1, 0.1], [0.1, 0], [0.1, 0]])
    found = predict_label(dying, from_h=10, until_h=11, times_h=[47.9999, 48, 72]).predicted
    assert found.edge.tolist() == ["e0", "e1", "e0", "e0"]
    assert found.amount[[2, 3]].tolist() == pytest.approx([found.amount[0]] * 2, rel=1e-4)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"at": "n6", "from_h": 5}, "`n6` has no edge from 0 to 24 h.*frames from 48"),
        ({"at": "n66"}, "no node has that name"),
        ({"at": "900,900"}, "nearest node"),
        ({"at": [3, 4]}, "two nodes"),
        ({"times_h": [50, 97]}, "`times_h` has the time 97 h, past the last frame at 96 h"),
        ({"until_h": 100}, "`until_h` has the time 100 h"),
        ({"from_h": -1}, "before the colony starts"),
        ({"from_h": 40}, "must be later"),
        ({"time_h": 40}, "Did you mean `times_h`"),
    ],
)
def test_a_label_that_cannot_be_fed_or_seen_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        predict_label(looped_colony(), **{"from_h": 30, "until_h": 40} | keys)
