"""Lengths, volumes and times as text, each in a unit that suits its size."""

import math
from collections.abc import Iterable
from typing import NamedTuple


class Unit(NamedTuple):
    """A unit in which values are shown. `size` is one of it in mm, mm³ or hours."""

    name: str
    size: float

    def text(self, values: float | Iterable[float], digits: int = 3, between: str = ", ") -> str:
        """Write the values, which are in mm, mm³ or hours, with the unit once at the end: "1.5, 20 µm"."""
        return f"{between.join(number_text(value / self.size, digits) for value in _each(values))} {self.name}"


def length_unit(mm: float | Iterable[float]) -> Unit:
    """Choose the unit for one length, or for the largest of several."""
    return Unit("µm", 1e-3) if 0 < _largest(mm) < 0.1 else Unit("mm", 1.0)


def volume_unit(mm3: float | Iterable[float]) -> Unit:
    """Choose the unit for one volume, or for the largest of several."""
    return Unit("µm³", 1e-9) if 0 < _largest(mm3) < 1e-3 else Unit("mm³", 1.0)


def time_unit(hours: float | Iterable[float]) -> Unit:
    """Choose the unit for one time, or for the largest of several."""
    largest = _largest(hours)
    if 0 < largest < 1 / 30:
        return Unit("s", 1 / 3600)
    return Unit("min", 1 / 60) if 0 < largest < 2 else Unit("h", 1.0)


def length_text(mm: float | Iterable[float], digits: int = 3, between: str = ", ") -> str:
    """Write lengths as text, such as "140 mm" or "11.2 µm"."""
    values = _each(mm)
    return length_unit(values).text(values, digits, between)


def volume_text(mm3: float | Iterable[float], digits: int = 3, between: str = ", ") -> str:
    """Write volumes as text, such as "26.9 mm³" or "310 µm³"."""
    values = _each(mm3)
    return volume_unit(values).text(values, digits, between)


def time_text(hours: float | Iterable[float], digits: int = 4, between: str = ", ") -> str:
    """Write times as text, such as "72 h" or "20 min"."""
    values = _each(hours)
    return time_unit(values).text(values, digits, between)


def number_text(value: float, digits: int = 3) -> str:
    """Write `digits` significant digits, but all those before the point: 0.0123, 1.5 and 26,930."""
    if math.isfinite(value) and 10**digits - 0.5 <= abs(value) < 1e12:
        return f"{value:,.0f}" if abs(value) >= 1e4 else f"{value:.0f}"
    return f"{value:.{digits}g}"


def _each(values: float | Iterable[float]) -> list[float]:
    return [float(value) for value in values] if isinstance(values, Iterable) else [float(values)]


def _largest(values: float | Iterable[float]) -> float:
    return max((abs(value) for value in _each(values) if math.isfinite(value)), default=0.0)
