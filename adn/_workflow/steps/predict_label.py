"""Predict where a label goes."""

from pathlib import Path

from adn._core.settings.analysis import Label
from adn._core.settings.model import Model
from adn._growth.labels import Pulse
from adn._io.results import NetworkFiles, read_stored_series, write_parquet
from adn._workflow.project import about_label


def run(series: NetworkFiles, out_label: Path, *, name: str, label: Label, model: Model) -> None:
    with about_label(name):
        predicted = Pulse(read_stored_series(*series), model, label).table()
    write_parquet(predicted, out_label)
