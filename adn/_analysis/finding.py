"""An experiment's finding: its headline, what the variations did to it, and the sentence that says so."""

import math
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from typing import Any

import pandas as pd
from pydantic import Field, PositiveFloat

from adn._analysis.half_lives import HALF_LIFE_COLUMNS
from adn._analysis.headline import Headline, Runs, solve_headline
from adn._analysis.robustness import ROBUSTNESS_COLUMNS, later_origin, robustness_table
from adn._analysis.sentence import answer_of, sentence_of
from adn._core.errors import merged_warnings
from adn._core.series import Series
from adn._core.settings.analysis import FindingSettings, Robustness
from adn._core.settings.base import validated
from adn._core.settings.model import Model
from adn._growth.simulation import MAIN_SOURCE_COLUMNS, SOURCE_COLUMNS, refuse_unused_scale

# Release 1.0's columns keep their places.
_FIRST_COLUMNS = (
    *("frames", "tip_median_ratio", "tip_median_ratio_no_advection", "tip_ratio", "tip_ratio_no_advection", "finding"),
    *("verdict", "headline_ratio", "headline_ratio_no_advection", "low", "high", "rests_on"),
)


@dataclass(frozen=True, eq=False, repr=False)
class Finding:
    """How long a resource must last to reach the tips of one series, the verdict, and what that rests on.

    Printing it gives the sentence.

    Attributes
    ----------
    summary
        The series' row of findings.csv, with `feeding_half_life_h`, `verdict`, `rests_on` and the rest.
    robustness
        One row per variation, with the columns of robustness.csv.
    half_lives
        The ratio with growth's flow and without, per half-life and frame, with the columns of half_lives.csv.
    sources, main_source
        Those tables of the headline's `Simulation`.
    """

    summary: pd.Series
    robustness: pd.DataFrame
    half_lives: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=HALF_LIFE_COLUMNS))
    sources: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=SOURCE_COLUMNS))
    main_source: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=MAIN_SOURCE_COLUMNS))

    def __repr__(self) -> str:
        return str(self.summary["finding"])


@merged_warnings()
def finding_of(series: Series, model: Model, ranges: Robustness, also_half_lives_h: Iterable[float] = ()) -> Finding:
    """Solve all that a finding needs, under settings that have been checked."""
    runs = Runs(series, model)
    found = solve_headline(runs, also_half_lives_h)
    robustness = robustness_table(runs, found.headline, ranges)
    tables = {"half_lives": found.half_lives, "sources": found.sources, "main_source": found.main_source}
    return concluded(found.headline, robustness, **tables)


def concluded(headline: Headline, robustness: pd.DataFrame, **tables: pd.DataFrame) -> Finding:
    """Put a finding together from what was solved. `tables` are its further attributes."""
    robustness = robustness.reindex(columns=ROBUSTNESS_COLUMNS)
    later = later_origin(robustness) if headline.has_half_lives else None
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
        "tried": " ".join(robustness.changed.unique()),
        "later_origin_h": math.nan if later is None else float(later.value),
        "feeding_half_life_later_origin_h": math.nan if later is None else later.feeding_half_life_h,
        "answer": answer_of(headline, robustness),
    }
    return Finding(pd.Series({name: row[name] for name in _FIRST_COLUMNS} | row), robustness, **tables)


class _AssessmentSettings(FindingSettings, Model):
    half_lives_h: list[PositiveFloat] = Field(default=[])


def assess(series: Series, **settings: Any) -> Finding:
    """Find how long a resource must last to reach the tips, give the verdict, and try the assumptions behind it.

    Parameters
    ----------
    series
        The colony, as `read_series` gives it.
    **settings
        Those that `simulate` takes, and `robustness` as in config.yaml: `False` tries no assumption, and a
        dictionary such as `{"start_h": [200, 260]}` changes their ranges. `half_lives_h` lists half-lives to add to
        the curve. Positions are in millimetres, unless you also give `mm_per_unit`.

    Returns
    -------
    Finding
        The sentence, the figures behind it, the curve over half-lives and the table of variations.

    Examples
    --------
    >>> series = adn.read_series("data/colony_1", calibration="data/calibration.csv")
    >>> finding = adn.assess(series, robustness=False)
    >>> finding.summary.verdict
    'fed_by_growth'
    """
    chosen = validated(_AssessmentSettings, settings, "assess")
    refuse_unused_scale(settings, "assess", has_places=bool(chosen.baits or chosen.robustness.inoculum))
    model = Model(**chosen.model_dump(include=set(Model.model_fields)))
    return finding_of(series, model, chosen.robustness, chosen.half_lives_h)
