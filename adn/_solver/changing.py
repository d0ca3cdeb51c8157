"""Transport while cross-sections change, to a tolerance: choose cells and time steps, and refine them.

An interval is solved twice by `finite_volumes`, the second time with cells and steps half as long. Cells or steps are
then refined until the two answers agree. A phase is a time as a share of the interval.
"""

from dataclasses import replace
from functools import cache, lru_cache

import numpy as np

from adn._core.arrays import Bools, Floats, Ints
from adn._core.errors import InputError
from adn._core.garbage import garbage_collection_paused
from adn._solver.finite_volumes import LEAST_SHARE, ChangingCoefficients, march
from adn._solver.hydraulics import currents
from adn._solver.problem import Mesh, Outcome

TOLERANCE = 1e-3

# Steps are equal in phase + _GRADING·log((phase + _FIRST_LAYER) / (1 − phase + final_layer)),
# and so are short at both ends.
_GRADING = 0.2
_FIRST_LAYER = 0.03
_STRIDE = 0.42
_UNIFORM = np.linspace(0, 1, 257)
_NEGLIGIBLE = 1e-4
_WIDEST_CELL = 0.4  # over the sharpest layer, at the first level

# Halving cells and steps cuts the error to a quarter or less, so the finer answer is off by at most a third
# of the difference between the two. Half leaves a margin.
_SHARE_OF_DIFFERENCE = 0.5
# Refining stops at this many times the cost of the first attempt or, for small networks, at this many cells
# times steps, which is some seconds. Counting work, not time, keeps results the same on every machine.
_MOST_GROWTH = 64
_MOST_WORK = 30_000_000
_MOST_CELLS = 20_000_000
_OVERHEAD_IN_CELLS = 2000
_EASIER_WITHOUT_FLOW = 5  # diffusion alone is smoother in time, so its first attempt takes longer steps


def advance(
    mesh: Mesh,
    coefficients: ChangingCoefficients,
    inflow: Floats,
    density: Floats,
    duration: float,
    tolerance: float = TOLERANCE,
) -> Outcome:
    """Find the state after `duration`. Its `error` exceeds `tolerance` only where refining grew too costly."""
    sharpness, final_layer = _sharpness(mesh, coefficients, duration), _final_layer(mesh, coefficients, duration)
    flows = coefficients.velocity.any() or coefficients.current.any() or coefficients.uptake.any()
    area = np.repeat(coefficients.reference_area, mesh.segments)

    @cache
    def grid(space: int) -> tuple[Ints, Bools]:
        return _cell_counts(mesh.segments, sharpness, tolerance, space)

    @cache
    def steps(time: int) -> Floats:
        return _step_ends(final_layer, tolerance if flows else _EASIER_WITHOUT_FLOW * tolerance, time)

    @cache
    def solved(space: int, time: int) -> Outcome:
        return march(mesh, coefficients, inflow, density, duration, *grid(space), steps(time))

    def cells(space: int) -> int:
        return int(grid(space)[0].sum())

    def work(space: int, time: int) -> int:
        return (cells(space) + _OVERHEAD_IN_CELLS) * len(steps(time))

    def errors(coarse: Outcome, fine: Outcome) -> tuple[float, float]:
        return _errors(coarse.density / area, fine.density / area, area * mesh.segment_length)

    space = time = 1
    most_work = max(_MOST_WORK, _MOST_GROWTH * work(space, time))
    while True:
        coarse, fine = solved(space - 1, time - 1), solved(space, time)
        over_peak, local = errors(coarse, fine)
        if local <= tolerance:
            break
        between = solved(space - 1, time)
        in_space, in_time = errors(between, fine)[1], errors(coarse, between)[1]
        enough = min(tolerance / 2, max(in_space, in_time))
        space, time = space + (in_space >= enough), time + (in_time >= enough)
        if work(space, time) > most_work or cells(space) > _MOST_CELLS:
            break
    if not np.isfinite(fine.density).all():
        raise InputError(
            "Transport with changing cross-sections could not be computed: sizes or speeds are too extreme. "
            "Check the units, or use solver: stepwise."
        )
    return replace(fine, error=min(over_peak, 1.0))


def _errors(coarse: Floats, fine: Floats, volume: Floats) -> tuple[float, float]:
    """Estimate the error of the concentrations `fine`: over their peak, and over each one itself or their mean.

    Refining goes by the second, so that one high peak cannot excuse errors everywhere else.
    """
    error, size = _SHARE_OF_DIFFERENCE * np.abs(fine - coarse), np.abs(fine)
    if not np.isfinite(error).all():
        return np.inf, np.inf
    if not size.any():
        return 0.0, 0.0
    mean = (size * volume).sum() / volume.sum()
    return float(error.max() / size.max()), float((error / np.maximum(size, mean)).max())


@lru_cache(maxsize=256)  # an interval is solved for many half-lives, with the same steps
def _step_ends(final_layer: float, tolerance: float, level: int) -> Floats:
    """Give the ends of the time steps, from 0 to 1. Each level halves the steps of the one before."""
    phase = np.sort(np.append(_UNIFORM, 1 - final_layer * ((1 + 1 / final_layer) ** _UNIFORM[1:-1] - 1)))
    stretched = phase + _GRADING * np.log((phase + _FIRST_LAYER) / (1 - phase + final_layer))
    stride = _STRIDE * np.clip(tolerance / 1e-3, 1, 100) ** 0.25  # the method is of order 4
    steps = int(np.ceil((stretched[-1] - stretched[0]) / stride)) * 2**level
    return np.interp(np.linspace(stretched[0], stretched[-1], steps + 1), stretched, phase)


def _final_layer(mesh: Mesh, coefficients: ChangingCoefficients, duration: float) -> float:
    """Find the share of the interval, at its end, within which a concentration can still change much."""
    start, end = coefficients.area_start, coefficients.area_end
    before, after = (np.append(area, np.bincount(mesh.ends, np.append(area, area))) for area in (start, end))
    shrinks = (after > 0) & (after < before)
    # An edge that expels the share β of the fluid it loses holds (1 − phase)^β of its resource.
    gone = (end == 0) & (coefficients.uptake != 0)
    expelled = np.abs(coefficients.uptake * duration)[gone] / (start * mesh.length)[gone]
    expelled = expelled[(expelled > _NEGLIGIBLE / 20) & (expelled < 0.99)]
    shares = np.r_[_FIRST_LAYER, after[shrinks] / before[shrinks], (_NEGLIGIBLE / (1 - expelled)) ** (1 / expelled)]
    return max(float(shares.min()), LEAST_SHARE)


def _sharpness(mesh: Mesh, coefficients: ChangingCoefficients, duration: float) -> Floats:
    """Give, per edge, the length of a segment over that of the sharpest layer that the edge can hold."""
    current = np.abs(coefficients.current) + np.abs(coefficients.uptake) / 2
    speed = np.abs(coefficients.velocity) + current / coefficients.reference_area
    spread = np.sqrt(coefficients.dispersion / (1 / duration + coefficients.delivery_rate))
    return mesh.length / mesh.segments * np.maximum(speed / coefficients.dispersion, 1 / spread)


def _cell_counts(segments: Ints, sharpness: Floats, tolerance: float, level: int) -> tuple[Ints, Bools]:
    """Give each edge's number of cells, and whether they hold parabolas.

    Each level doubles the cells, or raises straight lines to parabolas.
    In a smooth edge a cell spans several segments. Elsewhere cells subdivide the segments, whose means are then
    of a higher order than the parabolas.
    """
    widest = _WIDEST_CELL * min(tolerance / 1e-3, 100) ** (1 / 3)  # a parabola's error is of order 3
    fewest = np.ceil(segments * np.minimum(sharpness / widest, 1))
    smooth, wanted = 2 * fewest <= segments, fewest * 2**level
    halvings = np.where(
        smooth, np.ceil(np.log2(wanted / segments)), np.digitize(sharpness, [0.4, 1.2, 4, 16]) - 1 + level
    )
    counts = np.where(smooth & (wanted < segments), wanted, segments * 2 ** np.maximum(halvings, 0))
    return counts.astype(np.int64), smooth | (halvings >= 0)


@garbage_collection_paused()
def load_kernels() -> None:
    """Load the kernels of this solver and of `hydraulics`, or compile them if they are not cached, on one edge."""
    one, node = np.ones(1), np.arange(2)
    mesh = Mesh(2, node[:1], node[1:], one, np.ones(1, np.int64))
    current = currents(mesh.source, mesh.target, one, np.ones(2), np.array([np.nan, 0]))
    flow = {"velocity": 0 * one, "current": current, "uptake": 0 * one, "dispersion": one, "delivery_rate": one}
    advance(mesh, ChangingCoefficients(area_start=one, area_end=one, progress=np.asarray, **flow), np.ones(2), one, 1.0)
