"""One uncertainty draw as the workflow runs it: thickness, currents, the fit, all intervals and the tips."""

from contextlib import ExitStack
from unittest.mock import patch

import numpy as np
import pandas as pd

import adn
from adn._analysis.bands import Redrawer, RelativeError, draw_table, generator_for
from adn._core.errors import collected_warnings
from adn._core.settings.model import Model
from benchmarks import paper_algorithm
from benchmarks.inputs import Inputs
from benchmarks.measure import apart, duration, fastest, print_table

_DRAWS = 5


def main(inputs: Inputs) -> None:
    series = inputs.series
    sides = {
        "adn": apart("paper_draw.draws", series, False),
        "The paper's algorithm": apart("paper_draw.draws", series, True),
    }
    converged = _concentration(series, tolerance=1e-10)
    peak = converged.groupby("time_h").concentration.transform("max")
    rows = [
        [
            name,
            duration(seconds),
            f"{seconds / sides['adn'].seconds:.1f}",
            f"{peak_mb:,.0f} MB",
            f"{((found.concentration - converged.concentration).abs() / peak).max():.0e}",
        ]
        for name, (found, seconds, peak_mb) in sides.items()
    ]
    title = f"One draw of {len(series.time_h)} frames, with up to {np.count_nonzero(series.area_mm2, 1).max():,} edges"
    print_table(title, ("Side", "Time", "Times adn's", "Peak memory", "Error"), rows)


def draws(series: adn.Series, as_the_paper: bool) -> tuple[pd.DataFrame, float]:
    """The concentrations of the series as measured, and the time of one draw in a batch."""
    redrawer = Redrawer(series, RelativeError(0.1), frame_share=0.1)

    def batch() -> pd.DataFrame:
        streams = [(draw, generator_for(0, "benchmark", draw)) for draw in range(_DRAWS)]
        return draw_table(series, redrawer, {"baseline": Model()}, streams)

    with ExitStack() as replaced:
        if as_the_paper:
            replaced.enter_context(patch("adn._solver.stepwise.advance", paper_algorithm.advance))
            replaced.enter_context(patch("adn._growth.currents.currents", paper_algorithm.currents))
        return _concentration(series), fastest(batch, within_s=4)[1] / _DRAWS


def _concentration(series: adn.Series, **settings: float) -> pd.DataFrame:
    with collected_warnings():  # about the growth curve
        return adn.simulate(series, **settings).concentration
