"""Many centre lines in one array, measured along their length. Points are complex numbers, x + iy."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from adn._core.arrays import Bools, Floats, Ints, position_in_group

Points = NDArray[np.complex128]


def as_points(xy: Floats) -> Points:
    xy = np.asarray(xy, float).reshape(-1, 2)
    return xy[:, 0] + 1j * xy[:, 1]


def as_xy(point: Points) -> Floats:
    return np.array(point, complex).view(float).reshape(-1, 2)


@dataclass(frozen=True, eq=False)
class Polylines:
    """Lines with corners. Each is the next `size` entries of `point`, and needs two to be measured."""

    point: Points
    size: Ints

    @classmethod
    def concatenated(cls, parts: Sequence["Polylines"]) -> "Polylines":
        return cls(np.concatenate([part.point for part in parts]), np.concatenate([part.size for part in parts]))

    @cached_property
    def first(self) -> Ints:
        return np.cumsum(self.size) - self.size

    @cached_property
    def last(self) -> Ints:
        return self.first + self.size - 1

    @property
    def _from_previous(self) -> Points:
        """The step to each point from the one before it in its line."""
        step = np.empty_like(self.point)
        step[1:] = self.point[1:] - self.point[:-1]
        step[self.first] = 0
        return step

    @cached_property
    def _steps(self) -> Floats:
        return np.abs(self._from_previous)

    @cached_property
    def _walked(self) -> Floats:
        return np.cumsum(self._steps)

    @cached_property
    def length(self) -> Floats:
        return np.add.reduceat(self._steps, self.first)

    @cached_property
    def along(self) -> Floats:
        """Each point's distance from the start of its line."""
        along = self._walked - np.repeat(self._walked[self.first], self.size)
        along = np.minimum(along, np.repeat(self.length, self.size))
        along[self.last] = self.length
        return along

    def take(self, line: Ints, backwards: Bools | None = None) -> "Polylines":
        size = self.size[line]
        step = position_in_group(size)
        if backwards is not None:
            step = np.where(np.repeat(backwards, size), np.repeat(size - 1, size) - step, step)
        return Polylines(self.point[np.repeat(self.first[line], size) + step], size)

    def without(self, dropped: Bools) -> "Polylines":
        if not dropped.any():
            return self
        return Polylines(self.point[~dropped], self.size - np.add.reduceat(dropped, self.first, dtype=np.int64))

    def extended(self, start: Points, end: Points) -> "Polylines":
        """Add one point before and one after each line."""
        longer = Polylines(np.empty(len(self.point) + 2 * len(start), complex), self.size + 2)
        longer.point[longer.first], longer.point[longer.last] = start, end
        longer.point[longer._inner] = self.point
        return longer

    def joined(self, count: Ints) -> "Polylines":
        """Join each `count` lines in a row, which meet end to start, into one."""
        repeated = np.zeros(len(self.point), bool)
        repeated[self.first[position_in_group(count) > 0]] = True
        return Polylines(self.point[~repeated], np.add.reduceat(self.size - 1, np.cumsum(count) - count) + 1)

    def corners_only(self) -> "Polylines":
        """Drop the points where a line runs straight on, such as those at which it was once cut."""
        if not self._inner.any():
            return self
        lines = self.without(self._inner & (self._steps == 0))
        step = lines._from_previous
        turn = np.roll(step, -1) * step.conj()
        return lines.without(lines._inner & (turn.real >= 0) & (abs(turn.imag) <= 1e-7 * turn.real))

    @cached_property
    def _inner(self) -> Bools:
        inner = np.ones(len(self.point), bool)
        inner[self.first] = inner[self.last] = False
        return inner

    def at(self, line: Ints, position: Floats) -> Points:
        """Give the point at each position along a line, which runs straight on beyond either end."""
        return self._on_stretch(self._stretch(line, position), position)

    def freedom(self, line: Ints, position: Floats) -> Floats:
        """Give how far an arc through the corners on either side strays here, per two radians that it turns."""
        i = self._stretch(line, position)
        behind, ahead = position - self.along[i], self.along[i + 1] - position
        return behind * ahead / np.where(behind + ahead, behind + ahead, 1)

    def between(self, line: Ints, low: Floats, high: Floats) -> "Polylines":
        i, j = self._stretch(line, low), self._stretch(line, high)
        corners = j - i - ((j > i) & (self.along[j] >= high))
        inner = Polylines(self.point[np.repeat(i + 1, corners) + position_in_group(corners)], corners)
        return inner.extended(self._on_stretch(i, low), self._on_stretch(j, high))

    def _stretch(self, line: Ints, position: Floats) -> Ints:
        """The point at which the straight stretch starts that holds each position."""
        i = self.first[line]
        if len(bent := np.flatnonzero((self.size > 2)[line])):
            found = np.searchsorted(self._walked, self._walked[i[bent]] + position[bent], "right") - 1
            i[bent] = np.clip(found, i[bent], self.last[line[bent]] - 1)
        return i

    def _on_stretch(self, i: Ints, position: Floats) -> Points:
        span = self.along[i + 1] - self.along[i]
        share = (position - self.along[i]) / np.where(span, span, 1)
        return self.point[i] * (1 - share) + self.point[i + 1] * share
