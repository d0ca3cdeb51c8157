"""A steady state as totals and tables. docs/vascular.md explains the columns."""

from typing import Any

import numpy as np
import pandas as pd

from adn._arrays import Floats
from adn._network import diameter_of_area
from adn._transport.problem import Outcome
from adn._vascular.delivery import coefficients_of
from adn._vascular.flow import Flow
from adn._vascular.settings import VascularModel
from adn._vessels import MM3_PER_S_IN_NL_PER_MIN, PA_IN_MMHG, Vessels


def totals(vessels: Vessels, flow: Flow, outcome: Outcome) -> dict[str, Any]:
    entering = flow.entering_mm3_per_s
    return {
        "total_delivery_nmol_per_s": outcome.delivered,
        "inflow_nmol_per_s": outcome.supplied,
        "outflow_nmol_per_s": outcome.drained,
        "total_flow_nl_per_min": float(entering[entering > 0].sum() / MM3_PER_S_IN_NL_PER_MIN),
        "flows_from": flow.origin,
        "vessels": len(vessels.edge),
        "inlets": int((entering > 0).sum()),
        "outlets": int((entering < 0).sum()),
    }


def vessel_table(vessels: Vessels, flow: Flow, model: VascularModel, concentration: Floats) -> pd.DataFrame:
    coefficients = coefficients_of(model, vessels.area_mm2, flow.current_mm3_per_s)
    return pd.DataFrame(
        {
            "edge": vessels.edge,
            "source": vessels.node[vessels.source],
            "target": vessels.node[vessels.target],
            "length_mm": vessels.length_mm,
            "diameter_um": 1000 * diameter_of_area(vessels.area_mm2),
            "flow_nl_per_min": flow.current_mm3_per_s / MM3_PER_S_IN_NL_PER_MIN,
            "velocity_mm_per_s": coefficients.velocity,
            "concentration_nmol_per_mm3": concentration,
            "delivery_nmol_per_s": coefficients.delivery_rate * concentration * vessels.area_mm2 * vessels.length_mm,
        }
    )


def node_table(vessels: Vessels, flow: Flow, outcome: Outcome) -> pd.DataFrame:
    entering = flow.entering_mm3_per_s
    return pd.DataFrame(
        {
            "node": vessels.node,
            **dict(zip(("x_mm", "y_mm", "z_mm"), vessels.xyz_mm.T, strict=True)),
            "role": np.select([entering > 0, entering < 0], ["inlet", "outlet"], "closed"),
            "inflow_nl_per_min": entering / MM3_PER_S_IN_NL_PER_MIN + 0.0,
            "pressure_mmhg": flow.pressure_pa / PA_IN_MMHG,
            "concentration_nmol_per_mm3": outcome.node_concentration,
        }
    )
