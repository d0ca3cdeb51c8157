"""An experiment's finding: its headline, what the variations did to it, and the sentence that says so."""

import math
from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd

from adn._analysis.headline import Headline, Runs, headline_of
from adn._analysis.robustness import robustness_table
from adn._analysis.sentence import sentence_of
from adn._core.series import Series
from adn._core.settings.analysis import FindingSettings, Robustness
from adn._core.settings.base import validated
from adn._core.settings.model import Model

# Release 1.0's columns keep their places.
_FIRST_COLUMNS = (
    *("frames", "tip_median_ratio", "tip_median_ratio_no_advection", "tip_ratio", "tip_ratio_no_advection", "finding"),
    *("verdict", "headline_ratio", "headline_ratio_no_advection", "low", "high", "rests_on"),
)


@dataclass(frozen=True, eq=False, repr=False)
class Finding:
    """Whether growth feeds the tips of one series, and what that rests on. Printing it gives the sentence.

    Attributes
    ----------
    summary
        The series' row of findings.csv, with `verdict`, `headline_ratio`, `low`, `high`, `rests_on` and the rest.
    robustness
        One row per variation, with the columns of robustness.csv.
    """

    summary: pd.Series
    robustness: pd.DataFrame

    def __repr__(self) -> str:
        return str(self.summary["finding"])


def finding_of(series: Series, model: Model, ranges: Robustness) -> Finding:
    runs = Runs(series, model)
    headline, _ = headline_of(runs, model)
    return concluded(headline, robustness_table(runs, headline, ranges))


def concluded(headline: Headline, robustness: pd.DataFrame) -> Finding:
    """Put a finding together from what was solved."""
    low = high = math.nan
    if len(robustness) and headline.verdict != "none":
        ratios = pd.Series([headline.headline_ratio, *robustness.headline_ratio])
        low, high = float(ratios.min()), float(ratios.max())
    row = asdict(headline) | {
        "finding": sentence_of(headline, robustness, low, high),
        "verdict": headline.verdict,
        "low": low,
        "high": high,
        "rests_on": " ".join(robustness.changed[robustness.verdict != headline.verdict].unique()),
    }
    return Finding(pd.Series({name: row[name] for name in _FIRST_COLUMNS} | row), robustness)


class _AssessmentSettings(FindingSettings, Model):
    pass


def assess(series: Series, **settings: Any) -> Finding:
    """Find whether growth feeds the tips, and try the assumptions one at a time.

    Parameters
    ----------
    series
        The colony, as `read_series` gives it.
    **settings
        Those that `simulate` takes, and `robustness` as in config.yaml: `False` tries no assumption, and a
        dictionary such as `{"start_h": [200, 260]}` changes their ranges. A position in it is in millimetres.

    Returns
    -------
    Finding
        The sentence, the figures behind it, and the table of variations.

    Examples
    --------
    >>> series = adn.read_series("data/colony_1", calibration="data/calibration.csv")
    >>> finding = adn.assess(series, robustness=False)
    >>> finding.summary.verdict
    'fed_by_growth'
    """
    chosen = validated(_AssessmentSettings, settings, "assess")
    return finding_of(series, Model(**chosen.model_dump(exclude={"robustness"})), chosen.robustness)
