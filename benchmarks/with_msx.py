"""EPANET-MSX's side. It runs in .venv-bench, and only its transport is timed.

A thick fluid keeps every pipe laminar, so that EPANET finds the same currents as the other sides are given.
"""

import tempfile
import time
from contextlib import chdir
from pathlib import Path
from typing import Any

import numpy as np
from epanet_plus import EpanetAPI

from benchmarks.pipes import Pipes

_LINK, _FLOW = 1, 8  # the toolkits' codes
_CHLORINE_FT2_PER_S = 1.29e-8  # MSX counts dispersion in multiples of this


def run(pipes: Pipes, steps: int) -> tuple[Any, float]:
    with tempfile.TemporaryDirectory() as folder, chdir(folder):  # MSX leaves scratch files where it runs
        Path("pipes.inp").write_text(_network(pipes))
        Path("pipes.msx").write_text(_species(pipes, steps))
        epanet = EpanetAPI()
        epanet.MSXENopen("pipes.inp", "pipes.rpt", "pipes.out")
        epanet.MSXopen("pipes.msx")
        epanet.MSXsolveH()
        currents = [epanet.getlinkvalue(link + 1, _FLOW) for link in range(len(pipes.length))]
        np.testing.assert_allclose(currents, pipes.current, atol=1e-6 * np.abs(pipes.current).max())
        start = time.process_time()
        epanet.MSXinit(0)
        while epanet.MSXstep()[1] > 0:
            pass
        means = np.array([epanet.MSXgetqual(_LINK, link + 1, 1) for link in range(len(pipes.length))])
        seconds = time.process_time() - start
        epanet.MSXclose()
        epanet.MSXENclose()
    return means, seconds


def _network(pipes: Pipes) -> str:
    inches = 12 * np.sqrt(4 * pipes.area / np.pi)
    links = enumerate(zip(pipes.source, pipes.target, pipes.length, inches, strict=True))
    times = "DURATION", "HYDRAULIC TIMESTEP", "PATTERN TIMESTEP", "REPORT TIMESTEP"
    return _sections(
        JUNCTIONS=[f"n{node} 0 {demand}" for node, demand in enumerate(pipes.demand) if node != pipes.inlet],
        RESERVOIRS=[f"n{pipes.inlet} 10000"],
        PIPES=[
            f"p{link} n{source} n{target} {length} {width} 0.001" for link, (source, target, length, width) in links
        ],
        TIMES=[f"{name} {pipes.duration:.0f} SEC" for name in times],
        OPTIONS=["UNITS CFS", "HEADLOSS D-W", "VISCOSITY 1000", "ACCURACY 1e-8"],
    )


def _species(pipes: Pipes, steps: int) -> str:
    decay = [f"RATE C -{pipes.delivery_rate:.15f}*C"]
    step = f"TIMESTEP {pipes.duration / steps}"
    return _sections(
        OPTIONS=["RATE_UNITS SEC", "SOLVER EUL", step, "SEGMENTS 50", "PECLET 1e9", "ATOL 1e-8"],
        SPECIES=["BULK C MG"],
        PIPES=decay,
        TANKS=decay,
        QUALITY=[f"NODE n{pipes.inlet} C 1"],
        DIFFUSIVITY=[f"C {pipes.dispersion / _CHLORINE_FT2_PER_S} FIXED"],
    )


def _sections(**sections: list[str]) -> str:
    return "".join(f"[{name}]\n" + "\n".join(lines) + "\n\n" for name, lines in sections.items())
