"""Write the report."""

from pathlib import Path

from adn._figures.report.page import write_report
from adn._project.open_results import open_results


def run(results: Path) -> None:
    write_report(open_results(results), results / "report.html")
