"""One interval of growth, from the ordering and the currents to the concentrations, at sizes up to a million edges."""

from collections.abc import Iterator, Sequence

import numpy as np

import adn
from adn._arrays import Floats, numbered
from benchmarks.measure import apart, duration, fastest, print_table
from benchmarks.planar import middle_node, planar_network

_SPACING_MM = 3.0
_CONVERGED = 1e-8


def main(sizes: Sequence[int] = (10**3, 10**4, 10**5, 10**6)) -> None:
    header = "Edges", "Segments", "Time", "Per edge", "Peak memory", "Error"
    print_table("One interval of a synthetic planar network", header, _rows(sizes))


def _rows(sizes: Sequence[int]) -> Iterator[list[str]]:
    for edges in sizes:
        series = _thickening(edges)
        found, seconds, peak_mb = apart("scaling.interval", series, 1e-6)
        converged = apart("scaling.interval", series, _CONVERGED).answer
        error = np.abs(found - converged).max() / converged.max()
        cost = duration(seconds), f"{1e6 * seconds / edges:.1f} µs", f"{peak_mb:,.0f} MB"
        yield [f"{edges:,}", f"{len(found):,}", *cost, f"{error:.0e}"]


def _thickening(edges: int) -> adn.Series:
    """Each cord changes by −10% to +30% in three days, and one inoculum in the middle supplies it all."""
    random = np.random.default_rng(0)
    xy, source, target = planar_network(edges, random)
    area = random.lognormal(np.log(0.03), 0.5, edges)
    return adn.Series(
        time_h=np.array([0.0, 72.0]),
        node=numbered(len(xy)),
        xy_mm=_SPACING_MM * xy,
        inoculum=np.arange(len(xy)) == middle_node(xy),
        edge=numbered(edges),
        source=source,
        target=target,
        length_mm=_SPACING_MM * np.linalg.norm(xy[source] - xy[target], axis=1),
        area_mm2=np.array([area, area * random.uniform(0.9, 1.3, edges)]),
    )


def interval(series: adn.Series, tolerance: float) -> tuple[Floats, float]:
    given = {"v_final_mm3": 2 * float(series.volume_mm3[-1]), "tau_h": 300, "tolerance": tolerance}
    adn.simulate(_thickening(100), **given)  # loads the compiled code
    simulation, seconds = fastest(lambda: adn.simulate(series, **given))
    return simulation.concentration.query("time_h > 0").concentration.to_numpy(), seconds
