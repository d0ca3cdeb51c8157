"""The settings that a run used, arranged for the methods paragraph and its tables."""

from collections.abc import Iterator
from typing import Any

from adn._results import Results


class Methods:
    """Experiments may differ in any setting, so each setting is a list of values with who used them."""

    def __init__(self, results: Results) -> None:
        self.entries = results.provenance["experiments"]
        self.versions = results.provenance["versions"]
        self.photographed = any(entry.get("images") for entry in self.entries.values())
        self.origins = {each.thickness["origin"].iloc[0] for each in results.experiments.values()}
        self.growth_methods = set(results.summary["growth_method"])
        self.has_draws = not results.uncertainty.empty
        self.settings: dict[str, dict[str, list[str]]] = {}
        self.scenarios: dict[str, None] = {}
        for name, entry in self.entries.items():
            settings = dict(entry["settings"])
            for scenario, changes in settings.pop("scenarios").items():
                listed = ", ".join(f"{key} = {_text(value)}" for key, value in (changes or {}).items())
                self.scenarios[f"{scenario} ({listed})" if listed else scenario] = None
            if not entry.get("images"):
                settings.pop("imaging", None)
            for key, value in _flattened(settings):
                self.settings.setdefault(key, {}).setdefault(_text(value), []).append(name)

    def value(self, key: str) -> str:
        values = list(self.settings[key])
        return values[0] if len(values) == 1 else f"{' or '.join(values)} (by experiment)"

    def uses(self, key: str, value: str) -> bool:
        return value in self.settings[key]


def _flattened(settings: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in settings.items():
        if isinstance(value, dict) and value:
            yield from _flattened(value, f"{prefix}{key}.")
        elif value != {}:
            yield prefix + key, value


def _text(value: object) -> str:
    if value is None:
        return "not set"
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.12g}" if isinstance(value, float) else str(value)
