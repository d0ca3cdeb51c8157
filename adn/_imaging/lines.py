"""The centre lines of all cords of a frame in flat arrays, so that they are measured at once."""

from dataclasses import dataclass
from functools import cached_property, reduce
from operator import iadd

import numpy as np

from adn._core.arrays import Bools, Floats, Ints, position_in_group

_TANGENT_POINTS = 2  # to either side


@dataclass(frozen=True, eq=False)
class PixelLines:
    """Many lines in one array. `xy` holds each line's points in turn, about a pixel apart, and `sizes` how many."""

    xy: Floats
    sizes: Ints

    @classmethod
    def of(cls, lines: list[Floats]) -> "PixelLines":
        return cls(np.concatenate([np.empty((0, 2)), *lines]), np.array([len(line) for line in lines], np.int64))

    @cached_property
    def line(self) -> Ints:
        """The line that each point is on."""
        return np.repeat(np.arange(len(self.sizes)), self.sizes)

    @cached_property
    def before(self) -> Ints:
        """How many points of its line precede each point."""
        return position_in_group(self.sizes)

    @cached_property
    def after(self) -> Ints:
        return self.sizes[self.line] - 1 - self.before

    @cached_property
    def is_end(self) -> Bools:
        return np.asarray((self.before == 0) | (self.after == 0))

    @property
    def first(self) -> Floats:
        """Each line's first point."""
        return self.xy[np.cumsum(self.sizes) - self.sizes]

    @property
    def last(self) -> Floats:
        return self.xy[np.cumsum(self.sizes) - 1]

    def split(self) -> list[Floats]:
        return np.split(self.xy, np.cumsum(self.sizes))[:-1]

    def lengths(self) -> Floats:
        steps = np.hypot(*(self.xy - self._shifted(self.xy, -1)).T)
        return np.bincount(self.line, steps, len(self.sizes)).astype(float)

    def _shifted(self, values: Floats, by: int) -> Floats:
        return values.take(np.arange(len(values)) + np.clip(by, -self.before, self.after), axis=0)

    def smoothed(self, passes: int) -> "PixelLines":
        """Smooth away the staircase of pixels, which would add up to 8% to a length. Ends stay."""
        xy, inner = self.xy.copy(), np.flatnonzero(~self.is_end)
        for _ in range(passes):
            xy[inner] = (xy[inner - 1] + xy[inner + 1]) / 4 + xy[inner] / 2
        return PixelLines(xy, self.sizes)

    def running_mean(self, values: Floats, reach: int) -> Floats:
        """Average the values at each point and `reach` points to either side."""
        total = reduce(iadd, (self._shifted(values, by) for by in range(-reach, reach + 1)))
        return np.asarray(total) / (2 * reach + 1)

    @cached_property
    def normal(self) -> Floats:
        x, y = (self._shifted(self.xy, _TANGENT_POINTS) - self._shifted(self.xy, -_TANGENT_POINTS)).T
        return np.column_stack([-y, x]) / np.maximum(np.hypot(x, y), 1e-9)[:, None]

    def middles(self, margin: float) -> Bools:
        """The points at least `margin` from both ends, where other cords interfere; of a short line, its mid fifth."""
        return np.asarray(np.minimum(self.before, self.after) >= np.minimum(margin, self.sizes[self.line] * 2 // 5))

    def mean(self, values: Floats, chosen: Bools) -> Floats:
        """Average `values`, which belong to the `chosen` points, over each line. Every line must have one."""
        line, count = self.line[chosen], len(self.sizes)
        return np.bincount(line, values, count) / np.bincount(line, minlength=count)

    def sum(self, values: Floats) -> Floats:
        return np.bincount(self.line, values, len(self.sizes)).astype(float)

    def sums_to_end(self, values: Floats) -> Floats:
        """At each point, the sum of the values from there to the last point of its line."""
        total = np.cumsum(values, dtype=float)
        return np.asarray(total[np.arange(len(total)) + self.after] - total + values)

    def greatest(self, values: Floats) -> tuple[Floats, Ints]:
        """Per line, the greatest value and how many points precede it."""
        starts = np.cumsum(self.sizes) - self.sizes
        most = np.maximum.reduceat(values, starts)
        return most, np.minimum.reduceat(np.where(values == most[self.line], self.before, len(values)), starts)

    def median(self, values: Floats, chosen: Bools) -> Floats:
        line = self.line[chosen]
        ordered = values[np.lexsort((values, line))]
        counts = np.bincount(line, minlength=len(self.sizes))
        first = np.cumsum(counts) - counts
        return (ordered[first + (counts - 1) // 2] + ordered[first + counts // 2]) / 2

    def bends(self, tolerance: float, also: Bools) -> list[Floats]:
        """The few inner points that give each line to within `tolerance` (Douglas–Peucker, on all at once).

        The ends that are marked `also` count as inner points.
        """
        kept, (x, y) = self.is_end.copy(), self.xy.T.copy()
        open_points = np.flatnonzero(~kept)  # those between two kept points whose chord is not yet close enough
        while len(open_points):
            corners = np.flatnonzero(kept)
            chord = np.cumsum(kept)[open_points]
            left, right = corners[chord - 1], corners[chord]
            dx, dy, px, py = x[right] - x[left], y[right] - y[left], x[open_points] - x[left], y[open_points] - y[left]
            share = np.clip((px * dx + py * dy) / np.maximum(dx**2 + dy**2, 1e-12), 0, 1)
            distance = np.hypot(px - share * dx, py - share * dy)
            starts = np.diff(chord, prepend=-1) > 0
            farthest = np.maximum.reduceat(distance, np.flatnonzero(starts))[np.cumsum(starts) - 1]
            candidates = np.flatnonzero((distance == farthest) & (distance > tolerance))
            kept[open_points[candidates[np.diff(chord[candidates], prepend=-1) > 0]]] = True
            open_points = open_points[(farthest > tolerance) & ~kept[open_points]]
        inner = (kept & ~self.is_end) | also
        return np.split(self.xy[inner], np.cumsum(np.bincount(self.line[inner], minlength=len(self.sizes))))[:-1]
