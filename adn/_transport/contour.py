"""Inverting a Laplace transform at t = 1 by the trapezoidal rule on a parabola, s = γ + iθ − θ² / width.

A narrow parabola needs few points and suits diffusion. A wide one runs up the Bromwich line before it
bends, and so takes in the high frequencies of a sharp front or a ring.

The same points also invert the transform at negative times, where the truth is zero. What they give
there is aliasing, truncation and rounding, each at least as large as at t = 1: the error estimate.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from adn._transport.lanes import LANES

VALUE, INTEGRAL, ERRORS = 0, 1, slice(2, 4)  # the rows of weights


@dataclass(frozen=True)
class Contour:
    """`depth` is −ln of the error aimed at. Rounding errors grow by e^γ, and γ is at most `reach`."""

    width: float
    depth: float
    reach: float

    @cached_property
    def vertex(self) -> float:
        """γ."""
        return min(self.reach, self.width / 4)

    @cached_property
    def height(self) -> float:
        """The θ at which e^s has fallen to e^(−depth)."""
        return math.sqrt(self.width * (self.vertex + self.depth))

    @property
    def end(self) -> complex:
        return complex(-self.depth, self.height)

    @cached_property
    def _lag(self) -> float:
        """How far back in time the rule no longer sees t = 0."""
        return 1 + 2 * self.height / self.width

    @cached_property
    def count(self) -> int:
        """The pole at s = 0 lies `clearance` from the real θ axis, and that sets the step."""
        clearance = 2 * self.vertex / (1 + math.sqrt(1 - 4 * self.vertex / self.width))
        needed = self.height * (self._lag + self.depth / clearance) / (2 * math.pi)
        return LANES * math.ceil(needed / LANES)

    def rule(self) -> tuple[NDArray[np.complex128], NDArray[np.complex128]]:
        """The points above the real axis, and weights for f(1), its integral from 0, and the errors."""
        step = self.height / self.count
        theta = step * (np.arange(self.count) + 0.5)
        points = self.vertex + 1j * theta - theta**2 / self.width
        value = step / math.pi * np.exp(points) * (1 + 2j * theta / self.width)
        # Two lags, a quarter turn apart at the last point, so that the errors cannot both vanish by chance.
        lags = self._lag, self._lag + math.pi / 2 / self.height
        return points, np.array([value, value / points, *(value * np.exp(-1j * lag * theta) for lag in lags)])
