"""Record how one experiment's tables were made."""

from pathlib import Path
from typing import Any

from adn._core.errors import WarningText, once_per_cause
from adn._core.files import checksum
from adn._core.settings.model import unexplained
from adn._io.results import read_csv, write_json
from adn._io.review import review_folder, review_record
from adn._workflow.jobs.records import merged_versions, read_record


def run(
    tables: list[Path],
    out_provenance: Path,
    *,
    name: str,
    group: str,
    network: str | None,
    images: str | None,
    settings: dict[str, Any],
    scenario_models: dict[str, dict[str, Any]],
) -> None:
    records = [record for table in tables if (record := read_record(table))]
    issued = [(record.step, WarningText(*warning)) for record in records for warning in record.warnings]
    first_step = {text.cause: step for step, text in reversed(issued)}
    times_h = read_csv(out_provenance.with_name("frames.csv")).time_h
    provenance = {
        "experiment": name,
        "group": group,
        "network": network,
        "images": images,
        "settings": settings,
        "scenarios": scenario_models,
        "seed": settings["uncertainty"]["seed"],
        "versions": merged_versions(record.versions for record in records),
        "inputs": {path: record.inputs[str(Path(path))].sha256 for record in records for path in record.user_files},
        "review": review_record(review_folder(name), times_h, settings["imaging"]),
        "tables": {
            table.relative_to(out_provenance.parent).as_posix(): checksum(table)
            for table in tables
            if table.is_relative_to(out_provenance.parent)
        },
        "warnings": [
            {
                "step": first_step[text.cause],
                "warning": text,
                "level": text.level,
                "frames": text.frames,
                "code": text.code,
            }
            for text in unexplained(once_per_cause(text for _, text in issued), settings["lost_cords"])
        ],
    }
    write_json(provenance, out_provenance)
