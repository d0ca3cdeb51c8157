"""Means, differences and slopes over experiments, with their 95% intervals and two-sided tests.

NaN stands for a missing value.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr, stdtrit

from adn._core.arrays import Floats, Ints

_ROUNDING_ERROR = 1e-9  # relative


class Estimate(NamedTuple):
    """A difference or a slope. It has no interval and no p where nothing measures the spread."""

    difference: float = math.nan
    low: float = math.nan
    high: float = math.nan
    p: float = math.nan


def mean_interval(values: Floats) -> tuple[Ints, Floats, Floats, Floats]:
    """Compute n, the mean and Student's interval, over the first axis."""
    n, mean, variance = _moments(values)
    return n, mean, *_interval(mean, variance, n - 1)


def difference_interval(first: Floats, second: Floats) -> tuple[Floats, Floats, Floats]:
    """Compute the difference of two means over the first axis, and Welch's interval."""
    difference, variance, freedom = _welch(first, second)
    return difference, *_interval(difference, variance, freedom)


def welch(first: Floats, second: Floats) -> Estimate:
    """Test the difference of two means, without assuming equal variances."""
    difference, variance, freedom = map(float, _welch(first, second))
    return _tested(difference, variance, freedom, np.nanmax(np.abs([0, *first, *second])))


def linear_contrast(terms: Floats, values: Floats, weights: Floats) -> Estimate:
    """Fit values = terms · β by least squares, and test weights · β.

    Terms may be redundant. There is no estimate where the design cannot tell the contrast from other terms, as for
    two groups that share no block.
    """
    known = np.isfinite(values) & np.isfinite(terms).all(axis=1)
    terms, values = terms[known], values[known]
    if not len(values):
        return Estimate()
    size = np.abs(terms).max(axis=0)  # so that a dose in mol/l counts as much as a block
    terms, weights = terms / np.where(size > 0, size, 1), weights / np.where(size > 0, size, 1)
    inverse = np.linalg.pinv(terms, rtol=_ROUNDING_ERROR)
    share = weights @ inverse  # of each value in the estimate
    if np.abs(share @ terms - weights).max() > math.sqrt(_ROUNDING_ERROR) * np.abs(weights).max():
        return Estimate()
    freedom = len(values) - np.linalg.matrix_rank(terms, rtol=_ROUNDING_ERROR)
    residual = values - terms @ (inverse @ values)
    variance = (share @ share) * (residual @ residual) / freedom if freedom else math.nan
    return _tested(float(share @ values), variance, freedom, float(np.abs(share) @ np.abs(values)))


def holm(p: Sequence[float]) -> Floats:
    """Adjust the p of several tests, so that the chance of any false positive is at most the chosen level."""
    raw, adjusted = np.array(p, dtype=float), np.full(len(p), np.nan)
    order = np.argsort(raw)[: np.isfinite(raw).sum()]
    adjusted[order] = np.maximum.accumulate(raw[order] * np.arange(len(order), 0, -1)).clip(max=1)
    return adjusted


def _tested(difference: float, variance: float, freedom: float, scale: float) -> Estimate:
    """Add the t test. A spread that is only the rounding error of numbers as large as `scale` supports none."""
    if abs(difference) <= _ROUNDING_ERROR * scale:
        difference = 0.0
    error = math.sqrt(variance)
    if not error > _ROUNDING_ERROR * scale:
        return Estimate(difference)
    half_width = float(stdtrit(freedom, 0.975)) * error
    p = 2 * float(stdtr(freedom, -abs(difference) / error))
    return Estimate(difference, difference - half_width, difference + half_width, p)


def _welch(first: Floats, second: Floats) -> tuple[Floats, Floats, Floats]:
    """Compute the difference of the means, its variance, and the Welch–Satterthwaite degrees of freedom."""
    (n1, mean1, var1), (n2, mean2, var2) = _moments(first), _moments(second)
    with np.errstate(invalid="ignore", divide="ignore"):
        return mean1 - mean2, var1 + var2, (var1 + var2) ** 2 / (var1**2 / (n1 - 1) + var2**2 / (n2 - 1))


def _moments(values: Floats) -> tuple[Ints, Floats, Floats]:
    """Compute n, the mean, and the variance of the mean, over the experiments that have a value."""
    n = np.isfinite(values).sum(axis=0)
    with np.errstate(invalid="ignore", divide="ignore"):
        mean = np.nansum(values, axis=0) / n
        return n, mean, np.nansum((values - mean) ** 2, axis=0) / (n * (n - 1))


def _interval(mean: Floats, variance: Floats, freedom: Floats | Ints) -> tuple[Floats, Floats]:
    half_width = np.where(variance == 0, 0.0, stdtrit(freedom, 0.975) * np.sqrt(variance))
    return mean - half_width, mean + half_width
