import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from adn import AdnWarning, InputError
from adn._analysis.label_fit import allowed_rise, predict_label
from adn._analysis.label_signal import _shares_seen
from adn._core.settings.analysis import Camera, Label
from adn._examples.colony import grow_colony
from adn._examples.observations import expected_counts, expected_pictures, write_counted

COLONY = grow_colony(5, edges=90, days=(4, 8, 12))
FEEDING = {"from_h": 100, "until_h": 104}
LABEL = Label(**FEEDING, times_h=(110, 130, 180), delivery_per_h=0.02)
CAMERA = {"mm_per_pixel": 0.6, "origin_mm": (-30, 95), "rotation_deg": 10, "mirrored": True, "blur_mm": 1.3}
pytestmark = pytest.mark.filterwarnings("error::adn.AdnWarning")


def counts(total=1e5, label=LABEL, vessel_fraction=0.4):
    table = expected_counts(COLONY, label, vessel_fraction, total)
    return table.assign(signal=np.random.default_rng(0).poisson(table.signal))


def fit(measured, **keys):
    return predict_label(COLONY, **FEEDING, measured=measured, **keys).fit


def test_counts_give_back_both_parameters_and_beat_diffusion():
    found = fit(counts())
    assert found.value.tolist() == pytest.approx([0.4, 0.02], rel=0.05)
    assert (found.low < found.value).all()
    assert (found.high / found.value).between(1, 1.1).all()
    assert found.better_than_diffusion.all()
    assert found.explained[0] > 0.99 > 0.9 > found.explained_by_diffusion[0]


@pytest.mark.slow
def test_a_label_that_only_diffuses_gives_no_vessel_fraction():
    still = predict_label(COLONY, **LABEL.model_dump(), advection=False).predicted
    still["signal"] = np.random.default_rng(0).poisson(1e5 * (still.amount + still.delivered))
    with pytest.warns(AdnWarning, match="does not determine vessel_fraction"):
        found = fit(still)
    assert np.isnan(found.value[0])
    assert "more slowly" in found.reason[0]


@pytest.mark.slow
def test_one_early_time_gives_only_a_bound_on_a_slow_delivery():
    with pytest.warns(AdnWarning, match="does not determine delivery_per_h. Any value up to"):
        found = fit(counts(3000, Label(**FEEDING, times_h=(105,), delivery_per_h=1e-4)))
    assert np.isnan(found.value[1])
    assert found.low[1] == 0


@pytest.mark.slow
@pytest.mark.parametrize(("rows", "keys", "reason"), [(9, {}, "takes 10 edges"), (None, {"at": "40"}, "Check `at`")])
def test_too_few_edges_or_the_wrong_place_give_no_number(rows, keys, reason):
    with pytest.warns(AdnWarning):
        found = fit(counts()[:rows], **keys)
    assert found[["value", "low", "high"]].isna().all(axis=None)
    assert reason in found.reason[0]


def test_the_allowed_rise_for_the_mean_of_clusters_is_students():
    values = np.random.default_rng(0).normal(size=(6, 4))
    rise = allowed_rise(np.ones((24, 1)), (values - values.mean()).ravel(), np.repeat(np.arange(6), 4), 0)
    assert values.mean() + np.sqrt(rise / 24) == pytest.approx(
        stats.ttest_1samp(values.mean(axis=1), 0).confidence_interval().high
    )


@pytest.fixture(scope="module")
def pictures(tmp_path_factory):
    means = expected_pictures(COLONY, LABEL, 0.4, 3e5, Camera(**CAMERA, background=3), (230, 250))
    return write_counted(means, tmp_path_factory.mktemp("pictures"), np.random.default_rng(0))


def test_turned_and_blurred_pictures_give_back_both_parameters(pictures):
    assert fit(pictures, camera=CAMERA).value.tolist() == pytest.approx([0.4, 0.02], rel=0.05)


@pytest.mark.slow
@pytest.mark.parametrize("wrong", [{"background": 0}, {"origin_mm": (-45, 95)}])
def test_a_wrong_background_or_position_is_warned_of(pictures, wrong):
    with pytest.warns(AdnWarning) as caught:
        fit(pictures, camera=CAMERA | wrong)
    assert any("not at the background level" in str(each.message) for each in caught)


@pytest.mark.parametrize(("keys", "message"), [({}, "Add `camera`"), ({"camera": {"mm_per_pixel": 1e-3}}, "no edge")])
def test_pictures_that_cannot_be_placed_are_refused(pictures, keys, message):
    with pytest.raises(InputError, match=message):
        fit(pictures, **keys)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("110,nine,5", "row 3: the series has no edge"),
        ("110,1,5", "row 3: .* also in row 2"),
        ("400,2,5", "row 3: the time 400 h is past the last frame"),
        ("110,2,many", "row 3: signal"),
    ],
)
def test_a_faulty_row_is_named(tmp_path, row, message):
    (tmp_path / "counts.csv").write_text(f"time_h,edge,signal\n110,1,7\n{row}\n")
    with pytest.raises(InputError, match=message):
        fit(tmp_path / "counts.csv")


def test_blank_signals_and_absent_edges_are_left_out():
    measured = pd.DataFrame({"Day": 4.5, "edge": [1, 2, 90], "Counts": [7, None, 5]})
    with pytest.warns(AdnWarning) as caught:
        compared = predict_label(COLONY, **FEEDING, measured=measured).compared
    assert compared[["time_h", "edge", "signal"]].to_numpy().tolist() == [[108, "1", 7]]
    assert "absent" in str(caught[0].message)


@pytest.mark.parametrize("blur", [0.4, 1.7])
def test_a_point_of_label_lights_the_pixels_as_a_gaussian_does(blur):
    left_and_right = np.tile((np.arange(30) > 15).astype(int), (30, 1))
    seen = _shares_seen(np.array([[14.0, 15.2]]), np.array([0]), blur, left_and_right, (2, 1)).toarray()
    left = (1 + math.erf(0.3 / blur / math.sqrt(2))) / 2
    assert seen.ravel() == pytest.approx([left, 1 - left], abs=1e-4)
