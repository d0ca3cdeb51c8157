"""A network of blood vessels as a file describes it, and the constants of the model.

This module imports nothing heavy, since `adn --help` reads it.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, get_args

from adn._core.errors import Problems

if TYPE_CHECKING:
    from adn._core.arrays import Bools, Floats, Ints, Names

FlowChoice = Literal["auto", "file", "poiseuille"]

MM3_PER_S_IN_NL_PER_MIN = 1e-3 / 60
PA_IN_MMHG = 133.322387415


@dataclass(frozen=True, eq=False, kw_only=True)
class Vessels:
    """Cylinders between nodes, which `source` and `target` index. NaN stands for what is not given.

    Fluid may enter or leave at the nodes that are `open`. `label` names the network in messages.
    """

    label: str
    node: Names
    xyz_mm: Floats
    open: Bools
    pressure_pa: Floats
    inflow_mm3_per_s: Floats
    edge: Names
    source: Ints
    target: Ints
    length_mm: Floats
    area_mm2: Floats
    current_mm3_per_s: Floats


@dataclass(frozen=True, kw_only=True)
class VascularModel:
    """The constants of the model, by default the paper's for glucose. Viscosity matters only where pressures drive."""

    inlet_nmol_per_mm3: float = 5.0
    rho_mm_per_s: float = 0.05
    diffusion_mm2_per_s: float = 6.7e-4
    viscosity_mpa_s: float = 3.0
    flows: FlowChoice = "auto"

    def __post_init__(self) -> None:
        problems = Problems()
        for name, value in vars(self).items():
            may_be_zero = name in ("inlet_nmol_per_mm3", "rho_mm_per_s")
            if name == "flows":
                if value not in get_args(FlowChoice):
                    problems.add(f"flows is {value!r}. Give one of {', '.join(get_args(FlowChoice))}.")
            elif not (math.isfinite(value) and (value > 0 or (may_be_zero and value == 0))):
                problems.add(f"{name} is {value}. Give a finite number {'from' if may_be_zero else 'above'} zero.")
        problems.raise_any()
