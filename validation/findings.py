"""The finding of each public series of cords, and of one germling, at the defaults."""

from pathlib import Path

import pandas as pd

import adn
from adn._analysis.sentence import ratio_text
from validation._series import CORD_SERIES

_SERIES = CORD_SERIES | {"*Podospora anserina*, a germling": ("hyphae/podospora", {})}


def table(data: Path) -> pd.DataFrame:
    rows = []
    for name, (pattern, settings) in _SERIES.items():
        finding = adn.assess(adn.read_series(data / pattern, **settings))
        summary, varied = finding.summary, finding.robustness
        origins = varied[varied.changed == "start_h"].set_index("variation")
        turns_h = origins.turns_at.dropna()
        rows.append(
            {
                "Series": name,
                "Headline": ratio_text(summary.headline_ratio),
                "Without flow": ratio_text(summary.headline_ratio_no_advection),
                "Range": f"{ratio_text(summary.low)} to {ratio_text(summary.high)}",
                "Least gain by flow": f"{(varied.headline_ratio / varied.headline_ratio_no_advection).min():.1f}",
                "Origin at two thirds": ratio_text(origins.headline_ratio["two thirds"]) if len(origins) else "",
                "Growth seen": f"{summary.observed_share:.0%}",
                "Emergence, day": "" if pd.isna(summary.emergence_h) else f"{summary.emergence_h / 24:.0f}",
                "Verdict": f"`{summary.verdict}`",
                "Rests on": ", ".join(f"`{each}`" for each in summary.rests_on.split()),
                "Turns at an origin of day": ", ".join(f"{hours / 24:.0f}" for hours in turns_h),
            }
        )
    return pd.DataFrame(rows)
