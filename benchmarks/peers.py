"""Transient transport on a few thousand edges, beside OpenPNM and EPANET-MSX, each from coarse to fine."""

import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np

import adn
from adn._core.arrays import Floats
from adn._solver.hydraulics import pressures
from benchmarks.inputs import Inputs
from benchmarks.measure import PEERS, apart, duration, fastest, print_table
from benchmarks.pipes import Pipes
from benchmarks.planar import middle_node, planar_network

_ENOUGH = 1e-3
_SIDES = {  # the function, how its settings read, and the settings
    "adn": ("peers.with_adn", "tolerance {:.0e}", [(1e-3,), (1e-6,), (1e-8,)]),
    "OpenPNM": (
        "with_openpnm.run",
        "{} cells an edge, BDF to {:.0e}",
        [(2, 1e-3), (4, 1e-4), (8, 1e-4), (16, 1e-4), (20, 3e-5)],
    ),
    "EPANET-MSX": ("with_msx.run", "{} steps", [(25,), (100,), (400,)]),
}


class Run(NamedTuple):
    side: str
    setting: str
    seconds: float
    peak_mb: float
    error: float
    median_error: float


def main(inputs: Inputs) -> None:
    python, pipes, plot = _install(), make_pipes(100 if inputs.small else 3000), inputs.plot
    converged = with_adn(pipes, 1e-10)[0]
    runs = []
    for side, (function, wording, settings) in _SIDES.items():
        for setting in settings:
            found, seconds, peak_mb = apart(
                function, pipes, *setting, python=sys.executable if side == "adn" else python
            )
            error = np.abs(found - converged) / converged.max()
            runs.append(Run(side, wording.format(*setting), seconds, peak_mb, error.max(), float(np.median(error))))
    rows = [
        [
            f"{run.side}, {run.setting}",
            duration(run.seconds),
            f"{run.seconds / runs[0].seconds:,.1f}",
            f"{run.peak_mb:,.0f} MB",
            f"{run.error:.1e}",
            f"{run.median_error:.0e}",
        ]
        for run in runs
    ]
    header = "Side", "Time", "Times the first", "Peak memory", "Error", "Median error"
    print_table(f"A front crossing a synthetic network of {len(pipes.length):,} pipes", header, rows)
    if plot:
        _draw(runs, plot)


def make_pipes(edges: int) -> Pipes:
    """The median Péclet number of a pipe is 10. Every node draws fluid, since MSX has no dispersion without flow."""
    random = np.random.default_rng(0)
    xy, source, target = planar_network(edges, random)
    length, area = 100 * np.linalg.norm(xy[source] - xy[target], axis=1), random.lognormal(0, 0.3, edges)
    inlet, conductance = middle_node(xy), area**2 / length
    demand = 0.01 * (np.arange(len(xy)) != inlet)
    pressure = pressures(source, target, conductance, -demand, np.where(np.arange(len(xy)) == inlet, 0.0, np.nan))
    current = conductance * (pressure[source] - pressure[target])
    dispersion = float(np.median(np.abs(current) / area * length)) / 10
    flushed = round(float(area @ length / demand.sum()), -3)
    return Pipes(source, target, length, area, current, pressure, demand, inlet, dispersion, 0.5 / flushed, flushed)


def with_adn(pipes: Pipes, tolerance: float) -> tuple[Floats, float]:
    """Through the public API, from arrays to a table. Nothing is kept from one run to the next."""

    def solve() -> Floats:
        network = adn.Network(
            pipes.source,
            pipes.target,
            length=pipes.length,
            area=pipes.area,
            velocity=pipes.current / pipes.area,
            dispersion=pipes.dispersion,
            delivery_rate=pipes.delivery_rate,
        )
        outflow = {node: pipes.demand[node] for node in np.flatnonzero(pipes.demand)}
        solution = adn.solve(
            network, pipes.duration, fixed_concentration={pipes.inlet: 1}, outflow=outflow, tolerance=tolerance
        )
        return solution.segments["concentration"].to_numpy()

    solve()  # loads the compiled code
    return fastest(solve)


def _install() -> Path:
    folder, pins = PEERS / "peers", Path(__file__).with_name("peers.txt")
    python, installed = folder / "bin/python", folder / pins.name
    if not installed.exists() or installed.read_text() != pins.read_text():
        print(f"Installing the peers in {folder}", file=sys.stderr)
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", "--requirement", pins], check=True)
        installed.write_text(pins.read_text())
    return python


def _draw(runs: list[Run], file: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6.4, 3.6), layout="constrained")
    axes = figure.add_subplot(xscale="log", yscale="log", xlabel="CPU time (s)", ylabel="largest error / peak")
    axes.axhline(_ENOUGH, color="0.7", linewidth=0.8, linestyle=":")
    for side, marker in zip(_SIDES, "os^", strict=True):
        own = [run for run in runs if run.side == side]
        axes.plot([run.seconds for run in own], [run.error for run in own], marker=marker, label=side)
    axes.legend(frameon=False, loc="lower right")
    axes.spines[["top", "right"]].set_visible(False)
    file.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(file, dpi=150)
