"""How many edges are slower than diffusion."""

import numpy as np
import pandas as pd

_HORIZONS_H = (2.0, 24.0, 168.0)


def speed_table(currents: pd.DataFrame, diffusion_mm2_per_h: float) -> pd.DataFrame:
    """Of the edges with a current, the share with |u| t < √(D_m t), for each horizon t."""
    speed = currents.velocity_mm_per_h.abs().to_numpy()
    speed = speed[speed > 0]
    threshold = np.sqrt(diffusion_mm2_per_h / np.array(_HORIZONS_H))
    return pd.DataFrame(
        {
            "horizon_h": _HORIZONS_H,
            "threshold_mm_per_h": threshold,
            "flowing_edges": len(speed),
            "slower_share": [(speed < limit).mean() if len(speed) else np.nan for limit in threshold],
        }
    )
