"""A centre line, measured along its length. Points are complex numbers: plain Python is quickest at this size."""

from bisect import bisect_left, bisect_right
from itertools import accumulate, pairwise


class Polyline:
    """Straight stretches between `points`; `along[i]` is the length up to `points[i]`."""

    __slots__ = ("along", "length", "points")

    def __init__(self, points: list[complex]) -> None:
        if len(points) == 2:
            self.points, self.along = points, [0.0, abs(points[1] - points[0])]
        else:
            self.points = _corners(points)
            self.along = [0.0, *accumulate(abs(b - a) for a, b in pairwise(self.points))]
        self.length = self.along[-1]

    def _stretch(self, position: float) -> int:
        return bisect_right(self.along, position, 1, len(self.along) - 1) - 1

    def at(self, position: float) -> complex:
        i, points, along = self._stretch(position), self.points, self.along
        return points[i] + (points[i + 1] - points[i]) * ((position - along[i]) / (along[i + 1] - along[i] or 1))

    def freedom(self, position: float) -> float:
        """How far an arc through the two corners either side strays here, per two radians that it turns."""
        i = self._stretch(position)
        behind, ahead = position - self.along[i], self.along[i + 1] - position
        return behind * ahead / (behind + ahead or 1)

    def nearest(self, point: complex, low: float, high: float) -> tuple[float, float]:
        """The distance from `point` to the part between `low` and `high`, and the position where it is least."""
        best = (float("inf"), low)
        for i in range(self._stretch(low), self._stretch(high) + 1):
            start, step = self.along[i], self.points[i + 1] - self.points[i]
            unit = step / abs(step) if step else 1
            local = (point - self.points[i]) / unit
            position = min(max(start + local.real, start, low), self.along[i + 1], high)
            best = min(best, (abs(local - (position - start)), position))
        return best

    def corners(self, low: float, high: float) -> slice:
        """Which of `points` lie strictly between two positions."""
        return slice(bisect_right(self.along, low), bisect_left(self.along, high))

    def between(self, low: float, high: float) -> list[complex]:
        return [self.at(low), *self.points[self.corners(low, high)], self.at(high)]


def length_of(points: list[complex]) -> float:
    return sum(abs(b - a) for a, b in pairwise(points))


def _corners(points: list[complex]) -> list[complex]:
    """Without the points where the line runs straight on, such as those at which it was once cut."""
    kept = [points[0]]
    for point, following in pairwise(points[1:]):
        turn = (following - point) * (point - kept[-1]).conjugate()
        if turn.real < 0 or abs(turn.imag) > 1e-7 * turn.real:
            kept.append(point)
    return [*kept, points[-1]]
