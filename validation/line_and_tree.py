"""The paper's growing line and forking tree: the concentration in the first over that in the second."""

from pathlib import Path

import pandas as pd

from adn._examples.paper import profile_table, ratio_table


def table(data: Path) -> pd.DataFrame:
    ratios = ratio_table(profile_table())
    last = ratios[ratios.time_h == ratios.time_h.max()]
    table = last.pivot_table("line_over_tree", "region", "solver", sort=False).map("{:.2f}".format)
    return table.rename(index=str.capitalize, columns="`{}`".format).rename_axis("Region")
