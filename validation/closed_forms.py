"""The solver against solutions that can be written down."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import erfc, erfcx

import adn
from adn._core.arrays import Floats

_PECLET = (1, 100, 10_000)
_SEGMENTS = 200


def table(data: Path) -> pd.DataFrame:
    cases = {
        "A decaying pulse that circles a ring (Fourier series)": _pulse_on_a_ring,
        "A front from a fixed concentration (Ogata and Banks)": _front,
        "Steady delivery along an endless vessel (an exponential)": _steady_vessel,
    }
    rows = {name: {f"Péclet {each:,}": f"{error(each):.0e}" for each in _PECLET} for name, error in cases.items()}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("Case")


def _error(found: pd.Series, exact: Floats) -> float:
    return float(np.abs(found.to_numpy() - exact).max() / exact.max())


def _pulse_on_a_ring(peclet: float) -> float:
    """The ring has length 1 and speed 1, and the pulse fills its first tenth."""
    time, rate = 0.63, 0.5
    ring = adn.Network(
        source=[0],
        target=[0],
        length=1,
        area=1,
        velocity=1,
        dispersion=1 / peclet,
        delivery_rate=rate,
        segments=_SEGMENTS,
    )
    start = pd.DataFrame({"edge": 0, "segment": range(_SEGMENTS // 10), "density": 1.0})
    mode = np.arange(-400, 401)[:, None]
    centres, wave = (np.arange(_SEGMENTS) + 0.5) / _SEGMENTS, 2 * np.pi * mode
    weight = 0.1 * np.sinc(0.1 * mode) * np.sinc(mode / _SEGMENTS) * np.exp(-(wave**2 / peclet + rate) * time)
    exact = (weight * np.cos(wave * (centres - 0.05 - time))).sum(axis=0)
    return _error(adn.solve(ring, [time], initial=start).segments.concentration, exact)


def _front(peclet: float) -> float:
    """A chain of nodes from x = 0 to 1, and a last edge so long that the front does not reach its end."""
    time, x = 0.5, np.linspace(0, 1, _SEGMENTS + 1)
    nodes = np.arange(len(x) + 1)
    line = adn.Network(
        source=nodes[:-1], target=nodes[1:], length=[*np.diff(x), 20], area=1, velocity=1, dispersion=1 / peclet
    )
    spread = math.sqrt(4 * time / peclet)
    behind, ahead = (x - time) / spread, (x + time) / spread
    exact = (erfc(behind) + np.exp(-(behind**2)) * erfcx(ahead)) / 2
    found = adn.solve(line, [time], fixed_concentration={0: 1}).nodes.set_index("node").concentration
    return _error(found[nodes[:-1]], exact)


def _steady_vessel(peclet: float) -> float:
    rate, dispersion = 2.0, 1 / peclet
    root = math.sqrt(1 + 4 * dispersion * rate)
    vessel = adn.Network(
        source=[0],
        target=[1],
        length=1,
        area=1,
        velocity=1,
        dispersion=dispersion,
        delivery_rate=rate,
        segments=_SEGMENTS,
    )
    decay = 2 * rate / (1 + root)
    exact = -np.diff(np.exp(-decay * np.linspace(0, 1, _SEGMENTS + 1))) * _SEGMENTS / decay
    solution = adn.solve(vessel, ["steady"], fixed_concentration={0: 1}, outflow={1: (1 + root) / 2})
    return _error(solution.segments.concentration, exact)
