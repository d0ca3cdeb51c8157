"""The paper's results on Phanerochaete velutina, from the public copies of its three series."""

from pathlib import Path

import pandas as pd

import adn
from adn._core.settings.model import Model
from adn._growth.currents import speed_table
from validation._series import velutina

# From Heaton et al., Phys. Rev. E 86, 021905: slow edges and fast edges in percent, V_F in mm³, and τ in hours.
_PUBLISHED = {1: (75, 2, 393, 242), 2: (59, 6, 372, 468), 3: (64, 6, 616, 367)}


def table(data: Path) -> pd.DataFrame:
    columns = {f"Series {number}": _figures(velutina(data, number), *paper) for number, paper in _PUBLISHED.items()}
    return pd.DataFrame(columns).rename_axis("Figure (the paper's)")


def _figures(series: adn.Series, slow: int, fast: int, v_final_mm3: int, tau_h: int) -> dict[str, str]:
    run = adn.simulate(series)
    flowing, first = run.summary, run.summary.iloc[0]
    still = adn.simulate(series, advection=False).summary
    continuous, incompressible = (
        adn.simulate(series, solver=name).summary for name in ("continuous", "incompressible")
    )
    slower = speed_table(run.currents, Model().diffusion_mm2_per_h).set_index("horizon_h").slower_share
    change = (continuous.tip_ratio - flowing.tip_ratio).abs().max()
    fitted = "" if first.growth_method == "fitted" else ", not fitted"
    return {
        "Edges slower than diffusion over a week": f"{slower[168]:.0%} ({slow}%)",
        "Edges faster than diffusion over two hours": f"{1 - slower[2]:.0%} ({fast}%)",
        "Median tip over mean concentration": _range(flowing.tip_median_ratio),
        "The same without advection": _range(still.tip_median_ratio),
        "`tip_ratio` (above 1)": _range(flowing.tip_ratio),
        "Frames with `tip_ratio` above 1, of 9": str((flowing.tip_ratio > 1).sum()),
        "The same under `incompressible`": str((incompressible.tip_ratio > 1).sum()),
        "Largest change of `tip_ratio` under `continuous`": f"{change:.2f}",
        "V_F in mm³": f"{first.v_final_mm3:,.0f}{fitted} ({v_final_mm3})",
        "τ in hours": f"{first.tau_h:,.0f}{fitted} ({tau_h})",
    }


def _range(values: pd.Series) -> str:
    return f"{values.min():.2f} to {values.max():.2f}"
