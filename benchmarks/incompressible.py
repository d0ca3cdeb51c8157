"""`incompressible` through the paper's three series, beside release 1.1."""

from collections.abc import Iterator

import adn
from adn._core.errors import collected_warnings
from benchmarks.inputs import Inputs
from benchmarks.interval import thickening
from benchmarks.public import arrays
from benchmarks.release import on_both, row


def rows(inputs: Inputs) -> Iterator[list[str]]:
    for number, (pattern, mm_per_unit) in enumerate(inputs.patterns[: 1 if inputs.small else 3], 1):
        with collected_warnings():
            series = arrays(adn.read_series(pattern, mm_per_unit=mm_per_unit))
        for advection in (True, False):
            settings = {"solver": "incompressible", "advection": advection}
            before, now = on_both(inputs.rounds, "public.simulate", series, arrays(thickening(100)), settings)
            work = f"`incompressible`, series {number}{'' if advection else ' without advection'}"
            moved = abs(now.answer - before.answer).max()
            yield row(f"{work} (results differ by {moved:.0e}), CPU time", [before.seconds, now.seconds], "1")
