"""Fit the vessel fraction and the delivery rate to a label's measured signal."""

from pathlib import Path

from adn._analysis.label_fit import fit_label
from adn._analysis.label_signal import read_measured
from adn._core.settings.analysis import Label
from adn._core.settings.model import Model
from adn._core.settings.reading import Reading
from adn._growth.labels import Pulse
from adn._io.results import NetworkFiles, read_stored_series, write_csv, write_parquet
from adn._workflow.project import about_label


def run(
    series: NetworkFiles,
    out_fit: Path,
    out_compared: Path,
    *,
    name: str,
    label: Label,
    model: Model,
    reading: Reading,
) -> None:
    with about_label(name):
        pulse = Pulse(read_stored_series(*series), model, label)
        fit, compared = fit_label(pulse, read_measured(pulse, reading))
    write_csv(fit.assign(label=name)[["label", *fit.columns]], out_fit)
    write_parquet(compared, out_compared)
