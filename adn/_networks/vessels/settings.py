"""The constants of the vascular model. This module imports nothing heavy, since `adn --help` reads it."""

import math
from dataclasses import dataclass
from typing import Literal, get_args

from adn._core.errors import Problems

FlowChoice = Literal["auto", "file", "poiseuille"]


@dataclass(frozen=True, kw_only=True)
class VascularModel:
    """The defaults are the paper's, for glucose. The viscosity matters only where pressures drive the flow."""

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
