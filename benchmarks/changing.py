"""`continuous` and `incompressible` through a whole series, beside plain finite volumes.

Run `python -m benchmarks.changing`, or pass `main` a series from `adn.read_series`.
"""

import multiprocessing
import resource
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import pandas as pd
from threadpoolctl import threadpool_limits

import adn
from adn._growth import changing
from adn._synthetic.colony import grow_colony
from adn._transport.changing import refine
from benchmarks import plain_changing

CONVERGED_TOLERANCE = 1e-5
RSS_UNITS_PER_MB = 1e6 if sys.platform == "darwin" else 1e3


def main(series: adn.Series | None = None) -> None:
    """Print a Markdown table. The error is the largest in any segment and frame, over that frame's peak."""
    kind = "A synthetic series" if series is None else "A series"
    series = series or grow_colony(0)
    print(f"{kind} of {len(series.edge):,} edges and {len(series.time_h)} frames, on one core.\n")
    print("| Solver | By | CPU time (s) | Peak memory (MB) | Error |\n|---|---|---|---|---|")
    for solver in ("continuous", "incompressible"):
        converged = _apart(series, solver, "converged")[0]
        peak = converged.groupby("time_h")["concentration"].transform("max")
        for side in ("adn", "plain SciPy"):
            found, seconds, megabytes = _apart(series, solver, side)
            error = ((found["concentration"] - converged["concentration"]).abs() / peak).max()
            print(f"| `{solver}` | {side} | {seconds:.2f} | {megabytes:.0f} | {error:.1e} |", flush=True)


def _apart(series: adn.Series, solver: str, side: str) -> tuple[pd.DataFrame, float, float]:
    """Each side gets a fresh process, so that its peak memory is its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        return pool.submit(_measured, series, solver, side).result()


def _measured(series: adn.Series, solver: str, side: str) -> tuple[pd.DataFrame, float, float]:
    warnings.simplefilter("ignore", adn.AdnWarning)
    if side == "plain SciPy":
        changing.advance_changing = plain_changing.advance_changing
    elif side == "converged":
        refine.TOLERANCE = CONVERGED_TOLERANCE
    small = grow_colony(0, edges=20)
    adn.simulate(replace(small, time_h=small.time_h[:1], area_mm2=small.area_mm2[:1]), solver=solver)  # loads kernels
    with threadpool_limits(1):
        start = time.process_time()
        run = adn.simulate(series, solver=solver)
        seconds = time.process_time() - start
    return run.concentration, seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / RSS_UNITS_PER_MB


if __name__ == "__main__":
    main()
