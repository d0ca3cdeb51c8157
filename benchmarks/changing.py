"""`continuous` and `incompressible` through a whole series, beside plain finite volumes."""

from collections.abc import Iterator
from contextlib import nullcontext
from unittest.mock import patch

import numpy as np
import pandas as pd

import adn
from adn._core.errors import collected_warnings
from adn._examples.colony import grow_colony
from adn._solver.changing import advance
from benchmarks import plain_changing
from benchmarks.inputs import Inputs
from benchmarks.measure import apart, duration, fastest, print_table

_REPLACED = {
    "plain SciPy": ("adn._growth.transport.advance_changing", plain_changing.advance_changing),
    "converged": ("adn._growth.transport.advance", lambda *problem: advance(*problem[:5], tolerance=1e-5)),
}


def main(inputs: Inputs) -> None:
    series = inputs.series
    title = f"{len(series.time_h)} frames, with up to {np.count_nonzero(series.area_mm2, 1).max():,} edges"
    print_table(title, ("Side", "Time", "Peak memory", "Error"), _rows(series))


def _rows(series: adn.Series) -> Iterator[list[str]]:
    for solver in ("continuous", "incompressible"):
        converged = apart("changing.concentration", series, solver, "converged").answer
        peak = converged.groupby("time_h").concentration.transform("max")
        for side in ("adn", "plain SciPy"):
            found, seconds, peak_mb = apart("changing.concentration", series, solver, side)
            error = ((found.concentration - converged.concentration).abs() / peak).max()
            yield [f"`{solver}`, {side}", duration(seconds), f"{peak_mb:,.0f} MB", f"{error:.0e}"]


def concentration(series: adn.Series, solver: str, side: str) -> tuple[pd.DataFrame, float]:
    with collected_warnings(), patch(*_REPLACED[side]) if side in _REPLACED else nullcontext():
        adn.simulate(grow_colony(0, edges=20), solver=solver)  # loads the compiled code
        simulation, seconds = fastest(lambda: adn.simulate(series, solver=solver))
    return simulation.concentration, seconds
