"""Try some of the finding's assumptions, one at a time."""

from pathlib import Path

from adn._analysis.headline import Runs
from adn._analysis.results import read_headline
from adn._analysis.robustness import robustness_table
from adn._core.settings.analysis import Robustness
from adn._core.settings.model import Model
from adn._io.results import NetworkFiles, read_stored_series, write_parquet


def run(
    series: NetworkFiles, headline: Path, out_robustness: Path, *, model: Model, ranges: Robustness, mm_per_unit: float
) -> None:
    runs = Runs(read_stored_series(*series), model)
    write_parquet(robustness_table(runs, read_headline(headline), ranges, mm_per_unit), out_robustness)
