"""A value that changes in steps over time."""

from collections.abc import Mapping

import numpy as np

from adn._errors import InputError
from adn._modelling.values import numbers, shown


class Steps:
    """An inflow or a fixed concentration that takes each value from its time on, and is zero before.

    `Steps({0: 2.0, 5: 0.0})` is a pulse of height 2 that lasts until t = 5.
    """

    def __init__(self, value_from_time: Mapping[float, float]) -> None:
        if not hasattr(value_from_time, "items") or not len(value_from_time):
            raise InputError("Steps takes a dictionary of at least one time and value: Steps({0: 2, 5: 0}).")
        times, values = zip(*value_from_time.items(), strict=True)
        time = numbers(times, len(times), "a number, zero or more", "The time", lambda at: "a step")
        value = numbers(
            values, len(times), "a finite number", "The value", lambda at: f"the step at {shown(times[at])}"
        )
        if len(np.unique(time)) < len(time):
            raise InputError("Two steps have the same time. Keep one.")
        self.times, self.values = np.sort(time), value[np.argsort(time)]

    def __repr__(self) -> str:
        return f"Steps({dict(zip(self.times.tolist(), self.values.tolist(), strict=True))})"
