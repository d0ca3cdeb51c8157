"""From draws to bands."""

import pandas as pd

from adn._errors import warn

BAND_COLUMNS = ["experiment", "scenario", "time_h", "quantity", "draws", "median", "low", "high"]
_QUANTITIES = [
    *("tip_concentration", "tip_median", "mean_concentration", "tip_ratio", "tip_median_ratio"),
    *("v_final_mm3", "tau_h"),
]
_FEW_DRAWS = 40  # with fewer, no draw lies beyond the 2.5% point


def band_table(experiment: str, draws: pd.DataFrame) -> pd.DataFrame:
    """The median and the central 95% of the draws, per scenario, time and quantity."""
    if draws.empty:
        return pd.DataFrame(columns=BAND_COLUMNS)
    values = draws.melt(["scenario", "time_h"], _QUANTITIES, var_name="quantity").dropna()
    groups = values.groupby(["scenario", "time_h", "quantity"], sort=False).value
    bands = {"median": groups.median(), "low": groups.quantile(0.025), "high": groups.quantile(0.975)}
    return pd.DataFrame({"draws": groups.size(), **bands}).reset_index().assign(experiment=experiment)[BAND_COLUMNS]


def warn_of_weak_bands(draws: pd.DataFrame) -> None:
    if draws.empty:
        return
    count = draws.draw.nunique()
    if count < _FEW_DRAWS:
        warn(f"With {count} draws the 95% bands are rough, and tend to be too narrow. Use 100 or more to publish.")
    measured = draws.draw[draws.growth_method == "measured"].nunique()
    if measured and (draws.growth_method == "fitted").any():
        warn(
            f"In {measured} of {count} draws the data did not determine the growth curve. "
            "The bands of V_F and τ mix fitted values with measured ones."
        )
