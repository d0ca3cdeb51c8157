"""Gather the experiments into the project's tables, and record how they were made."""

from pathlib import Path
from typing import Any

import pandas as pd

from adn._analysis.project_tables import gathered_tables, tables_of_groups, warning_table, with_covariates
from adn._analysis.results import read_series_in
from adn._core.errors import StoredWarning, WarningText, collected_warnings
from adn._core.files import checksum
from adn._io.results import FORMAT_VERSION, read_csv, read_json, write_csv, write_json
from adn._workflow.jobs.records import merged_versions
from adn._workflow.slips import sizes_of, warn_of_equal_volumes, warn_of_odd_sizes

_KEPT_IN_PROVENANCE = ("group", "network", "images", "settings", "scenarios", "seed", "inputs", "review")


def run(
    experiments: list[Path],
    out_provenance: Path,
    out_tables: list[Path],
    *,
    names: list[str],
    left_out: dict[str, str],
    project_warnings: list[StoredWarning],
    repeated: list[str],
    design: dict[str, Any],
) -> None:
    """Write `out_tables`, which are told apart by name. `experiments` are provenance files, which list tables."""
    entries = {path: read_json(path) for path in experiments}
    tables = gathered_tables(entries)
    sizes = {name: sizes_of(read_series_in(path.parent)) for name, path in zip(names, experiments, strict=True)}
    with collected_warnings() as across:
        warn_of_equal_volumes({name: own["volume_mm3"].tolist() for name, own in sizes.items()}, repeated)
        warn_of_odd_sizes(sizes, {entry["experiment"]: entry["group"] for entry in entries.values()})
        tables |= tables_of_groups(tables, design)
    tables = {name: table if name == "warnings" else with_covariates(table, design) for name, table in tables.items()}
    failed = {name: WarningText(f"Left out of these results: {why}", code="left_out") for name, why in left_out.items()}
    tables["warnings"] = pd.concat(
        [
            *(warning_table([text], "left_out", name) for name, text in failed.items()),
            warning_table((WarningText(*stored) for stored in project_warnings), "settings"),
            tables["warnings"],
            warning_table(across, "summarise"),
        ]
    )
    for path in out_tables:
        write_csv(tables[path.stem], path)
    write_json(_provenance(entries, left_out) | {"design": design}, out_provenance)


def _provenance(entries: dict[Path, Any], left_out: dict[str, str]) -> dict[str, Any]:
    """Make provenance.json. `details_sha256` changes with any of an experiment's tables, and so renews the report."""
    return {
        "format_version": FORMAT_VERSION,
        "versions": merged_versions(entry["versions"] for entry in entries.values()),
        "experiments": {
            entry["experiment"]: {key: entry[key] for key in _KEPT_IN_PROVENANCE if key in entry}
            | {
                "thickness": read_csv(path.parent / "thickness.csv").origin[0],
                "inoculum_guessed": any(warning["code"] == "inoculum_guessed" for warning in entry["warnings"]),
                "details_sha256": checksum(path),
            }
            for path, entry in entries.items()
        },
        "left_out": left_out,
    }
