"""A run's results in memory: what figures, the report and a notebook work from."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from adn._network import Series


@dataclass(frozen=True, eq=False, kw_only=True)
class ExperimentResults:
    """The tables of one experiment. docs/results.md explains their columns."""

    name: str
    group: str
    series: Series
    tracking: pd.DataFrame
    calibration: pd.DataFrame
    thickness: pd.DataFrame
    growth: pd.DataFrame
    currents: pd.DataFrame
    speeds: pd.DataFrame
    summary: pd.DataFrame
    concentration: dict[str, pd.DataFrame]


@dataclass(frozen=True, eq=False, kw_only=True)
class Results:
    """The tables of a project. `left_out` gives the cause for each experiment that failed."""

    experiments: dict[str, ExperimentResults]
    summary: pd.DataFrame
    findings: pd.DataFrame
    replicates: pd.DataFrame
    contrasts: pd.DataFrame
    uncertainty: pd.DataFrame
    warnings: pd.DataFrame
    provenance: dict[str, Any]
    left_out: dict[str, str]
