"""Report: DOCSTRING TO WRITE."""

import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup, escape

from adn._analysis.results import Results
from adn._analysis.robustness import EMERGENCE
from adn._analysis.sentence import ASSUMPTION_WORDS, CHOICE_WORDS, CLAIMS, in_words
from adn._core.files import atomic
from adn._core.units import time_text, volume_text
from adn._figures.experiment_charts import origin_sentence
from adn._figures.findings import (
    OUTCOMES,
    RATIO_AXIS,
    axis_end,
    experiment_row,
    group_rows,
    outcome_of,
    short_names,
    variation_rows,
)
from adn._figures.replicates import NO_INTERVAL
from adn._figures.wording import QUANTITIES, counted, number
from adn._web.page_data import TABLE_COLUMNS, experiment_block, plate_markup, project_block
from adn._web.sections import OPTIONAL_SECTIONS

# The settings that a run used, arranged for the methods paragraph and its tables.

_VARIATIONS = CHOICE_WORDS | {
    "one third": "moved one third of the way to the first frame with a network",
    "two thirds": "moved two thirds of the way",
    EMERGENCE: "moved to the emergence that the early advance of the front implies, where the frames gave one",
    "half": "halved",
    "double": "doubled",
}


class Methods:
    """Experiments may differ in any setting, so each setting is a list of values with who used them."""

    def __init__(self, results: Results) -> None:
        self.entries = results.provenance["experiments"]
        self.versions = results.provenance["versions"]
        self.photographed = any(entry.get("images") for entry in self.entries.values())
        self.origins = {each.thickness["origin"].iloc[0] for each in results.experiments.values()}
        self.growth_methods = set(results.summary["growth_method"])
        thickness = pd.concat(each.thickness for each in results.experiments.values())
        self.has_curved_calibration = "curve" in set(thickness.get("fit", ()))
        self.has_widths = any(share > 0 for share in thickness.get("width_share", ()))
        self.has_doubtful_tips = results.summary["doubtful_tips"].any()
        self._robustness = results.robustness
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

    def ranges(self) -> list[str]:
        """Each assumption that was tried, with its range."""
        described = []
        for name, rows in self._robustness.groupby("changed", sort=False):
            labels = [_variation(str(name), label) for label in rows.variation.astype("str").unique()]
            described.append(f"{ASSUMPTION_WORDS[str(name)][0]} ({'; '.join(dict.fromkeys(labels))})")
        return described

    def users_of(self, key: str) -> int:
        """How many experiments have set it."""
        return sum(len(names) for value, names in self.settings.get(key, {}).items() if value != "not set")

    def uses(self, key: str, value: str) -> bool:
        return value in self.settings[key]


def _variation(name: str, label: str) -> str:
    if name == "inoculum":
        return "each close rival of a guessed inoculum" if label.startswith("rival") else f"at {label}"
    prefix, suffix = {"start_h": ("", " h"), "delivery_factor": ("times ", ""), "growth_uptake": ("κ = ", "")}.get(
        name, ("", "")
    )
    return _VARIATIONS.get(label, f"{prefix}{label}{suffix}")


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


# The opening of the report: the answer over all experiments, and each one's finding with all that bears on it.

_MOST_CONTRASTS = 30
_TALLIES = CLAIMS | {"unseen": "The frames show too little growth to tell", "none": "There is no verdict"}


def findings_of(results: Results) -> dict[str, Any]:
    cards = [_card(results, finding) for finding in results.findings.to_dict("records")]
    means = group_rows(results.group_findings)
    contrasts = results.group_contrasts.dropna(subset="low")
    return {
        "answer": [cards[0]["finding"]] if len(cards) == 1 else _answer(results.findings),
        "cards": cards,
        "groups": _grouped(cards),
        "group_means": means,
        "overview_end": axis_end([*(card["row"] for card in cards), *means.values()]),
        "contrasts": contrasts.head(_MOST_CONTRASTS).to_dict("records"),
        "has_more_contrasts": len(results.group_contrasts) > len(contrasts.head(_MOST_CONTRASTS)),
        "general": _warnings(results.warnings, ""),
        "outcomes": OUTCOMES,
        "ratio_axis": RATIO_AXIS,
        "sign_rests_on": lambda listed: in_words([f"the {name}" for name in short_names(listed)]),
    }


def _grouped(cards: list[dict[str, Any]]) -> dict[str, list[dict[str, Any]]]:
    """The experiments that are each a group of their own come last, under the empty name."""
    sizes = Counter(card["group"] for card in cards)
    groups: dict[str, list[dict[str, Any]]] = {}
    for card in cards:
        is_alone = card["group"] == card["experiment"] and sizes[card["group"]] == 1
        groups.setdefault("" if is_alone else card["group"], []).append(card)
    return dict(sorted(groups.items(), key=lambda group: not group[0]))


def _answer(findings: pd.DataFrame) -> list[str]:
    """How many experiments have each verdict, and then what those rest on."""
    rows = findings.to_dict("records")
    tried = [row for row in rows if pd.notna(row["low"]) and outcome_of(row) != "unseen"]
    firm = Counter(row["verdict"] for row in tried if not short_names(row["rests_on"]))
    verdicts: list[str] = []
    for outcome, count in Counter(map(outcome_of, rows)).most_common():
        among = f"all {count} experiments" if count == len(rows) else f"{count} of {len(rows)} experiments"
        verdict = f"{_TALLIES[outcome]} in {count if verdicts else among}"
        if any(row["verdict"] == outcome for row in tried):
            verdict += f" ({firm[outcome] or 'none'} under every assumption tried)"
        verdicts.append(f"{verdict}.")
    support = ["The verdicts are computed from a model, not measured."]
    if findings.low.isna().all() and findings.headline_ratio.notna().any():
        support.append("No assumption was varied.")
    grounds = Counter(name for row in tried for name in short_names(row["rests_on"]))
    if grounds:
        named = in_words([f"the {name} in {count}" for name, count in grounds.most_common()])
        support.append(f"The verdict rests on {named}.")
    if unseen := int((findings.observed_share < 0.5).sum()):
        support.append(f"In {counted(unseen, 'experiment')}, most of the growth came before the first frame.")
    return [" ".join(verdicts), " ".join(support)]


def _card(results: Results, finding: Any) -> dict[str, Any]:
    experiment = results.experiments[finding["experiment"]]
    time_h, growth = experiment.series.time_h, experiment.growth.iloc[0]
    row = experiment_row(finding, experiment.name)
    variations = variation_rows(finding, results.robustness[results.robustness.experiment == experiment.name])
    return {
        **finding,
        **_warnings(results.warnings, experiment.name),
        "position": list(results.experiments).index(experiment.name),
        "row": row,
        "variations": variations,
        "axis_end": axis_end([row, *variations]),
        "solver": results.provenance["experiments"][experiment.name]["settings"]["solver"],
        "span": f"{counted(len(time_h), 'frame')}, {time_text(sorted({time_h[0], time_h[-1]}), between=' to ')}",
        "emergence": time_text(finding["emergence_h"], 3) if pd.notna(finding["emergence_h"]) else "",
        "v_final": volume_text(growth["v_final_mm3"]),
        "tau": time_text(growth["tau_h"], 3),
        "thickness": origin_sentence(experiment),
        "doubtful_tips": int(experiment.summary.drop_duplicates("time_h").doubtful_tips.sum()),
    }


def _warnings(warnings: pd.DataFrame, experiment: str) -> dict[str, list[str]]:
    own = warnings[warnings.experiment == experiment]
    return {"warnings": list(own.warning[own.level != "note"]), "notes": list(own.warning[own.level == "note"])}


# Putting the report together.

_ASSETS = Path(__file__).parent / "assets"
_SCRIPTS = ("shared", "unpack", "chart", "plate", "network", "gestures", "viewer", "map", "overview", "main")


def write_report(results: Results, path: Path) -> None:
    """Write one HTML file that holds its own data, scripts and styles."""
    templates = Environment(
        loader=FileSystemLoader(_ASSETS),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {"number": number, "counted": counted, "plate": plate_markup, "with_code": _with_code}
    sections = [section for make in OPTIONAL_SECTIONS if (section := make(results, path.parent))]
    names = [section.name for section in sections]
    page = templates.get_template("page.html").stream(
        **findings_of(results),
        experiments=list(results.experiments),
        left_out=results.left_out,
        group_sizes=results.findings.groupby("group", sort=False).size().to_dict(),
        no_interval=NO_INTERVAL,
        quantities=QUANTITIES,
        table_columns=TABLE_COLUMNS.values(),
        methods=Methods(results),
        project_block=project_block(results),
        experiment_blocks=(experiment_block(each, results.uncertainty) for each in results.experiments.values()),
        sections=[(each, Markup(templates.get_template(f"{each.name}.html").render(each.values))) for each in sections],
        style=_sources(["page", *names], "css"),
        script=_sources([*_SCRIPTS, *names], "js"),
    )
    with atomic(path) as partial:
        page.dump(str(partial), encoding="utf-8", errors="replace")


def _with_code(text: str) -> Markup:
    """Messages put the names of settings between backticks."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(text))))


def _sources(names: list[str], suffix: str) -> Markup:
    files = [_ASSETS / f"{name}.{suffix}" for name in names]
    return Markup("\n".join(file.read_text(encoding="utf-8") for file in files if file.exists()))
