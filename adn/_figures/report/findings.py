"""The opening of the report: each experiment's finding, with all that bears on it."""

from typing import Any

import numpy as np

from adn._figures.charts.thickness import origin_sentence
from adn._results import Results

_RATIOS = ["tip_median_ratio", "tip_median_ratio_no_advection"]


def findings_of(results: Results) -> dict[str, Any]:
    warnings = {name: list(texts) for name, texts in results.warnings.fillna("").groupby("experiment")["warning"]}
    cards = []
    for row in results.findings.to_dict("records"):
        experiment = results.experiments[row["experiment"]]
        cards.append(
            row
            | {
                "position": list(results.experiments).index(experiment.name),
                "time_h": experiment.series.time_h,
                "growth": experiment.growth.iloc[0].to_dict(),
                "thickness": origin_sentence(experiment),
                "warnings": warnings.get(experiment.name, []),
            }
        )
    ratios = results.findings[_RATIOS].to_numpy(dtype=float)
    return {
        "cards": cards,
        "general_warnings": warnings.get("", []),
        "bar_end": 1.1 * ratios[np.isfinite(ratios)].max(initial=1.0),
    }
