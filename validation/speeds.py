"""Speeds that were measured in fungi, beside those that growth drives."""

from pathlib import Path

import pandas as pd

import adn
from validation._series import velutina

_ENTRIES = "966,1257; 1096,1307; 1530,1253; 1562,1255; 1886,1243; 2141,1273"  # where hyphae come in from the root
_TRACER_MM_PER_H = 23  # the mean in Tlalka and colleagues 2002, New Phytologist


def table(data: Path) -> pd.DataFrame:
    folder, scale = data / "measured/mycorrhiza", {"mm_per_unit": 0.01725}
    plate = adn.read_series(images=folder / "mask_{hour}h.png", diameter_mm=0.007, inoculum=_ENTRIES, **scale)
    compared = adn.compare_speeds(plate, folder / "speeds.csv", **scale)
    found, sites = compared.summary, compared.sites
    ratios = sites.measured_over_predicted
    fastest = [adn.simulate(velutina(data, number)).currents.velocity_mm_per_h.abs().max() for number in (1, 2, 3)]
    rows = [
        [
            f"Particles at {found.sites} sites in mycorrhizal hyphae (medians)",
            f"{sites.measured_mm_per_h.median():.0f}",
            f"{sites.predicted_mm_per_h.median():.2f}",
            f"{found.measured_over_predicted:.0f} ({ratios.min():.0f} to {ratios.max():.0f})",
            f"{found.correlation:.2f}",
            f"{found.correlation_of_distance:.2f}",
            f"{found.correlation_beyond_distance:.2f}",
        ],
        [
            "An amino acid in cords of *P. velutina*, beside the fastest edge",
            str(_TRACER_MM_PER_H),
            f"{min(fastest):.0f} to {max(fastest):.0f}",
            f"{_TRACER_MM_PER_H / max(fastest):.0f} to {_TRACER_MM_PER_H / min(fastest):.0f}",
        ],
    ]
    columns = ["Speed of", "Measured, mm/h", "Predicted, mm/h", "Ratio", "Correlation"]
    return pd.DataFrame(rows, columns=[*columns, "By distance to a tip alone", "Beyond that distance"])
