"""Advection, diffusion and delivery over a network.

The names in `__all__` are the public interface, and keep working in later releases. All else is private.
"""

import importlib

TYPE_CHECKING = False  # importing `typing` would add a fifth to the start of each job
if TYPE_CHECKING:
    from typing import Any

    from adn._analysis.cord_table import cord_table
    from adn._analysis.finding import Finding, assess
    from adn._analysis.label_fit import predict_label
    from adn._analysis.measured_speeds import SpeedComparison, compare_speeds
    from adn._analysis.results import ExperimentResults, LabelResults, Results, open_results
    from adn._analysis.thickening import thickening
    from adn._analysis.traits import traits
    from adn._core.errors import AdnWarning, InputError
    from adn._core.series import Series
    from adn._growth.simulation import Simulation, simulate
    from adn._networks.network import Network
    from adn._networks.solution import Solution
    from adn._networks.solve import solve
    from adn._networks.values import Steps
    from adn._networks.vessels.delivery import VascularDelivery, vascular_delivery
    from adn._series.photographs import extract_network
    from adn._series.read import read_series
    from adn._workflow.template import SNAKEFILE

__version__ = "1.2.0"
__all__ = [
    "SNAKEFILE",
    "AdnWarning",
    "ExperimentResults",
    "Finding",
    "InputError",
    "LabelResults",
    "Network",
    "Results",
    "Series",
    "Simulation",
    "Solution",
    "SpeedComparison",
    "Steps",
    "VascularDelivery",
    "assess",
    "compare_speeds",
    "cord_table",
    "extract_network",
    "open_results",
    "predict_label",
    "read_series",
    "simulate",
    "solve",
    "thickening",
    "traits",
    "vascular_delivery",
]

# Loaded on first use, since every job and `adn --help` import this file.
_HOMES = {
    "AdnWarning": "_core.errors",
    "ExperimentResults": "_analysis.results",
    "Finding": "_analysis.finding",
    "InputError": "_core.errors",
    "LabelResults": "_analysis.results",
    "Network": "_networks.network",
    "Results": "_analysis.results",
    "SNAKEFILE": "_workflow.template",
    "Series": "_core.series",
    "Simulation": "_growth.simulation",
    "Solution": "_networks.solution",
    "SpeedComparison": "_analysis.measured_speeds",
    "Steps": "_networks.values",
    "VascularDelivery": "_networks.vessels.delivery",
    "assess": "_analysis.finding",
    "compare_speeds": "_analysis.measured_speeds",
    "cord_table": "_analysis.cord_table",
    "extract_network": "_series.photographs",
    "open_results": "_analysis.results",
    "predict_label": "_analysis.label_fit",
    "read_series": "_series.read",
    "simulate": "_growth.simulation",
    "solve": "_networks.solve",
    "thickening": "_analysis.thickening",
    "traits": "_analysis.traits",
    "vascular_delivery": "_networks.vessels.delivery",
}


def __getattr__(name: str) -> "Any":
    if name not in _HOMES:
        raise AttributeError(f"module 'adn' has no attribute {name!r}")
    return getattr(importlib.import_module(f"adn.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
