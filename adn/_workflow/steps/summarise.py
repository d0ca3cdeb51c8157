"""Summarise: DOCSTRING TO WRITE."""

from pathlib import Path
from typing import Any

import pandas as pd

from adn._analysis.bands import BAND_COLUMNS, band_table, warn_of_weak_bands
from adn._analysis.label_fit import FIT_COLUMNS
from adn._analysis.replicates import contrast_table, group_contrast_table, group_table, replicate_table, with_traits
from adn._analysis.results import listed_tables, read_draws, read_finding, read_summary
from adn._analysis.robustness import ROBUSTNESS_COLUMNS
from adn._analysis.thickening import thickening_of_groups
from adn._core.errors import StoredWarning, WarningText, collected_warnings
from adn._core.files import checksum
from adn._io.results import FORMAT_VERSION, read_csv, read_json, write_csv, write_json
from adn._workflow.jobs.records import merged_versions
from adn._workflow.project import warn_of_equal_volumes

# The project's tables of traits, thickening and label fits, gathered from those of its experiments.


def gather_measurements(provenances: list[Path]) -> dict[str, pd.DataFrame]:
    """`traits`, `thickening`, `thickening_groups` and `label_fit`, from each experiment's provenance.json."""
    entries = {path.parent: read_json(path) for path in provenances}

    def gathered(pattern: str) -> pd.DataFrame | None:
        tables = [
            read_csv(folder / table).assign(experiment=entry["experiment"], group=entry["group"])
            for folder, entry in entries.items()
            for table in entry["tables"]
            if Path("/", table).match(f"/{pattern}")
        ]
        return pd.concat(tables).set_index(["experiment", "group"]).reset_index() if tables else None

    traits, thickening, fits = map(gathered, ("traits.csv", "thickening.csv", "labels/*/fit.csv"))
    assert traits is not None and thickening is not None
    return {
        "traits": traits,
        "thickening": thickening,
        "thickening_groups": thickening_of_groups(thickening),
        "label_fit": pd.DataFrame(columns=["experiment", "group", "label", *FIT_COLUMNS]) if fits is None else fits,
    }


# Gather the experiments into the project's tables, and record how they were made.

_KEPT_IN_PROVENANCE = ("group", "network", "images", "settings", "scenarios", "seed", "inputs")
_WARNING_COLUMNS = ["experiment", "step", "warning", "level", "frames", "code"]


def run(
    experiments: list[Path],
    out_provenance: Path,
    out_tables: list[Path],
    *,
    names: list[str],
    left_out: dict[str, str],
    project_warnings: list[StoredWarning],
) -> None:
    """`experiments` are their provenance files, which list their tables. `out_tables` are told apart by name."""
    entries = {path: read_json(path) for path in experiments}
    summaries, finding_rows, variations, bands = [], [], [], []
    warnings = [
        _row(name, "left_out", WarningText(f"Left out of these results: {why}", code="left_out"))
        for name, why in left_out.items()
    ]
    warnings += [_row("", "settings", WarningText(*warning)) for warning in project_warnings]
    for name, (path, entry) in zip(names, entries.items(), strict=True):
        group, folder = entry["group"], path.parent
        summaries.append(read_summary(folder, name, group, entry["scenarios"]))
        finding = read_finding(path)
        finding_rows.append({"experiment": name, "group": group, **finding.summary})
        variations += [(name, *row) for row in finding.robustness.to_numpy()]
        warnings += [{"experiment": name, **each, "frames": "; ".join(each["frames"])} for each in entry["warnings"]]
        if batches := listed_tables(path, "draws/*.parquet"):
            draws = read_draws(batches)
            with collected_warnings() as weak:
                warn_of_weak_bands(draws)
            warnings += [_row(name, "draw_thickness", text) for text in weak]
            bands.append(band_table(name, draws))

    summary, findings = pd.concat(summaries, ignore_index=True), pd.DataFrame(finding_rows)
    volumes = {
        name: rows.drop_duplicates("time_h").volume_mm3.to_numpy() for name, rows in zip(names, summaries, strict=True)
    }
    with collected_warnings() as repeats:
        warn_of_equal_volumes(volumes, [cause for cause, *_ in project_warnings])
    warnings += [_row("", "summarise", text) for text in repeats]
    robustness = pd.DataFrame(variations, columns=["experiment", *ROBUSTNESS_COLUMNS])
    measurements = gather_measurements(experiments)
    compared = with_traits(summary, measurements["traits"])
    tables = measurements | {
        "summary": summary,
        "findings": findings,
        "robustness": robustness,
        "group_findings": group_table(findings),
        "group_contrasts": group_contrast_table(findings, robustness),
        "replicates": replicate_table(compared),
        "contrasts": contrast_table(compared),
        "uncertainty": pd.concat(bands) if bands else pd.DataFrame(columns=BAND_COLUMNS),
        "warnings": pd.DataFrame(warnings, columns=_WARNING_COLUMNS),
    }
    for path in out_tables:
        write_csv(tables[path.stem], path)
    write_json(_provenance(entries, left_out), out_provenance)


def _row(experiment: str, step: str, text: WarningText) -> dict[str, str]:
    return dict(
        zip(_WARNING_COLUMNS, (experiment, step, text, text.level, "; ".join(text.frames), text.code), strict=True)
    )


def _provenance(entries: dict[Path, Any], left_out: dict[str, str]) -> dict[str, Any]:
    """`details_sha256` changes with any table of the experiment, and so tells the report to be written again."""
    return {
        "format_version": FORMAT_VERSION,
        "versions": merged_versions(entry["versions"] for entry in entries.values()),
        "experiments": {
            entry["experiment"]: {key: entry[key] for key in _KEPT_IN_PROVENANCE} | {"details_sha256": checksum(path)}
            for path, entry in entries.items()
        },
        "left_out": left_out,
    }
