"""The table of branches from `skan.summarize`, with `-` or `_` in its column names."""

from dataclasses import replace

import numpy as np

from adn._core.errors import InputError, warn
from adn._core.series import Snapshot
from adn._io.networks.snapshots import snapshots_from
from adn._io.networks.tables import OTHER_THICKNESS
from adn._io.table import Table, thickness_columns, unit_in_mm
from adn._io.time_columns import time_columns

SKAN_COLUMNS = ("node_id_src", "node_id_dst", "branch_distance", "coord_src_0", "coord_dst_0")


def read_skan(table: Table, mm_per_unit: float, need_thickness: bool) -> list[Snapshot]:
    """Read the branches. skan's last axis is x, and its lengths are in the unit of its `coord_` columns."""
    prefix = "coord" if table.find("coord_src_0") or not table.find("image_coord_src_0") else "image_coord"
    is_solid = table.find("image_coord_src_2" if table.find("image_coord_src_0") else "coord_src_2")
    axes = {axis: number for number, axis in enumerate("zyx" if is_solid else "yx")}
    times = {column: column for column in time_columns(table)}
    sides = [
        table.renamed({"node": f"node_id_{end}"} | {axis: f"{prefix}_{end}_{n}" for axis, n in axes.items()} | times)
        for end in ("src", "dst")
    ]
    nodes = replace(
        table,
        columns={name: np.concatenate([side.columns[name] for side in sides]) for name in sides[0].columns},
        row=np.tile(table.row, 2),
    )
    _warn_if_spaced(table, mm_per_unit, need_thickness)
    names = {"source": "node_id_src", "target": "node_id_dst", "length": "branch_distance"} | times
    names |= {column: column for column in thickness_columns(table)} or _thickness_column(table, need_thickness)
    return snapshots_from(nodes, table.renamed(names), mm_per_unit, need_thickness, by_hand=False)


def _thickness_column(table: Table, needed: bool) -> dict[str, str]:
    column = table.find("intensity", "mean_pixel_value")
    values = table.numbers(column) if column else np.ones(len(table))
    if len(table) and not (np.allclose(values, 1) or np.allclose(values, 255)):
        meaning, unit = table.reading.skan_value, table.reading.thickness_unit or "px"
        return {meaning if meaning == "intensity" else f"{meaning}_{unit}": str(column)}
    if needed and len(table):
        raise InputError(
            f"{table.source}: the skeleton had no grey levels, so mean_pixel_value gives no thickness. "
            f"Add a column diameter_mm; {OTHER_THICKNESS}."
        )
    return {}


def _warn_if_spaced(table: Table, mm_per_unit: float, need_thickness: bool) -> None:
    spaced, pixels = table.find("coord_src_0"), table.find("image_coord_src_0")
    if not (spaced and pixels) or np.allclose(table.numbers(spaced), table.numbers(pixels)):
        if pixels:
            unit_in_mm(None, mm_per_unit)  # warns if there is no scale
        return
    if mm_per_unit != 1 or not need_thickness or table.reading.skan_value != "intensity":
        warn(
            "scaled_twice",
            "skan was given a pixel spacing, so its positions and lengths are no longer in pixels. mm_per_unit "
            "scales them again, and is taken as the size of a pixel in photographs and radii. Check both.",
        )
