"""Model: DOCSTRING TO WRITE."""

from dataclasses import dataclass

from adn._core.arrays import Bools, Floats, Ints, Names

# A network of blood vessels, as a file describes it.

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
