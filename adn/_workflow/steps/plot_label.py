"""Draw one label's maps, and its fit."""

from dataclasses import replace
from pathlib import Path

from adn._analysis.results import LabelResults
from adn._core.files import written_as
from adn._core.series import y_runs_down
from adn._figures.label import label_figure
from adn._figures.style import save_figure
from adn._io.folders import name_of_folder
from adn._io.results import NetworkFiles, read_csv, read_parquet, read_stored_series


def run(
    series: NetworkFiles,
    label: Path,
    fit: list[Path],
    out_png: Path,
    out_pdf: Path,
    *,
    name: str,
    network: str | None,
    images: str | None,
) -> None:
    """Draw the label of the experiment `name`. `fit` is the fit's two tables, or empty."""
    results = LabelResults(
        name=f"{name}: label {name_of_folder(label.stem)}",
        series=replace(read_stored_series(*series), y_down=y_runs_down(network, images)),
        predicted=read_parquet(label),
        fit=read_csv(fit[0]) if fit else None,
        compared=read_parquet(fit[1]) if fit else None,
    )
    with written_as({"label.png": out_png, "label.pdf": out_pdf}) as folder:
        save_figure(label_figure(results), folder / "label")
