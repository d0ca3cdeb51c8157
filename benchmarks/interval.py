"""One interval of a planar network, from the ordering and the currents to the concentrations, beside release 1.1."""

from collections.abc import Iterator

import numpy as np

import adn
from adn._core.arrays import numbered
from benchmarks.inputs import Inputs
from benchmarks.planar import middle_node, planar_network
from benchmarks.public import arrays
from benchmarks.release import megabytes, on_both, row

_SPACING_MM = 3.0
_TARGETS = {10_000: "", 100_000: "", 300_000: "1", 1_000_000: ""}


def rows(inputs: Inputs) -> Iterator[list[str]]:
    for edges, target in list(_TARGETS.items())[: 1 if inputs.small else None]:
        series = thickening(edges)
        settings = {"v_final_mm3": 2 * float(series.volume_mm3[-1]), "tau_h": 300}
        before, now = on_both(inputs.rounds, "public.simulate", arrays(series), arrays(thickening(100)), settings)
        moved = abs(now.answer - before.answer).max()
        work = f"One interval of {edges:,} edges (results differ by {moved:.0e}), CPU time"
        yield row(work, [before.seconds, now.seconds], target)
        yield row("… peak memory", [before.peak_mb, now.peak_mb], shown=megabytes)


def thickening(edges: int) -> adn.Series:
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
