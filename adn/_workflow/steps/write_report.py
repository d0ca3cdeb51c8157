"""Write the report."""

from pathlib import Path

from adn._analysis.results import open_results
from adn._web.report import write_report


def run(provenance: Path, tables: list[Path], out_report: Path) -> None:
    """The `tables`, and those of each experiment, are read from beside `provenance`."""
    write_report(open_results(provenance.parent), out_report)
