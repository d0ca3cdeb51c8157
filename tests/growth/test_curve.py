import numpy as np
import pytest
from scipy.optimize import least_squares

from adn import AdnWarning, InputError
from adn._core.errors import collected_warnings
from adn._core.settings.model import Model
from adn._growth.curve import fit_growth
from tests.growth.colonies import with_volumes

TIMES = [24.0, 60.0, 100.0, 170.0, 260.0]
pytestmark = pytest.mark.filterwarnings("error")


def exact(times, v_final=40.0, tau=80.0):
    return v_final * (1 - 2 ** (-np.array(times) / tau))


@pytest.mark.parametrize("given", [{}, {"tau_h": 80}, {"v_final_mm3": 40}])
def test_an_exact_curve_gives_its_parameters_back(given):
    curve = fit_growth(with_volumes(exact(TIMES), TIMES), Model(**given))
    assert (curve.v_final_mm3, curve.tau_h, curve.method) == (pytest.approx(40), pytest.approx(80), "fitted")


def test_a_noisy_fit_agrees_with_least_squares():
    volumes = exact(TIMES) * np.random.default_rng(0).uniform(0.85, 1.15, 5)
    best = least_squares(lambda p: exact(TIMES, *p) / volumes - 1, [40, 80], xtol=1e-14, ftol=1e-14, gtol=1e-14).x
    curve = fit_growth(with_volumes(volumes, TIMES), Model())
    np.testing.assert_allclose([curve.v_final_mm3, curve.tau_h], best, rtol=1e-6)


@pytest.mark.parametrize(
    ("volumes", "times", "tau", "cause"),
    [
        ([2, 10], [10, 30], 17.5, "fewer than three"),
        ([1, 4, 9, 16], [10, 20, 30, 40], 28, "does not level off"),
        ([8, 7, 5], [10, 20, 30], 5, "no lasting rise"),
    ],
)
def test_an_undetermined_curve_is_measured_with_a_warning(volumes, times, tau, cause):
    with pytest.warns(AdnWarning, match=cause):
        curve = fit_growth(with_volumes(volumes, times), Model(supply="volume"))
    assert (curve.v_final_mm3, curve.tau_h, curve.method) == (max(volumes), pytest.approx(tau), "measured")


def test_a_far_extrapolation_warns():
    with pytest.warns(AdnWarning, match="over twice"):
        assert fit_growth(with_volumes(exact(TIMES, tau=900), TIMES), Model()).tau_h == pytest.approx(900)


def test_given_values_are_kept():
    curve = fit_growth(with_volumes([1], [10]), Model(v_final_mm3=3, tau_h=7))
    assert (curve.v_final_mm3, curve.tau_h, curve.method) == (3, 7, "given")


@pytest.mark.parametrize(("early", "start_h"), [([0, 0], 0), ([0, 5], 500)])
def test_time_counts_from_the_last_empty_frame_or_the_starting_shape(early, start_h):
    colony = with_volumes([*early, *exact(TIMES)], [400, 500, *(500 + time for time in TIMES)])
    curve = fit_growth(colony, Model(start_h=start_h))
    assert (curve.origin_h, curve.tau_h) == (500, pytest.approx(80))


@pytest.mark.parametrize(
    ("volumes", "start_h", "cause"),
    [([0, 0], 0, "No frame holds"), ([1, 2], 15, "before the start"), ([0, 2], 20, "no time passes")],
)
def test_a_series_without_time_to_grow_is_refused(volumes, start_h, cause):
    with pytest.raises(InputError, match=cause):
        fit_growth(with_volumes(volumes, [10, 20]), Model(start_h=start_h))


def test_exponential_growth_is_told_of_the_supply_that_suits_it():
    colony = with_volumes([1, 4, 16, 64, 256], [1, 2, 3, 4, 5])
    for supply, advised in (("curve", True), ("volume", False)):
        with collected_warnings() as texts:
            fit_growth(colony, Model(supply=supply))
        assert any("`supply: volume`" in text for text in texts) == advised


@pytest.mark.parametrize(("volumes", "is_missed"), [([6, 12, 13, 8, 6.5], True), ([6, 9.5, 10, 11.5, 11], False)])
def test_a_curve_that_misses_a_rise_and_fall_is_warned_of(volumes, is_missed):
    with collected_warnings() as texts:
        curve = fit_growth(with_volumes(volumes, [100, 200, 300, 400, 500]), Model())
    assert (curve.method, [text.code for text in texts]) == ("fitted", ["curve_misfit"] * is_missed)
