"""Predicting a label, and fitting `vessel_fraction` and `delivery_per_h` to its measured signal.

The fit is by weighted least squares. The noise is learnt from the residuals, so nothing assumes Poisson counts, and
the intervals are profiles. docs/labels.md gives the method.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from os import PathLike, fspath
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from adn._analysis.label_signal import Exposure, expected_signal, exposures_in_table, read_measured
from adn._analysis.results import LabelResults
from adn._core.arrays import Floats, Ints
from adn._core.errors import InputError, merged_warnings, note, warn
from adn._core.series import Series
from adn._core.settings.analysis import PULSE_SETTINGS, Label
from adn._core.settings.base import unknown_key, validated
from adn._core.settings.experiment import Settings
from adn._growth.labels import Pulse
from adn._io.networks.in_memory import table_of

FIT_COLUMNS = [
    *("parameter", "value", "low", "high", "reason"),
    *("measurements", "explained", "explained_by_diffusion", "better_than_diffusion"),
]
_LEAST_EDGES = 10
_WIDEST_RATIO = 4.0  # of an interval's ends, for a parameter to count as determined
_LEAST_EXPLAINED = 0.5  # where the misfit is more than noise
_FAINT = 1e-3  # of the brightest value: fainter ones get no more weight than this one
_BEYOND_CHANCE = 3.0  # standard errors
_MODEL_ERROR = 1e-5  # of the brightest value: no fit can be closer than the solver is

# A point of the search is (ln(1 + speed factor), ln(1 + delivery rate · duration)). Both start at zero, so that
# diffusion alone and no delivery are ordinary points, and are logarithmic further out.
_SPEED, _DELIVERY = 0, 1
_MOST_SPEED_FACTOR = 100.0
_MOST_DELIVERY = 300.0  # rate · duration: all of the label is then fixed where it enters
_UPPER = np.log1p([_MOST_SPEED_FACTOR, _MOST_DELIVERY])
_STARTS = [np.log1p(point) for point in product((0.3, 1.5, 5, 20), (0.1, 1.5, 15))]
_STEP = 1e-3  # of finite differences, well above the solver's error


def _variance_of(signal: Floats, fitted: Floats, pixels: Floats) -> Floats:
    """Fit variance = a · pixels + b · fitted + c · fitted²: background noise, counting noise and uneven gain."""
    from scipy.optimize import nnls

    peak = float(fitted.max()) or float(np.abs(signal).max())
    level = np.maximum(fitted, 0) / peak + _FAINT
    terms = np.column_stack([pixels / pixels.mean(), level, level**2])
    squares = ((signal - fitted) / peak) ** 2 + _MODEL_ERROR**2
    variance = level
    for _ in range(8):  # a square's own spread is in proportion to its mean
        variance = terms @ nnls(terms / variance[:, None], squares / variance)[0]
    return variance * peak**2


def allowed_rise(slopes: Floats, residuals: Floats, cluster: Ints, parameter: int) -> float:
    """How far the sum of squares may rise within one parameter's 95% interval; 3.84 if the weights are exact.

    `slopes` and `residuals` are weighted. The variance comes from the scatter between clusters, so it holds for
    wrong weights and for errors that a cluster shares. It has Bell and McCaffrey's correction and degrees of
    freedom, since a few bright clusters may hold most of the information.
    """
    from scipy.linalg import orth

    slopes = slopes / np.maximum(np.linalg.norm(slopes, axis=0), 1e-300)
    basis, others = orth(slopes, rcond=1e-7), orth(np.delete(slopes, parameter, axis=1), rcond=1e-7)
    direction = basis.T @ (slopes[:, parameter] - others @ (others.T @ slopes[:, parameter]))
    if basis.shape[1] == others.shape[1]:  # the parameter has no effect of its own here
        direction = np.ones(basis.shape[1])
    direction /= np.linalg.norm(direction)

    leverage, score = np.zeros((cluster.max() + 1, *direction.shape * 2)), np.zeros((cluster.max() + 1, len(direction)))
    np.add.at(leverage, cluster, basis[:, :, None] * basis[:, None, :])
    np.add.at(score, cluster, basis * residuals[:, None])
    values, vectors = np.linalg.eigh(leverage)
    corrected = np.einsum("gij,gj,gkj,k->gi", vectors, np.maximum(1 - values, 1e-9) ** -0.5, vectors, direction)
    variance = ((corrected * score).sum(axis=1) ** 2).sum()

    shared = np.einsum("gij,gj->gi", leverage, corrected)
    own, shared_squared = (corrected * shared).sum(axis=1), (shared**2).sum(axis=1)
    spread = (own**2).sum() - 2 * own @ shared_squared + ((shared.T @ shared) ** 2).sum()
    freedom = max((own - shared_squared).sum() ** 2 / spread, 1) if spread > 0 else 1
    return max(variance, 0.01) * stdtrit(freedom, 0.975) ** 2


def _is_patchy(residuals: Floats, ends: Ints, exposure: Ints) -> bool:
    """Whether edges that share a node err alike, beyond chance. `ends` has the two nodes of each residual's edge."""
    nodes = ends.max() + 1
    clipped, meeting = np.tile(np.clip(residuals, -3, 3), 2), (ends + exposure * nodes).ravel()
    products = np.bincount(meeting, clipped) ** 2 - np.bincount(meeting, clipped**2)
    by_node = np.bincount(np.arange(len(products)) % nodes, products)
    return bool(by_node.sum() > _BEYOND_CHANCE * np.linalg.norm(by_node))


def _patches(xy_mm: Floats, weight: Floats, halvings: int = 4) -> Ints:
    """Cut the points into 2^halvings compact patches of about equal weight."""
    patch = np.zeros(len(xy_mm), np.int64)
    for _ in range(halvings):
        patch *= 2
        for number in np.unique(patch):
            inside = np.flatnonzero(patch == number)
            along = xy_mm[inside, np.ptp(xy_mm[inside], axis=0).argmax()]
            patch[inside] += along > np.quantile(along, 0.5, weights=weight[inside] + 1e-300, method="inverted_cdf")
    return patch


class _LeastSquares:
    """Weighted least squares for signal = gain · expected(speed factor, delivery rate · duration).

    Set `variance` to change the weights.
    """

    def __init__(self, expected: Callable[[float, float], Floats], signal: Floats) -> None:
        self._expected = lru_cache(maxsize=64)(expected)
        self.signal = signal
        self.variance = np.abs(signal) + np.abs(signal).mean()

    def fitted(self, point: Floats) -> Floats:
        """The signal at the best gain that is not negative."""
        shape = self._expected(*np.expm1(point))
        weighted = shape / self.variance
        return shape * max(weighted @ self.signal, 0) / (weighted @ shape or 1)

    def residuals(self, point: Floats) -> Floats:
        return (self.signal - self.fitted(point)) / np.sqrt(self.variance)

    def misfit(self, point: Floats) -> float:
        return float((self.residuals(point) ** 2).sum())

    def slopes(self, point: Floats) -> Floats:
        """The weighted signal's slopes along both coordinates, and along the gain."""
        return np.column_stack(
            [self._jacobian(point, (_SPEED, _DELIVERY)), self.fitted(point) / np.sqrt(self.variance)]
        )

    def best_start(self) -> Floats:
        return min(_STARTS, key=self.misfit)

    def best(self, start: Floats, free: Sequence[int] = (_SPEED, _DELIVERY)) -> Floats:
        """The point of least misfit, with the coordinates that are not `free` held at `start`."""
        from scipy.optimize import least_squares

        def at(values: Floats) -> Floats:
            point = start.copy()
            point[[*free]] = values
            return point

        found = least_squares(
            lambda values: self.residuals(at(values)),
            start[[*free]],
            lambda values: self._jacobian(at(values), free),
            bounds=(0, _UPPER[[*free]]),
            method="dogbox",
            ftol=min(0.01 / len(self.signal), 1e-4),
            xtol=1e-6,
            gtol=None,
            max_nfev=30,
        )
        return at(found.x)

    def interval(self, best: Floats, parameter: int, allowed_rise: float) -> tuple[float, float]:
        """The range of one coordinate in which the misfit, least over the other, rises by no more than is allowed."""
        least = self.misfit(best)
        # A second valley that is nearly as deep belongs to the interval too.
        inside = [best, *(point for point in _STARTS if self.misfit(point) - least < allowed_rise)]
        inside.sort(key=lambda point: point[parameter])
        slopes = self.slopes(best)
        others = np.delete(slopes, parameter, axis=1)
        along = np.linalg.lstsq(others, slopes[:, parameter])[0]
        curvature = float(((slopes[:, parameter] - others @ along) ** 2).sum())
        step = min(math.sqrt(allowed_rise / (curvature or 1e-300)), 0.5)
        low, high = (
            self._limit(start, parameter, sign * step, least, allowed_rise)
            for sign, start in ((-1, inside[0]), (1, inside[-1]))
        )
        return low, high

    def _limit(self, start: Floats, parameter: int, step: float, least: float, allowed_rise: float) -> float:
        """Walk out in doubling steps until the profile is too high, and then find where it crosses."""
        from scipy.optimize import brentq

        points = {float(start[parameter]): start}

        def excess(value: float) -> float:
            if value not in points:
                near = points[min(points, key=lambda known: abs(known - value))].copy()
                near[parameter] = value
                points[value] = self.best(near, free=[1 - parameter])
            over = math.sqrt(max(self.misfit(points[value]) - least, 0) / allowed_rise) - 1
            return 0.0 if abs(over) < 0.01 else over

        inner = float(start[parameter])
        while (outer := float(np.clip(inner + step, 0, _UPPER[parameter]))) != inner:
            if excess(outer) >= 0:
                return float(brentq(excess, inner, outer, xtol=0.003 * abs(step)))
            inner, step = outer, 2 * step
        return inner

    def _jacobian(self, point: Floats, free: Sequence[int]) -> Floats:
        here = self.residuals(point)
        return np.column_stack([(self.residuals(point + _STEP * np.eye(2)[each]) - here) / _STEP for each in free])


@dataclass(frozen=True)
class _Estimate:
    """A fitted parameter. `value` is NaN where the data do not determine it, and `reason` then says why."""

    value: float = math.nan
    low: float = math.nan
    high: float = math.nan
    reason: str = ""


def fit_label(pulse: Pulse, exposures: Sequence[Exposure]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows of label_fit.csv, and the measured signal beside the fitted one."""
    series, times_h = pulse.series, [exposure.time_h for exposure in exposures]
    signal, pixels, edge = (
        np.concatenate([getattr(exposure, name) for exposure in exposures]) for name in ("signal", "pixels", "edge")
    )
    exposure = np.repeat(np.arange(len(exposures)), [len(each.edge) for each in exposures])
    time_h = np.array(times_h)[exposure]
    compared = pd.DataFrame({"time_h": time_h, "edge": pd.array(series.edge[edge], dtype="str"), "signal": signal})
    duration_h = times_h[-1] - pulse.label.from_h

    def expected(speed_factor: float, delivery: float) -> Floats:
        return expected_signal(exposures, pulse.spreads(times_h, speed_factor, delivery / duration_h))

    lit = len(np.unique(edge[(time_h > pulse.label.from_h) & (signal > 0)]))
    if lit < _LEAST_EDGES:
        reason = f"A fit takes {_LEAST_EDGES} edges with a signal after feeding starts, and there are {lit}."
        return _without_fit(compared, reason)
    search = _LeastSquares(expected, signal)
    best = search.best(search.best_start())
    if not search.fitted(best).max() > 1e-6 * signal.max():
        return _without_fit(compared, "The model puts no label where the signal is. Check `at` and the times.")
    for _ in range(3):
        search.variance = _variance_of(signal, search.fitted(best), pixels)
        best = search.best(best)

    compared = compared.assign(fitted=search.fitted(best), fitted_by_diffusion=_by_diffusion(expected, signal))
    ends, clusterings = np.array([series.source[edge], series.target[edge]]), [edge]
    patchy = _is_patchy(search.residuals(best), ends, exposure)
    if not _explained(signal, compared.fitted) >= (_LEAST_EXPLAINED if patchy else 0):
        reason = "The model does not describe this signal. Check `at`, the times, and the position of any pictures."
        return _tables(compared, [_Estimate(reason=reason)] * 2, False)
    if patchy:
        warn(
            "label_misfit",
            "The fit errs alike in neighbouring edges, so the model misses something in this signal, such as a "
            "background, a change of exposure or errors in thickness. The intervals were widened for that, but may "
            "still be too narrow. Compare the measured and the fitted maps.",
        )
        clusterings.append(_patches(series.xy_mm[ends].mean(axis=0), search.fitted(best) ** 2 / search.variance))

    residuals, slopes = search.residuals(best), search.slopes(best)
    rises = (
        max(allowed_rise(slopes, residuals, cluster, each) for cluster in clusterings) for each in (_SPEED, _DELIVERY)
    )
    speeds, deliveries = (np.expm1(search.interval(best, each, rise)) for each, rise in enumerate(rises))
    if math.expm1(best[_SPEED]) < 1 <= speeds[1]:  # no vessel fraction is above 1
        best = search.best(np.array([math.log(2), best[_DELIVERY]]), free=[_DELIVERY])
    speed, delivery = np.expm1(best)
    estimates = [_vessel_fraction(speed, *speeds), _delivery_rate(delivery, deliveries[0], deliveries[1], duration_h)]
    return _tables(compared.assign(fitted=search.fitted(best)), estimates, bool(speeds[0] > 0))


def _by_diffusion(expected: Callable[[float, float], Floats], signal: Floats) -> Floats:
    """The signal without flow, at the gain and delivery rate that explain most, so that it gets its best chance."""
    from scipy.optimize import minimize_scalar

    def fitted(delivery: float) -> Floats:
        roots = np.sqrt(np.maximum(expected(0.0, math.expm1(delivery)), 0))
        return (roots * max(roots @ _roots(signal), 0) / (roots @ roots or 1)) ** 2

    def misfit(delivery: float) -> float:
        return float(((_roots(signal) - _roots(fitted(delivery))) ** 2).sum())

    return fitted(minimize_scalar(misfit, bounds=(0, _UPPER[_DELIVERY]), options={"xatol": 0.02}).x)


def _vessel_fraction(speed: float, slowest: float, fastest: float) -> _Estimate:
    if fastest < 1:
        return _Estimate(reason="The label moves more slowly than growth's currents would carry it at any fraction.")
    low, high = (0.0 if math.isclose(fastest, _MOST_SPEED_FACTOR) else 1 / fastest), 1 / max(slowest, 1)
    if slowest == 0:
        return _Estimate(math.nan, low, high, "Diffusion alone fits the signal about as well.")
    return _if_narrow(min(1 / speed, 1), low, high)


def _delivery_rate(delivery: float, least: float, most: float, duration_h: float) -> _Estimate:
    high = math.inf if math.isclose(most, _MOST_DELIVERY) else most / duration_h
    return _if_narrow(delivery / duration_h, least / duration_h, high)


def _if_narrow(value: float, low: float, high: float) -> _Estimate:
    if high <= _WIDEST_RATIO * low:
        return _Estimate(value, low, high)
    if low == 0:
        reason = "Any value fits." if high == math.inf else f"Any value up to {high:.2g} fits."
    else:
        reason = f"Any value from {low:.2g} {'upwards' if high == math.inf else f'to {high:.2g}'} fits."
    return _Estimate(math.nan, low, high, reason)


def _explained(signal: Floats, fitted: Floats) -> float:
    """R² of the square roots, so that the few brightest edges do not decide it."""
    measured, modelled = _roots(signal), _roots(np.asarray(fitted))
    return float(1 - ((measured - modelled) ** 2).mean() / measured.var()) if np.ptp(measured) else math.nan


def _roots(values: Floats) -> Floats:
    return np.sign(values) * np.sqrt(np.abs(values))


def _without_fit(compared: pd.DataFrame, reason: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    return _tables(
        compared.assign(fitted=math.nan, fitted_by_diffusion=math.nan), [_Estimate(reason=reason)] * 2, False
    )


def _tables(compared: pd.DataFrame, estimates: list[_Estimate], better: bool) -> tuple[pd.DataFrame, pd.DataFrame]:
    signal = compared.signal.to_numpy()
    table = pd.DataFrame(estimates).assign(
        parameter=["vessel_fraction", "delivery_per_h"],
        measurements=len(signal),
        explained=_explained(signal, compared.fitted),
        explained_by_diffusion=_explained(signal, compared.fitted_by_diffusion),
        better_than_diffusion=lambda table: better & (table.explained > table.explained_by_diffusion),
    )
    for reason, rows in table[table.reason != ""].groupby("reason", sort=False):
        note("label_undetermined", f"The signal does not determine {' or '.join(rows.parameter)}. {reason}")
    return table[FIT_COLUMNS], compared


def predict_label(
    series: Series,
    *,
    from_h: float,
    until_h: float,
    measured: str | PathLike[str] | pd.DataFrame | None = None,
    **settings: Any,
) -> LabelResults:
    """Predict where one unit of label goes, and fit the model to a signal if one was measured.

    Parameters
    ----------
    series
        The network through time, as `read_series` gives it.
    from_h, until_h
        When feeding starts and stops.
    measured
        A table of `time_h`, `edge` and `signal`, as a file or a DataFrame, or a pattern of pictures.
    **settings
        A label's other keys: `at`, `times_h`, `diffusion_mm2_per_s`, `delivery_per_h` and `camera`. Also
        `vessel_fraction`, `vessel_radius_um`, `segment_mm`, `start_h`, `advection`, `tolerance`, `lost_cords`,
        `baits`, `reading`, and `mm_per_unit` for the positions of `at` and of baits.

    Examples
    --------
    >>> series = adn.read_series("data/colony_1", calibration="data/calibration.csv")
    >>> label = adn.predict_label(series, from_h=290, until_h=296, times_h=[305])
    >>> round(float(label.predicted.amount.sum()), 3)
    1.0
    """
    own = Label.model_fields
    known = [*own, *PULSE_SETTINGS, "reading"]
    if unknown := [key for key in settings if key not in known]:
        raise InputError(f"predict_label: {unknown_key(unknown[0], known)}")
    given = {key: np.asarray(value).tolist() if key == "times_h" else value for key, value in settings.items()}
    path = None if measured is None or isinstance(measured, pd.DataFrame) else fspath(measured)
    given |= {"from_h": from_h, "until_h": until_h, "measured": path}
    label = validated(Label, {key: value for key, value in given.items() if key in own}, "predict_label")
    chosen = validated(Settings, {key: value for key, value in given.items() if key not in own}, "predict_label")

    with merged_warnings():
        pulse = Pulse(series, chosen, label)
        if isinstance(measured, pd.DataFrame):
            exposures = exposures_in_table(table_of(measured, "measured", chosen.reading), pulse)
        else:
            exposures = read_measured(pulse, chosen.reading)
        fit, compared = fit_label(pulse, exposures) if exposures else (None, None)
        return LabelResults(name="label", series=series, predicted=pulse.table(), fit=fit, compared=compared)
