"""The paper's idealised examples as tables: the growing line and tree, and three networks of vessels.

In the line and the tree every tip adds 1 mm an hour, and the tree's tips fork every 10 mm. Each network of vessels has
a main vessel of 1 mm from inlet 1 to outlet 2.
"""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd

from adn._core.arrays import numbered, position_in_group
from adn._core.errors import collected_warnings, issue
from adn._core.series import Series
from adn._core.settings.model import Model
from adn._growth.simulation import simulate_model
from adn._networks.vessels.delivery import steady_delivery
from adn._networks.vessels.flow import flow_of
from adn._networks.vessels.model import VascularModel, Vessels

HOURS = 70
_FORK_EVERY_MM = 10
_AREA_MM2 = math.pi * 0.006**2  # one vessel of radius 6 µm
_DELIVERY_RATE_PER_H = 0.02
_SUPPLY_PER_H = _AREA_MM2  # so that fluid enters the line at a concentration of 1
_NEAR_TIPS_MM = (1, 2, 5, 10)
_SOLVERS: dict[str, dict[str, str]] = {
    "stepwise": {},
    "continuous": {"solver": "continuous"},
    "incompressible": {"solver": "incompressible"},
    "stehfest": {"method": "stehfest"},
}

Shape = Literal["single", "two_routes", "dead_end"]
Drive = Literal["fixed_current", "fixed_pressure"]

_MODEL = VascularModel()
_AREA_UM2 = 1000.0
_SIDE_EDGES = {"single": [], "two_routes": [(0, 2), (2, 1)], "dead_end": [(1, 2)]}
_CURRENT_MM3_PER_S = {"single": 0.002, "two_routes": 0.002, "dead_end": 0.001}
_PRESSURE_PA = 8 * np.pi * _MODEL.viscosity_mpa_s * 1e-3 * 2 / (_AREA_UM2 * 1e-6)  # 2 mm/s in the main vessel
_DRIVES: tuple[Drive, ...] = ("fixed_current", "fixed_pressure")


def growing_series(forks: bool, hours: int) -> Series:
    """Make the line or the tree. Edge e is 1 mm long and ends at node e + 1, whose x is its distance from node 0."""
    tips = 2 ** (np.arange(hours) // _FORK_EVERY_MM * forks)
    distance, branch = np.repeat(np.arange(1, hours + 1), tips), position_in_group(tips)
    tips_before = np.r_[1, tips[:-1]]
    first_parent = np.cumsum(tips_before) - tips_before
    time_h = np.arange(1.0, hours + 1)
    return Series(
        time_h=time_h,
        node=numbered(len(distance) + 1),
        xy_mm=np.column_stack([np.r_[0.0, distance], np.r_[0.0, branch]]),
        inoculum=np.arange(len(distance) + 1) == 0,
        edge=numbered(len(distance)),
        source=first_parent[distance - 1] + branch // (tips // tips_before)[distance - 1],
        target=np.arange(1, len(distance) + 1),
        length_mm=np.ones(len(distance)),
        area_mm2=np.where(distance <= time_h[:, None], _AREA_MM2, 0.0),
    )


def profile_table(hours: int = HOURS) -> pd.DataFrame:
    """Tabulate the concentration in each millimetre, every ten hours, under each solver."""
    growth = {"v_final_mm3": _SUPPLY_PER_H / _DELIVERY_RATE_PER_H, "tau_h": math.log(2) / _DELIVERY_RATE_PER_H}
    tables = {}
    for network in ("line", "tree"):
        series = growing_series(network == "tree", hours)
        for solver, choice in _SOLVERS.items():
            with collected_warnings() as texts:
                simulation = simulate_model(series, Model.model_validate({**choice, **growth}))
            for text in texts:
                # These networks are fed at a set rate, and their mean concentration is not meant to stay near 1.
                if text.code != "curve_unsuited":
                    issue(text)
            found = simulation.concentration.query("time_h % 10 == 0")
            middle_mm = series.xy_mm[found["edge"].astype(int) + 1, 0] - 0.5
            at = found.assign(distance_mm=middle_mm).groupby(["time_h", "distance_mm"])["concentration"]
            tables[network, solver] = at.agg(branches="size", concentration="mean")
    return pd.concat(tables, names=["network", "solver"]).reset_index()


def ratio_table(profiles: pd.DataFrame) -> pd.DataFrame:
    """Tabulate the line's concentration over the tree's: in the whole network, and near the tips."""
    regions = {"whole network": math.inf} | {f"last {near} mm": near for near in _NEAR_TIPS_MM}
    tables = {}
    for region, near_mm in regions.items():
        inside = profiles[profiles["time_h"] - profiles["distance_mm"] < near_mm]
        weighted = inside.assign(amount=inside["branches"] * inside["concentration"])
        sums = weighted.groupby(["solver", "time_h", "network"], sort=False)[["amount", "branches"]].sum()
        tables[region] = (sums["amount"] / sums["branches"]).unstack().rename_axis(columns=None)
    table = pd.concat(tables, names=["region"]).reset_index()
    return table.assign(line_over_tree=table["line"] / table["tree"])


def vascular_table() -> pd.DataFrame:
    """Tabulate each point of the paper's three plots of total delivery."""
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
    """Make one of the paper's three networks of vessels, driven by a fixed current or a fixed pressure."""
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
