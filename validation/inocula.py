"""How often the guess of the inoculum is right in the public series that have one."""

from pathlib import Path

import numpy as np
import pandas as pd

import adn

_RIGHT_WITHIN_MM = 3
# The files mark no inoculum. These positions, in mm, are model-labelled from the networks' hubs and pictures.
_TUNED_ON = {
    ("Pv_L_I+4xR_Fc_N", 1): (282, 275),
    ("Pv_M_I+4R_U_N", 4): (205, 170),
    ("Pv_M_I_Fc_Hf", 1): (70, 147),
    ("Pv_M_I_U_N", 1): (189, 117),
    ("Pv_M_I_U_N", 3): (187, 119),
    ("Pv_M_I_U_N", 5): (88, 159),
    ("Rb_M_I_U_N", 1): (116, 117),
    ("Rb_M_I_Fc-L_N", 1): (115, 134),
    ("Rb_M_I_Fc-M_N", 1): (116, 132),
    ("Rb_M_I_Fc-H_N", 1): (116, 129),
}
_HELD_OUT = {
    ("Pv_L_I+4xR_U_N", 1): (287, 276),
    ("Pv_M_I+R_U_N", 2): (83, 156),
    ("Pv_M_I_U_N", 2): (181, 119),
    ("Pv_M_I_U_N", 6): (88, 153),
    ("Pv_M_I_U_N", 7): (88, 152),
    ("Rb_M_I_U_N", 2): (118, 118),
    ("Rb_M_I_U_N", 3): (116, 117),
    ("Rb_M_I_Fc-L_N", 2): (117, 130),
    ("Rb_M_I_Fc-L_N", 3): (119, 130),
    ("Rb_M_I_Fc-M_N", 2): (117, 132),
    ("Rb_M_I_Fc-M_N", 3): (117, 129),
    ("Rb_M_I_Fc-H_N", 2): (115, 127),
    ("Rb_M_I_Fc-H_N", 3): (116, 126),
}


def table(data: Path) -> pd.DataFrame:
    rows = []
    for title, known in {"Tuned on": _TUNED_ON, "Held out": _HELD_OUT}.items():
        right = 0
        for (name, number), xy_mm in known.items():
            scale = 0.125 if name == "Pv_M_I_U_N" and number <= 3 else 1
            series = adn.read_series(data / f"networks/{name}_{{day}}d_{number}.mat", mm_per_unit=scale)
            right += np.hypot(*(series.xy_mm[series.inoculum][0] - xy_mm)) <= _RIGHT_WITHIN_MM
        rows.append([title, len(known), sum("+" in name for name, _ in known), right])
    return pd.DataFrame(rows, columns=["Series", "In all", "With baits", f"Right within {_RIGHT_WITHIN_MM} mm"])
