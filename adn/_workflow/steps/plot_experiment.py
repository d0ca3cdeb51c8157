"""Draw one experiment's figures."""

from pathlib import Path

from adn._analysis.bands import band_table
from adn._analysis.results import listed_tables, open_experiment, read_draws, read_finding
from adn._core.files import written_as
from adn._figures.experiment_charts import draw_experiment


def run(provenance: Path, out_figures: list[Path]) -> None:
    found = open_experiment(provenance)
    bands = band_table(found.name, read_draws(listed_tables(provenance, "draws/*.parquet")))
    with written_as({path.name: path for path in out_figures}) as folder:
        draw_experiment(found, read_finding(provenance), bands, folder)
