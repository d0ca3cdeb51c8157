"""The bundled example, which is synthetic. `python -m adn._synthetic.example data` writes it again."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from adn._arrays import Floats
from adn._formats.results import write_csv
from adn._network import Series, Snapshot, diameter_of_area
from adn._synthetic.colony import grow_colony
from adn._synthetic.render import write_photographs
from adn._synthetic.snapshots import cut_into_snapshots

GROUND_LEVEL = 30.0
LEVELS_PER_MM = 300.0
MM_PER_PIXEL = 0.125


def write_example(folder: Path) -> None:
    write_tables(folder)
    write_photographs(grow_colony(4, edges=200, days=(6, 10, 14, 18, 22)), folder / "photographed", seed=4)


def write_tables(folder: Path) -> None:
    """Three replicates, each in another form that users have, and their calibration."""
    _write_tracked(grow_colony(1, days=(6, 9, 12, 15, 18, 21)), folder / "colony_1")
    second = grow_colony(2, edges=760, days=(5, 9, 13, 16, 19, 22), tau_days=10)
    for snapshot in cut_into_snapshots(second, seed=2):
        _write_snapshot(snapshot, folder / "colony_2", mm_per_unit=1.0)
    third = grow_colony(3, edges=640, days=(6, 10, 13, 17, 20, 23), tau_days=8)
    for snapshot in cut_into_snapshots(third, seed=3, marked=False):
        _write_snapshot(snapshot, folder / "colony_3", mm_per_unit=MM_PER_PIXEL)

    diameter = np.geomspace(0.08, 0.7, 40)
    measured = diameter + np.random.default_rng(0).normal(0, 0.015, len(diameter))
    table = pd.DataFrame({"intensity": _intensity(diameter), "diameter_mm": measured.round(3)})
    write_csv(table, folder / "calibration.csv")


def _intensity(diameter_mm: Floats) -> Floats:
    return (GROUND_LEVEL + LEVELS_PER_MM * diameter_mm).round(1)


def _nodes(network: Series | Snapshot, mm_per_unit: float) -> pd.DataFrame:
    x, y = (network.xy_mm / mm_per_unit).round(2).T
    table = pd.DataFrame({"node": network.node, "x": x, "y": y})
    return table.assign(inoculum=network.inoculum.astype(int)) if network.inoculum.any() else table


def _write_tracked(series: Series, folder: Path) -> None:
    frame, edge = np.nonzero(series.area_mm2)
    edges = {
        "day": (series.time_h[frame] / 24).astype(int),
        "edge": series.edge[edge],
        "source": series.node[series.source[edge]],
        "target": series.node[series.target[edge]],
        "intensity": _intensity(diameter_of_area(series.area_mm2[frame, edge])),
    }
    write_csv(_nodes(series, 1.0), folder / "nodes.csv")
    write_csv(pd.DataFrame(edges), folder / "edges.csv")


def _write_snapshot(snapshot: Snapshot, folder: Path, mm_per_unit: float) -> None:
    assert snapshot.area_mm2 is not None
    edges = {
        "source": snapshot.node[snapshot.source],
        "target": snapshot.node[snapshot.target],
        "intensity": _intensity(diameter_of_area(snapshot.area_mm2)),
    }
    folder /= f"day_{snapshot.time_h / 24:g}"
    write_csv(_nodes(snapshot, mm_per_unit), folder / "nodes.csv")
    write_csv(pd.DataFrame(edges), folder / "edges.csv")


if __name__ == "__main__":
    write_example(Path(sys.argv[1]))
