"""The report: one HTML file that opens with the answer over all experiments, and holds each one's finding and map."""

import math
import re
from collections import Counter
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup, escape

from adn._analysis.comparison_text import p_text
from adn._analysis.half_lives import WELL_FED
from adn._analysis.headline import Headline
from adn._analysis.results import Results, comparisons_in
from adn._analysis.robustness import ROBUSTNESS_COLUMNS
from adn._analysis.sentence import CLAIMS, in_words, is_unseen
from adn._core.files import atomic
from adn._core.units import Unit, time_text, time_unit, volume_text
from adn._figures.chart import Chart, Guide, Plate, on_same_axes
from adn._figures.comparisons import INTERPOLATED
from adn._figures.experiment_charts import half_life_plate, origin_sentence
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
from adn._figures.wording import HALF_LIFE_AXIS, OWN_HALF_LIVES, counted, number
from adn._web.comparisons import pair_data, planned_part
from adn._web.methods import Methods, review_sentence
from adn._web.page_data import TABLE_COLUMNS, ProjectBlock, experiment_block
from adn._web.sections import OPTIONAL_SECTIONS, lines_by_group, names_by_group

_ASSETS = Path(__file__).parent / "assets"
_SCRIPTS = (
    *("shared", "unpack", "chart", "plate", "network", "gestures", "viewer", "map"),
    *("overview", "pairs", "address", "main"),
)
_TALLIES = CLAIMS | {"unseen": "The frames show too little growth to tell", "none": "There is no verdict"}
# The words for each ending of a column's name.
_FLOW_AND_NO_FLOW = {"": "with growth’s flow", "_no_advection": "by diffusion alone"}
_MOST_CONTRASTS = 300  # 25 groups


def write_report(results: Results, path: Path) -> None:
    """Write one HTML file that holds its own data, scripts and styles. `path` lies in the results' folder."""
    results, block = _with_current_columns(results), ProjectBlock()
    templates = Environment(
        loader=FileSystemLoader(_ASSETS),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {
        "number": number,
        "counted": counted,
        "p": p_text,
        "plate": block.place,
        "with_code": _with_code,
    }
    comparisons = comparisons_in(results)
    sections = [section for make in OPTIONAL_SECTIONS if (section := make(results, path.parent))]
    names = [section.name for section in sections]
    page = templates.get_template("page.html").stream(
        **_opening(results),
        experiments=list(results.experiments),
        left_out=results.left_out,
        comparisons=[planned_part(each, results.provenance) for each in comparisons.values()],
        interpolated=INTERPOLATED,
        table_columns=TABLE_COLUMNS.values(),
        methods=Methods(results, comparisons, path.parent),
        project_block=lambda: block.packed(
            [pair_data(each, results.provenance["design"]) for each in comparisons.values()]
        ),
        experiment_blocks=(experiment_block(results, name) for name in results.experiments),
        sections=[(each, Markup(templates.get_template(f"{each.name}.html").render(each.values))) for each in sections],
        style=_assets_text(["page", *names, "print"], "css"),
        script=_assets_text([*_SCRIPTS, *names], "js"),
    )
    with atomic(path) as partial:
        page.dump(str(partial), encoding="utf-8", errors="replace")


def _with_current_columns(results: Results) -> Results:
    """Add, as blanks, the columns that the tables of earlier releases lack."""
    blanks: dict[str, Any] = dict.fromkeys([*(each.name for each in fields(Headline)), "low", "high"], math.nan)
    blanks |= {"verdict": "none", "rests_on": ""}

    def filled(table: pd.DataFrame, columns: dict[str, Any]) -> pd.DataFrame:
        return table.assign(**{name: blank for name, blank in columns.items() if name not in table})

    return replace(
        results,
        findings=filled(results.findings, blanks),
        warnings=filled(results.warnings, {"level": "warning"}),
        robustness=filled(results.robustness, dict.fromkeys(["experiment", *ROBUSTNESS_COLUMNS], math.nan)),
        group_findings=filled(results.group_findings, {"group": "", "n": 0}),
        group_contrasts=filled(results.group_contrasts, {"low": math.nan}),
    )


def _with_code(text: str) -> Markup:
    """Set as code what a message puts between backticks."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(text))))


def _assets_text(names: list[str], suffix: str) -> Markup:
    """Join the style sheets or the scripts of these names, as far as they exist."""
    files = [_ASSETS / f"{name}.{suffix}" for name in names]
    return Markup("\n".join(file.read_text(encoding="utf-8") for file in files if file.exists()))


# The answer over all experiments


def _opening(results: Results) -> dict[str, Any]:
    """Gather what assets/findings.html and assets/finding.html show."""
    rows = results.findings.to_dict("records")
    unit = time_unit(results.findings["longest_half_life_h"])
    cards = {row["experiment"]: _card(results, row, unit) for row in rows}
    means = group_rows(results.group_findings)
    contrasts = results.group_contrasts.dropna(subset="low").head(_MOST_CONTRASTS)
    shown = {card["row"].outcome for card in cards.values()}
    return {
        "answer": [rows[0]["finding"]] if len(rows) == 1 else [*_half_life_answer(rows, unit), *_verdict_answer(rows)],
        "curves": _curves(results),
        "cards": list(cards.values()),
        "groups": {group: [cards[name] for name in names] for group, names in names_by_group(results).items()},
        "group_means": means,
        "overview_end": axis_end([*(card["row"] for card in cards.values()), *means.values()]),
        "contrasts": contrasts.to_dict("records"),
        "has_more_contrasts": len(results.group_contrasts) > len(contrasts),
        "general": _warnings(results.warnings, ""),
        "colour_key": [OUTCOMES[outcome] for outcome in OUTCOMES if outcome in shown],
        "ratio_axis": RATIO_AXIS,
        "own_half_lives": OWN_HALF_LIVES,
        "sign_rests_on": lambda listed: in_words([f"the {name}" for name in short_names(listed)]),
    }


def _half_life_answer(findings: list[Any], unit: Unit) -> list[str]:
    """Say how long a resource must last to feed the tips, over all experiments that have a curve."""
    solved = [row for row in findings if row["verdict"] != "none" and pd.notna(row["longest_half_life_h"])]
    if not solved:
        return []
    sentences = ["How long must a resource last for the median tip to hold half of the colony’s mean concentration?"]
    for ending, way in _FLOW_AND_NO_FLOW.items():
        column = f"feeding_half_life{ending}_h"
        fed = sorted((row for row in solved if pd.notna(row[column])), key=lambda row: row[column])
        ends = dict.fromkeys(_feeding_text(row, column, unit) for row in (*fed[:1], *fed[-1:]))
        if not fed:
            said = f"no half-life tried is enough in any of {counted(len(solved), 'experiment')}"
        elif len(fed) == len(solved):
            said = f"it needs a half-life of {' to '.join(ends)} in all {counted(len(solved), 'experiment')}"
        else:
            said = (
                f"it needs a half-life of {' to '.join(ends)} in {len(fed)} of {len(solved)} experiments, and none "
                f"that was tried is enough in the other {len(solved) - len(fed)}"
            )
        sentences.append(f"{way[0].upper()}{way[1:]}, {said}.")
    return [" ".join(sentences)]


def _feeding_text(finding: Any, column: str, unit: Unit) -> str:
    """Write a feeding half-life to its two digits, or the bound that the half-lives tried put on it."""
    hours = finding[column]
    if finding["verdict"] == "none" or pd.isna(finding["longest_half_life_h"]):
        return "–"
    if pd.isna(hours):
        return f"> {unit.text(finding['longest_half_life_h'])}"
    if hours <= finding["shortest_half_life_h"]:
        return f"≤ {unit.text(hours)}"
    return unit.text(float(f"{hours / unit.size:.2g}") * unit.size)


def _verdict_answer(findings: list[Any]) -> list[str]:
    """Count the experiments that have each verdict, and then what those rest on."""
    tried = [row for row in findings if pd.notna(row["low"]) and outcome_of(row) != "unseen"]
    firm = Counter(row["verdict"] for row in tried if not short_names(row["rests_on"]))
    verdicts: list[str] = []
    for outcome, count in Counter(map(outcome_of, findings)).most_common():
        among = f"all {count} experiments" if count == len(findings) else f"{count} of {len(findings)} experiments"
        verdict = f"{_TALLIES[outcome]} in {count if verdicts else among}"
        if any(row["verdict"] == outcome for row in tried):
            verdict += f" ({firm[outcome] or 'none'} under every assumption tried)"
        verdicts.append(f"{verdict}.")
    support = ["All this is computed from a model, not measured."]
    judged = [row for row in findings if row["verdict"] != "none"]
    if judged and all(pd.isna(row["low"]) for row in judged):
        support.append("No assumption was varied.")
    grounds = Counter(name for row in tried for name in short_names(row["rests_on"]))
    if grounds:
        named = in_words([f"the {name} in {count}" for name, count in grounds.most_common()])
        support.append(f"The verdict rests on {named}.")
    if unseen := sum(row["observed_share"] < 0.5 for row in findings):
        support.append(f"In {counted(unseen, 'experiment')}, most of the growth came before the first frame.")
    start = "The verdicts take each colony’s half-life from its own growth time τ, as the paper does. " * bool(judged)
    return [start + " ".join(verdicts), " ".join(support)]


def _curves(results: Results) -> Plate | None:
    """Chart every experiment's ratio against the half-life. A lone experiment has its own chart."""
    if len(results.experiments) == 1 or results.half_lives.empty or results.half_lives["ratio"].isna().all():
        return None
    ratios = [f"ratio{ending}" for ending in _FLOW_AND_NO_FLOW]
    means = results.half_lives.groupby(["experiment", "half_life_h"], sort=False)[ratios].mean().reset_index()
    charts = [
        Chart(
            title=way.capitalize(),
            x_label=HALF_LIFE_AXIS,
            y_label=RATIO_AXIS,
            log_x=True,
            traces=lines_by_group(results, means, "half_life_h", ratio),
            guides=[Guide(axis="y", at=WELL_FED)],
        )
        for ratio, way in zip(ratios, _FLOW_AND_NO_FLOW.values(), strict=True)
    ]
    note = (
        "Each line is one experiment, averaged over its own frames. Where it crosses the dashed line, the resource "
        "lasts long enough to feed the tips: that is its feeding half-life."
    )
    return Plate(charts=on_same_axes(charts), note=note)


# Each experiment's finding


def _card(results: Results, finding: Any, unit: Unit) -> dict[str, Any]:
    """Gather what the templates show of one experiment's finding."""
    experiment = results.experiments[finding["experiment"]]
    entry = results.provenance["experiments"][experiment.name]
    time_h, growth = experiment.series.time_h, experiment.growth.iloc[0]
    row = experiment_row(finding, experiment.name)
    variations = [
        replace(each, outcome="unseen") if is_unseen(each.outcome, finding["observed_share"]) else each
        for each in variation_rows(finding, results.robustness[results.robustness.experiment == experiment.name])
    ]
    frames = experiment.summary.drop_duplicates("time_h")
    has_verdict = finding["verdict"] != "none"
    return {
        **finding,
        **_warnings(results.warnings, experiment.name),
        "position": list(results.experiments).index(experiment.name),
        "row": row,
        "variations": variations,
        "axis_end": axis_end([row, *variations]),
        "support": _support(row.remark, is_tried=pd.notna(finding["low"])) if has_verdict else "",
        "feeding": [_feeding_text(finding, f"feeding_half_life{ending}_h", unit) for ending in _FLOW_AND_NO_FLOW],
        "curve": half_life_plate(experiment) if has_verdict and len(experiment.half_lives) else None,
        "solver": entry["settings"]["solver"],
        "span": f"{counted(len(time_h), 'frame')}, {time_text(sorted({time_h[0], time_h[-1]}), between=' to ')}",
        "emergence": time_text(finding["emergence_h"], 3) if pd.notna(finding["emergence_h"]) else "",
        "v_final": volume_text(growth["v_final_mm3"]),
        "tau": time_text(growth["tau_h"], 3),
        "tau_h": growth["tau_h"],
        "growth_method": growth["growth_method"],
        "thickness": origin_sentence(experiment),
        "doubtful_tips": int(frames["doubtful_tips"].sum()) if "doubtful_tips" in frames else 0,
        "cut_off": _cut_off_sentence(frames),
        "review": review_sentence([entry["review"]]) if "review" in entry else "",
    }


def _support(rests_on: str, *, is_tried: bool) -> str:
    if rests_on:
        return f"rests on {rests_on}"
    return "holds under all tried" if is_tried else "no assumption was tried"


def _cut_off_sentence(frames: pd.DataFrame) -> str:
    if "cut_off_tips" not in frames or not frames["cut_off_tips"].any():
        return ""
    worst = frames.to_dict("records")[int((frames["cut_off_tips"] / frames["tips"]).argmax())]
    return (
        f"Tips are cut off from every source of water in {(frames['cut_off_tips'] > 0).sum()} of "
        f"{counted(len(frames), 'frame')}, at worst {worst['cut_off_tips']:,} of {worst['tips']:,} at "
        f"{time_text(worst['time_h'])}. They count in the median."
    )


def _warnings(warnings: pd.DataFrame, experiment: str) -> dict[str, list[str]]:
    own = warnings[warnings.experiment == experiment]
    return {"warnings": list(own.warning[own.level != "note"]), "notes": list(own.warning[own.level == "note"])}
