"""A run's results in memory, as figures, the report and a notebook use them, and how stored ones are opened."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from adn._analysis.comparison_text import warn_about
from adn._analysis.comparisons import Comparison, compare, comparison_tables, comparisons_of
from adn._analysis.finding import Finding, concluded
from adn._analysis.headline import Headline
from adn._core.errors import InputError
from adn._core.series import Series, y_runs_down
from adn._core.settings.base import validated
from adn._core.settings.experiment import ComparisonSettings
from adn._io.folders import PROJECT_TABLES, TABLES_OF_EVERY_RELEASE, experiment_folder, folder_name
from adn._io.results import read_csv, read_json, read_parquet, read_stored_series, require_known_format

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The tables of an experiment that earlier releases did not write.
_OPTIONAL_TABLES = {
    "headline_concentration": "finding/concentration.parquet",
    "half_lives": "half_lives.csv",
    "sources": "sources.csv",
    "main_source": "finding/main_source.parquet",
}


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class LabelResults:
    """Where a label goes, and how well that fits a measured signal.

    Parameters
    ----------
    name
        The label's name.
    series
        The network that carries it.
    predicted
        `time_h, edge, amount, delivered` at the stated settings, for one unit of label.
    fit
        One row for each fitted parameter, with the columns of label_fit.csv. None if nothing was measured.
    compared
        `time_h, edge, signal, fitted, fitted_by_diffusion`. None if nothing was measured.
    """

    name: str
    series: Series
    predicted: pd.DataFrame
    fit: pd.DataFrame | None = None
    compared: pd.DataFrame | None = None

    def plot(self) -> "Figure":
        """Map the label through time, and the measured signal beside the fitted one.

        Examples
        --------
        >>> series = adn.read_series("data/colony_1", calibration="data/calibration.csv")
        >>> label = adn.predict_label(series, from_h=290, until_h=296, times_h=[300])
        >>> figure = label.plot()
        """
        from adn._figures.label import label_figure

        return label_figure(self)


@dataclass(frozen=True, eq=False, kw_only=True)
class ExperimentResults:
    """The tables of one experiment. docs/results.md explains their columns.

    Parameters
    ----------
    name, group
        As in the sheet of experiments.
    series
        The tracked network.
    tracking, calibration, thickness, growth, currents, speeds
        The tables of those names in the experiment's folder.
    summary
        The experiment's rows of summary.csv.
    concentration
        The table of each scenario, by its name.
    headline_concentration
        The same for the run that the headline comes from. It is empty if there is no verdict.
    labels
        The results of each label, by its name.
    half_lives, sources, main_source, speed_sites
        The tables of those names in the experiment's folder, or empty where it has none.
    folder
        Where the tables are stored.
    """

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
    headline_concentration: pd.DataFrame = field(default_factory=pd.DataFrame)
    labels: dict[str, LabelResults] = field(default_factory=dict)
    half_lives: pd.DataFrame = field(default_factory=pd.DataFrame)
    sources: pd.DataFrame = field(default_factory=pd.DataFrame)
    main_source: pd.DataFrame = field(default_factory=pd.DataFrame)
    speed_sites: pd.DataFrame = field(default_factory=pd.DataFrame)
    folder: Path | None = None

    @cached_property
    def cords(self) -> pd.DataFrame:
        """The table of whole cords, or an empty one. It is large, and so is read on first use."""
        path = self.folder and self.folder / "cords.csv"
        return read_csv(path) if path and path.is_file() else pd.DataFrame()


@dataclass(frozen=True, eq=False, kw_only=True)
class Results:
    """The tables of a project. docs/results.md explains their columns.

    Parameters
    ----------
    experiments
        The tables of each experiment, by its name.
    summary, findings, replicates, contrasts, uncertainty, warnings
        The CSV files of those names.
    provenance
        The contents of provenance.json.
    left_out
        The cause, for each experiment that failed.
    robustness, group_findings, group_contrasts, traits, thickening, thickening_groups, label_fit
        The CSV files of those names. They are empty for results of release 1.0.
    half_lives, comparison_values, comparisons, sources, speed_comparison
        The CSV files of those names. They are empty for results of releases 1.0 and 1.1.
    """

    experiments: dict[str, ExperimentResults]
    summary: pd.DataFrame
    findings: pd.DataFrame
    replicates: pd.DataFrame
    contrasts: pd.DataFrame
    uncertainty: pd.DataFrame
    warnings: pd.DataFrame
    provenance: dict[str, Any]
    left_out: dict[str, str]
    robustness: pd.DataFrame = field(default_factory=pd.DataFrame)
    group_findings: pd.DataFrame = field(default_factory=pd.DataFrame)
    group_contrasts: pd.DataFrame = field(default_factory=pd.DataFrame)
    traits: pd.DataFrame = field(default_factory=pd.DataFrame)
    thickening: pd.DataFrame = field(default_factory=pd.DataFrame)
    thickening_groups: pd.DataFrame = field(default_factory=pd.DataFrame)
    label_fit: pd.DataFrame = field(default_factory=pd.DataFrame)
    half_lives: pd.DataFrame = field(default_factory=pd.DataFrame)
    comparison_values: pd.DataFrame = field(default_factory=pd.DataFrame)
    comparisons: pd.DataFrame = field(default_factory=pd.DataFrame)
    sources: pd.DataFrame = field(default_factory=pd.DataFrame)
    speed_comparison: pd.DataFrame = field(default_factory=pd.DataFrame)

    def compare(self, **settings: Any) -> pd.DataFrame:
        """Compare the groups in another way than the run did, without solving anything again.

        Parameters
        ----------
        **settings
            The keys of a comparison in config.yaml, such as `control`, `trend` or `from_h`. A key that you leave out
            has its default, and not its value in the run. `half_life_h` must be one of those in `half_lives`.

        Returns
        -------
        DataFrame
            The differences and trends, with the columns of comparisons.csv.

        Examples
        --------
        After `adn run` on the example of docs/treatments.md:

        >>> tests = adn.open_results("results").compare(control="ungrazed", block="batch", half_life_h=192)
        >>> tests.query("quantity == 'ratio'")[["first", "second"]].to_numpy().tolist()
        [['light', 'ungrazed'], ['heavy', 'ungrazed']]
        """
        if "design" not in self.provenance:
            raise InputError("compare: these results have no curves over half-lives. Run the project again.")
        chosen, rows = validated(ComparisonSettings, settings, "compare"), self.provenance["design"]["rows"]
        chosen.require_fit_to(rows, "compare")
        comparison = compare("compare", chosen, rows, vars(self))
        warn_about(comparison, is_listed=True)
        return comparison_tables({comparison.name: comparison})["comparisons"]


def comparisons_in(results: Results) -> dict[str, Comparison]:
    """Set up the run's comparisons again, by name, for its figures and its report."""
    return comparisons_of(results.provenance["design"], vars(results)) if "design" in results.provenance else {}


def open_results(folder: str | PathLike[str]) -> Results:
    """Read every table in a `results` folder, with names as text.

    Parameters
    ----------
    folder
        The `results` folder of a project that has run, with this release or an earlier one.

    Examples
    --------
    After `adn run` in the project's folder:

    >>> results = adn.open_results("results")
    >>> results.findings["experiment"].tolist() == list(results.experiments)
    True
    """
    return read_results(Path(folder), with_experiments=True)


def read_results(results: Path, *, with_experiments: bool) -> Results:
    """Read the project's tables, and those of each experiment if asked to."""
    path = results / "provenance.json"
    if not path.is_file():
        raise InputError(f"{path} does not exist. Give the `results` folder of a project that has run.")
    provenance = read_json(path)
    require_known_format(provenance["format_version"], path)
    experiments = {
        name: _read_experiment(experiment_folder(name, results), name, entry)
        for name, entry in provenance["experiments"].items()
        if with_experiments
    }
    files = {name: results / f"{name}.csv" for name in PROJECT_TABLES}
    textual = _textual_covariates(provenance.get("design", {}).get("rows", []))
    tables = {
        name: read_csv(file, text_covariates=textual)
        for name, file in files.items()
        if name in TABLES_OF_EVERY_RELEASE or file.is_file()
    }
    return Results(experiments=experiments, provenance=provenance, left_out=provenance["left_out"], **tables)


def _textual_covariates(rows: list[dict[str, str]]) -> set[str]:
    """Name the covariates that are not all numbers. A batch called `007` is text."""
    number = re.compile(r"(-?(0|[1-9]\d*)(\.\d+)?(e-\d+)?)?")
    return {name for row in rows for name, cell in row.items() if not number.fullmatch(str(cell))}


def open_experiment(provenance: Path) -> ExperimentResults:
    """Open the experiment that has this provenance.json."""
    entry = read_json(provenance)
    return _read_experiment(provenance.parent, entry["experiment"], entry)


def listed_tables(provenance: Path, pattern: str) -> list[Path]:
    """List an experiment's tables that match `pattern`. Its folder may also hold those of earlier settings."""
    return [provenance.parent / table for table in read_json(provenance)["tables"] if Path(table).match(pattern)]


def _read_experiment(folder: Path, name: str, entry: dict[str, Any]) -> ExperimentResults:
    group, scenarios, labels = entry["group"], entry["scenarios"], entry["settings"].get("labels", {})
    series = replace(read_series_in(folder), y_down=y_runs_down(entry["network"], entry["images"]))
    tables = ("tracking", "calibration", "thickness", "growth", "speeds")
    return ExperimentResults(
        name=name,
        group=group,
        series=series,
        folder=folder,
        speed_sites=read_csv(folder / "speed_sites.csv")
        if entry["settings"].get("measured_speeds")
        else pd.DataFrame(),
        labels={each: _read_label(folder / "labels", each, series, keys["measured"]) for each, keys in labels.items()},
        currents=read_parquet(folder / "currents.parquet"),
        summary=read_summary(folder, name, group, scenarios),
        concentration={each: read_parquet(folder / folder_name(each) / "concentration.parquet") for each in scenarios},
        **{
            table: (read_csv if file.endswith(".csv") else read_parquet)(folder / file)
            for table, file in _OPTIONAL_TABLES.items()
            if (folder / file).is_file()
        },
        **{table: read_csv(folder / f"{table}.csv") for table in tables},
    )


def read_series_in(folder: Path) -> Series:
    """Read the tracked network in an experiment's folder."""
    return read_stored_series(folder / "frames.csv", folder / "nodes.parquet", folder / "edges.parquet")


def _read_label(folder: Path, name: str, series: Series, measured: str | None) -> LabelResults:
    return LabelResults(
        name=name,
        series=series,
        predicted=read_parquet(folder / f"{folder_name(name)}.parquet"),
        fit=read_csv(folder / folder_name(name) / "fit.csv") if measured else None,
        compared=read_parquet(folder / folder_name(name) / "compared.parquet") if measured else None,
    )


def read_summary(folder: Path, name: str, group: str, scenarios: Iterable[str]) -> pd.DataFrame:
    """Read one experiment's rows of summary.csv."""
    tables = {(name, group, each): read_csv(folder / folder_name(each) / "summary.csv") for each in scenarios}
    return pd.concat(tables, names=["experiment", "group", "scenario", "row"]).droplevel("row").reset_index()


def read_finding(provenance: Path) -> Finding:
    """Read the summary and the variations of the finding of the experiment that has this provenance.json."""
    varied = [read_parquet(path) for path in listed_tables(provenance, "finding/varied_*.parquet")]
    robustness = pd.DataFrame([row for table in varied for row in table.to_dict("records")])
    return concluded(read_headline(provenance.parent / "finding/headline.parquet"), robustness)


def read_headline(path: Path) -> Headline:
    return Headline(**{name: column.tolist()[0] for name, column in dict(read_parquet(path)).items()})


def read_draws(batches: list[Path]) -> pd.DataFrame:
    return pd.concat(map(read_parquet, batches), ignore_index=True) if batches else pd.DataFrame()
