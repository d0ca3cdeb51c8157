"""Write one experiment's frames as GraphML."""

from pathlib import Path

from adn._analysis.results import open_experiment
from adn._io.networks.graphml import write_graphml


def run(provenance: Path, out_folder: Path) -> None:
    found = open_experiment(provenance)
    written = write_graphml(found.series, found.concentration, found.currents, out_folder)
    for earlier in set(out_folder.glob("[0-9]*h.graphml")) - set(written):  # of frames that are no longer in the series
        earlier.unlink()
