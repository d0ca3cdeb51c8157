"""Try the finding's assumptions, one at a time."""

from pathlib import Path

from adn._analysis.headline import Runs
from adn._analysis.results import read_headline
from adn._analysis.robustness import robustness_table
from adn._core.settings.analysis import ASSUMPTION_SETS, Robustness
from adn._core.settings.model import Model
from adn._io.results import NetworkFiles, read_stored_series, write_parquet


def run(
    series: NetworkFiles,
    headline: Path,
    out_robustness: list[Path],
    *,
    model: Model,
    robustness: Robustness,
) -> None:
    """`out_robustness` has one file for each of the sets of assumptions."""
    runs = Runs(read_stored_series(*series), model)
    table = robustness_table(runs, read_headline(headline), robustness)
    for path, names in zip(out_robustness, ASSUMPTION_SETS.values(), strict=True):
        write_parquet(table[table.changed.isin(names)], path)
