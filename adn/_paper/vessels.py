"""The paper's three idealised networks of vessels. Each has a main vessel of 1 mm from inlet 1 to outlet 2."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd

from adn._arrays import numbered
from adn._vascular.delivery import steady_delivery
from adn._vascular.flow import flow_of
from adn._vascular.settings import VascularModel
from adn._vessels import Vessels

Shape = Literal["single", "two_routes", "dead_end"]
Drive = Literal["fixed_current", "fixed_pressure"]

_MODEL = VascularModel()
_AREA_UM2 = 1000.0
_SIDE_EDGES = {"single": [], "two_routes": [(0, 2), (2, 1)], "dead_end": [(1, 2)]}
_CURRENT_MM3_PER_S = {"single": 0.002, "two_routes": 0.002, "dead_end": 0.001}
_PRESSURE_PA = 8 * np.pi * _MODEL.viscosity_mpa_s * 1e-3 * 2 / (_AREA_UM2 * 1e-6)  # 2 mm/s in the main vessel
_DRIVES: tuple[Drive, ...] = ("fixed_current", "fixed_pressure")


def vascular_table() -> pd.DataFrame:
    """One row for each point of the paper's three plots of total delivery."""
    rows = [_row("single", drive, area, np.nan) for drive in _DRIVES for area in _round_values(range(1, 4))]
    rows += [_row("two_routes", drive, _AREA_UM2, side) for drive in _DRIVES for side in _round_values(range(-2, 1))]
    rows += [_row("dead_end", "fixed_current", _AREA_UM2, side) for side in _round_values(range(-4, 0))]
    return pd.DataFrame(rows)


def _row(shape: Shape, drive: Drive, area_um2: float, side_length_mm: float) -> dict[str, str | float]:
    vessels = _network(shape, drive, area_um2, side_length_mm)
    flow = flow_of(vessels, _MODEL)
    return {
        "network": shape,
        "drive": drive,
        "area_um2": area_um2,
        "side_length_mm": side_length_mm,
        "current_mm3_per_s": flow.entering_mm3_per_s[0],
        "total_delivery_nmol_per_s": steady_delivery(vessels, flow, _MODEL).delivered,
    }


def _round_values(decades: Sequence[int]) -> list[float]:
    leading = (1, 1.2, 1.4, 1.7, 2, 2.5, 3, 3.5, 4, 5, 6, 7, 8.5)
    return [*(float(f"{digits}e{decade}") for decade in decades for digits in leading), 10.0 ** (decades[-1] + 1)]


def _network(shape: Shape, drive: Drive, area_um2: float, side_length_mm: float) -> Vessels:
    source, target = np.array([(0, 1), *_SIDE_EDGES[shape]]).T
    sides = len(source) - 1
    pressure, inflow = np.full((2, 3), np.nan)
    pressure[1] = 0
    if drive == "fixed_pressure":
        pressure[0] = _PRESSURE_PA
    else:
        inflow[0] = _CURRENT_MM3_PER_S[shape]
    return Vessels(
        label=shape,
        node=numbered(3, 1),
        xyz_mm=np.full((3, 3), np.nan),
        open=np.array([True, True, False]),
        pressure_pa=pressure,
        inflow_mm3_per_s=inflow,
        edge=numbered(len(source), 1),
        source=source,
        target=target,
        length_mm=np.array([1.0, *[side_length_mm] * sides]),
        area_mm2=1e-6 * np.array([area_um2, *[_AREA_UM2] * sides]),
        current_mm3_per_s=np.full(len(source), np.nan),
    )
