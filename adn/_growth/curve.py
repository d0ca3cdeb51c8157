"""The growth curve Q(t) = V_F (1 − 2^(−t/τ)), which sets the supply and the delivery rate."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from adn._core.arrays import Floats
from adn._core.errors import warn
from adn._core.series import Series
from adn._core.settings.model import Model
from adn._core.units import number_text, time_text, volume_text
from adn._growth.currents import origin_of

_FAR_FROM_ONE = 2.0  # as a factor
# Of Q/V − 1. The public series that rise throughout have up to 0.19, and those that rise and fall 0.26 or more.
_LARGE_RMS_MISFIT = 0.2


@dataclass(frozen=True)
class GrowthCurve:
    """A colony's V_F and τ, with t counted from `origin_h`."""

    v_final_mm3: float
    tau_h: float
    origin_h: float
    method: Literal["fitted", "measured", "given"]

    @property
    def delivery_rate_per_h(self) -> float:
        return math.log(2) / self.tau_h

    @property
    def supply_per_h(self) -> float:
        return self.v_final_mm3 * self.delivery_rate_per_h

    def volume_mm3(self, time_h: Floats) -> Floats:
        return self.v_final_mm3 * _filled(np.maximum(time_h - self.origin_h, 0), self.tau_h)


def fit_growth(series: Series, model: Model) -> GrowthCurve:
    """Fit the growth curve, and warn where the data do not determine it or it does not suit them."""
    curve = _fitted_curve(series, model)
    grown = (series.time_h > curve.origin_h) & (series.volume_mm3 > 0)
    over_volume = curve.volume_mm3(series.time_h[grown]) / series.volume_mm3[grown]
    if curve.method == "fitted" and model.tau_h is None:
        _warn_if_misfit(over_volume, curve)
    if model.supply == "curve":
        _warn_if_unsuited(over_volume, curve)
    return curve


def _warn_if_misfit(over_volume: Floats, curve: GrowthCurve) -> None:
    if np.sqrt(np.mean((over_volume - 1) ** 2)) > _LARGE_RMS_MISFIT:
        warn(
            "curve_misfit",
            f"The fitted growth curve misses the volumes badly: it gives from {over_volume.min():.2f} to "
            f"{over_volume.max():.2f} times what the frames show. So its τ of {time_text(curve.tau_h, 3)}, and the "
            "verdict at that half-life, mean little. Read the curve over half-lives instead, or set tau_h.",
        )


def _warn_if_unsuited(mean: Floats, curve: GrowthCurve) -> None:
    """Warn if Q / V, the mean concentration that the curve's supply gives, strays far from 1."""
    # A V_F that was given may be in a unit of the user's choosing, so then only a drift counts.
    expected = math.sqrt(mean.min() * mean.max()) if curve.method == "given" else 1.0
    if mean.max() > _FAR_FROM_ONE * expected or mean.min() < expected / _FAR_FROM_ONE:
        warn(
            "curve_unsuited",
            "The paper's growth curve does not suit this colony: its supply makes the mean concentration range "
            f"from {mean.min():.2g} to {number_text(mean.max(), 2)}, where it should stay near 1. "
            "Set `supply: volume` to feed the colony what its own growth calls for.",
        )


def _fitted_curve(series: Series, model: Model) -> GrowthCurve:
    """Minimise Σ (Q(t_n) / V(t_n) − 1)² over whichever of V_F and τ the model does not give."""
    origin_h = origin_of(series, model.start_h)
    if model.v_final_mm3 is not None and model.tau_h is not None:
        return GrowthCurve(model.v_final_mm3, model.tau_h, origin_h, "given")
    volume = series.volume_mm3
    used = (series.time_h > origin_h) & (volume > 0)
    age, volume = series.time_h[used] - origin_h, volume[used]

    if len(age) < 3:
        cause = f"there are fewer than three frames with growth ({len(age)})"
    else:
        tau = model.tau_h or _best_tau(age, volume, model.v_final_mm3)
        if model.tau_h or age[0] / 10 <= tau <= 10 * age[-1]:
            v_final = model.v_final_mm3 or float(_best_v_final(_filled(age, tau) / volume)[0])
            if model.v_final_mm3 is None and v_final > 2 * volume.max():
                warn(
                    "curve_extrapolated",
                    f"The fitted final volume V_F = {volume_text(v_final, 4)} is over twice the largest volume seen "
                    f"({volume_text(volume.max(), 4)}). Growth has hardly slowed, so V_F and τ are extrapolations.",
                )
            return GrowthCurve(v_final, tau, origin_h, "fitted")
        cause = "growth does not level off" if tau > age[-1] else "the volume has no lasting rise after the first frame"

    v_final = model.v_final_mm3 or float(volume.max())
    tau = model.tau_h or _time_to_half(age, volume)
    warn(
        "curve_undetermined",
        f"The data do not determine the growth curve: {cause}. V_F = {volume_text(v_final, 4)} and "
        f"τ = {time_text(tau)} are used; unless you gave them, they are the largest volume and the time to half of it. "
        "Set v_final_mm3 and tau_h if you know better.",
    )
    return GrowthCurve(v_final, tau, origin_h, "measured")


def growth_table(series: Series, curve: GrowthCurve) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "time_h": series.time_h,
            "volume_mm3": series.volume_mm3,
            "fitted_mm3": curve.volume_mm3(series.time_h),
            "origin_h": curve.origin_h,
            "v_final_mm3": curve.v_final_mm3,
            "tau_h": curve.tau_h,
            "growth_method": curve.method,
        }
    )


def _filled(age: Floats, tau: Floats | float) -> Floats:
    return -np.expm1(-math.log(2) * age / tau)


def _best_v_final(filled_per_volume: Floats) -> Floats:
    """The best V_F for a given τ, in which the problem is linear."""
    return filled_per_volume.sum(-1, keepdims=True) / (filled_per_volume**2).sum(-1, keepdims=True)


def _best_tau(age: Floats, volume: Floats, v_final: float | None) -> float:
    """Scan log τ well beyond the range that is accepted, then narrow in on the best value."""
    low, high = math.log(age[0] / 30), math.log(1000 * age[-1])
    while high - low > 1e-8:
        grid = np.linspace(low, high, 129)
        shape = _filled(age, np.exp(grid)[:, None]) / volume
        best = int((((v_final or _best_v_final(shape)) * shape - 1) ** 2).sum(axis=1).argmin())
        low, high = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    return math.exp((low + high) / 2)


def _time_to_half(age: Floats, volume: Floats) -> float:
    age, volume = np.append(0.0, age), np.append(0.0, volume)
    half = volume.max() / 2
    reached = int((volume >= half).argmax())
    return float(np.interp(half, volume[reached - 1 : reached + 1], age[reached - 1 : reached + 1]))
