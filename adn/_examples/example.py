"""The bundled example, which is synthetic. `python -m adn._examples.example data` writes it again."""

import sys
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from adn._core.arrays import Floats
from adn._core.files import atomic
from adn._core.settings.analysis import Label
from adn._examples.colony import grazed, grow_colony
from adn._examples.observations import (
    cut_into_snapshots,
    expected_counts,
    write_photographs,
    write_snapshots,
    write_tracked,
)
from adn._io.results import write_csv

GROUND_LEVEL = 30.0
LEVELS_PER_MM = 300.0
MM_PER_PIXEL = 0.125
LABEL = Label(from_h=290, until_h=296, times_h=(300, 320, 360), delivery_per_h=0.02)
LABEL_VESSEL_FRACTION = 0.5
GRAZING_GROUPS = ("ungrazed", "light", "heavy")
EATEN_PER_DOSE = 0.15
BATCH_DAYS = {"A": (6, 10, 14, 18), "B": (7, 11, 15, 19), "C": (6, 9, 13, 17)}


def write_example(folder: Path) -> None:
    """Write all of the example's data into `folder`."""
    write_tables(folder)
    write_photographs(grow_colony(4, edges=200, days=(6, 10, 14, 18, 22)), folder / "photographed", seed=4)
    write_grazing(folder / "grazing")


def write_tables(folder: Path) -> None:
    """Write three replicates, each in another form that users have, their calibration, and a label's counts."""
    first = grow_colony(1, days=(6, 9, 12, 15, 18, 21))
    write_tracked(first, folder / "colony_1", _intensity)
    counts = expected_counts(first, LABEL, LABEL_VESSEL_FRACTION, total=20_000)
    counts["signal"] = np.random.default_rng(1).poisson(counts.signal)
    write_csv(counts, folder / "colony_1_counts.csv")
    second = grow_colony(2, edges=760, days=(5, 9, 13, 16, 19, 22), tau_days=10)
    write_snapshots(cut_into_snapshots(second, seed=2), folder / "colony_2", _intensity)
    third = grow_colony(3, edges=640, days=(6, 10, 13, 17, 20, 23), tau_days=8)
    write_snapshots(cut_into_snapshots(third, seed=3, marked=False), folder / "colony_3", _intensity, MM_PER_PIXEL)

    diameter = np.geomspace(0.08, 0.7, 40)
    measured = diameter + np.random.default_rng(0).normal(0, 0.015, len(diameter))
    write_csv(pd.DataFrame(_intensity(diameter) | {"diameter_mm": measured.round(3)}), folder / "calibration.csv")


def write_grazing(folder: Path) -> None:
    """Write a designed experiment with its own settings: three doses of grazing, each in three batches."""
    rows = []
    for seed, (batch, (dose, group)) in enumerate(product(BATCH_DAYS, enumerate(GRAZING_GROUPS)), 10):
        colony = grazed(grow_colony(seed, edges=120, days=BATCH_DAYS[batch]), dose * EATEN_PER_DOSE, seed)
        name = f"{group}_{batch}"
        write_tracked(colony, folder / name, lambda diameter_mm: {"diameter_mm": diameter_mm.round(3)})
        rows.append(
            {"experiment": name, "group": group, "dose": dose, "batch": batch, "network": f"data/grazing/{name}"}
        )
    with atomic(folder / "experiments.tsv") as partial:
        pd.DataFrame(rows).to_csv(partial, sep="\t", index=False, lineterminator="\n")


def _intensity(diameter_mm: Floats) -> dict[str, Floats]:
    return {"intensity": (GROUND_LEVEL + LEVELS_PER_MM * diameter_mm).round(1)}


if __name__ == "__main__":
    write_example(Path(sys.argv[1]))
