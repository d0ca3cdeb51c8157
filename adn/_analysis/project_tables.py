"""The project's tables, made from the stored tables of its experiments."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from adn._analysis.bands import BAND_COLUMNS, band_table, warn_of_weak_bands
from adn._analysis.comparison_text import warn_about
from adn._analysis.comparisons import comparison_tables, comparisons_of, ungrouped_in
from adn._analysis.label_fit import FIT_COLUMNS
from adn._analysis.replicates import (
    contrast_table,
    group_contrast_table,
    group_table,
    replicate_table,
    warn_of_unequal_half_lives,
    with_traits,
)
from adn._analysis.results import listed_tables, read_draws, read_finding, read_summary
from adn._analysis.robustness import ROBUSTNESS_COLUMNS
from adn._analysis.thickening import thickening_of_groups
from adn._core.errors import WarningText, collected_warnings
from adn._core.settings.experiment import ComparisonSettings
from adn._io.results import read_csv

# The tables that only stack those of the experiments: their files, and the columns of those that may have none.
_STACKED: dict[str, tuple[str, Iterable[str]]] = {
    "traits": ("traits.csv", ()),
    "thickening": ("thickening.csv", ()),
    "label_fit": ("labels/*/fit.csv", ("label", *FIT_COLUMNS)),
    "half_lives": ("half_lives.csv", ()),
    "sources": ("sources.csv", ()),
    "speed_comparison": (
        "speed_comparison.csv",
        (
            "sites",
            "measured_over_predicted",
            "correlation",
            "correlation_beyond_distance",
            "correlation_of_distance",
            "closing_vessel_fraction",
            "sites_left_out",
            "sentence",
        ),
    ),
}
_WARNING_COLUMNS = ["experiment", "step", "warning", "level", "frames", "code"]

Provenances = Mapping[Path, Any]  # the contents of each experiment's provenance.json, by its path


def gathered_tables(provenances: Provenances) -> dict[str, pd.DataFrame]:
    """Put the rows of all experiments together, for each table that has rows by experiment."""
    summaries, findings, variations, bands, warnings = [], [], [], [], []
    for path, entry in provenances.items():
        name, group = entry["experiment"], entry["group"]
        summaries.append(read_summary(path.parent, name, group, entry["scenarios"]))
        finding = read_finding(path)
        findings.append({"experiment": name, "group": group, **finding.summary})
        variations += [(name, *row) for row in finding.robustness.to_numpy()]
        warnings += [{"experiment": name, **each, "frames": "; ".join(each["frames"])} for each in entry["warnings"]]
        if batches := listed_tables(path, "draws/*.parquet"):
            draws = read_draws(batches)
            with collected_warnings() as weak:
                warn_of_weak_bands(draws)
            warnings += warning_table(weak, "draw_thickness", name).to_dict("records")
            bands.append(band_table(name, draws))
    return {name: _stacked(provenances, *source) for name, source in _STACKED.items()} | {
        "summary": pd.concat(summaries, ignore_index=True),
        "findings": pd.DataFrame(findings),
        "robustness": pd.DataFrame(variations, columns=["experiment", *ROBUSTNESS_COLUMNS]),
        "uncertainty": pd.concat(bands) if bands else pd.DataFrame(columns=BAND_COLUMNS),
        "warnings": pd.DataFrame(warnings, columns=_WARNING_COLUMNS),
    }


def tables_of_groups(tables: Mapping[str, pd.DataFrame], design: Mapping[str, Any]) -> dict[str, pd.DataFrame]:
    """Average the gathered tables over each group's replicates, and compare the groups."""
    ungrouped = ungrouped_in(design)
    warn_of_unequal_half_lives(tables["findings"], ungrouped)
    comparisons = comparisons_of(design, tables)
    for comparison in comparisons.values():
        warn_about(comparison, is_listed=comparison.settings != ComparisonSettings())
    over_time = with_traits(tables["summary"], tables["traits"])
    return comparison_tables(comparisons) | {
        "group_findings": group_table(tables["findings"]),
        "group_contrasts": group_contrast_table(tables["findings"], tables["robustness"], ungrouped),
        "replicates": replicate_table(over_time),
        "contrasts": contrast_table(over_time, ungrouped),
        "thickening_groups": thickening_of_groups(tables["thickening"]),
    }


def with_covariates(table: pd.DataFrame, design: Mapping[str, Any]) -> pd.DataFrame:
    """Add the covariates to a table with rows by experiment. One whose name is taken there ends in `_sheet`."""
    if "experiment" not in table:
        return table
    covariates = pd.DataFrame(design["rows"]).set_index("experiment").drop(columns="group")
    table, at = table.copy(deep=False), list(table).index("group" if "group" in table else "experiment") + 1
    for position, (name, cells) in enumerate(covariates.items(), at):
        table.insert(position, f"{name}_sheet" if name in table else name, table["experiment"].map(cells).to_numpy())
    return table


def warning_table(texts: Iterable[WarningText], step: str, experiment: str = "") -> pd.DataFrame:
    """Make rows of warnings.csv. Without an `experiment` they concern the whole project."""
    rows = [(experiment, step, text, text.level, "; ".join(text.frames), text.code) for text in texts]
    return pd.DataFrame(rows, columns=_WARNING_COLUMNS)


def _stacked(provenances: Provenances, pattern: str, columns: Iterable[str]) -> pd.DataFrame:
    tables = [
        read_csv(path.parent / table).assign(experiment=entry["experiment"], group=entry["group"])
        for path, entry in provenances.items()
        for table in entry["tables"]
        if Path("/", table).match(f"/{pattern}")
    ]
    if not (filled := [table for table in tables if len(table)] or tables[:1]):
        return pd.DataFrame(columns=["experiment", "group", *columns])
    return pd.concat(filled).set_index(["experiment", "group"]).reset_index()
