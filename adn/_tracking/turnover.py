"""What was kept, new and lost between each two frames."""

import numpy as np
import pandas as pd

from adn._network import Series


def turnover(series: Series) -> pd.DataFrame:
    """One row per pair of frames. Kept and lost volume are the earlier frame's, new volume the later's."""
    before, after = series.area_mm2[:-1], series.area_mm2[1:]
    fates = {
        "kept": before * (after > 0),
        "new": after * (before == 0),
        "lost": before * (after == 0),
    }
    table = pd.DataFrame({"start_h": series.time_h[:-1], "end_h": series.time_h[1:]})
    for fate, area in fates.items():
        table[f"{fate}_edges"] = (area > 0).sum(axis=1)
    for fate, area in fates.items():
        table[f"{fate}_mm"] = ((area > 0) * series.length_mm).sum(axis=1)
    for fate, area in fates.items():
        table[f"{fate}_mm3"] = (area * series.length_mm).sum(axis=1)
    earlier = series.volume_mm3[:-1]
    table["lost_share"] = table["lost_mm3"] / np.where(earlier > 0, earlier, 1)
    return table
