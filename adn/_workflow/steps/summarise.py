"""Gather the experiments into the project's tables, and record how they were made."""

from pathlib import Path
from typing import Any

import pandas as pd

from adn._analysis.project_tables import gathered_tables, tables_of_groups, warning_table
from adn._core.errors import StoredWarning, WarningText, collected_warnings
from adn._core.files import checksum
from adn._io.results import FORMAT_VERSION, read_json, write_csv, write_json
from adn._workflow.jobs.records import merged_versions
from adn._workflow.slips import warn_of_equal_volumes

_KEPT_IN_PROVENANCE = ("group", "network", "images", "settings", "scenarios", "seed", "inputs")


def run(
    experiments: list[Path],
    out_provenance: Path,
    out_tables: list[Path],
    *,
    names: list[str],
    left_out: dict[str, str],
    project_warnings: list[StoredWarning],
    repeated: list[str],
) -> None:
    """Write `out_tables`, which are told apart by name. `experiments` are provenance files, which list tables."""
    entries = {path: read_json(path) for path in experiments}
    tables = gathered_tables(entries)
    frames = tables["summary"].drop_duplicates(["experiment", "time_h"])
    with collected_warnings() as across:
        warn_of_equal_volumes({name: list(frames.volume_mm3[frames.experiment == name]) for name in names}, repeated)
        tables |= tables_of_groups(tables)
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
    write_json(_provenance(entries, left_out), out_provenance)


def _provenance(entries: dict[Path, Any], left_out: dict[str, str]) -> dict[str, Any]:
    """Make provenance.json. `details_sha256` changes with any of an experiment's tables, and so renews the report."""
    return {
        "format_version": FORMAT_VERSION,
        "versions": merged_versions(entry["versions"] for entry in entries.values()),
        "experiments": {
            entry["experiment"]: {key: entry[key] for key in _KEPT_IN_PROVENANCE} | {"details_sha256": checksum(path)}
            for path, entry in entries.items()
        },
        "left_out": left_out,
    }
