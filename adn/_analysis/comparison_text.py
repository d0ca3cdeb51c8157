"""A comparison in words: its results, its methods paragraph and its warnings."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import pandas as pd

from adn._analysis.comparisons import BAIT_SHARES, RATIO_ACCURACY, Comparison
from adn._analysis.sentence import in_words
from adn._analysis.statistics import mean_interval
from adn._analysis.traits import TRAITS
from adn._core.errors import note, warn
from adn._core.units import length_text, number_text, time_text

_MOST_NAMED = 6
_MOST_TESTS = 12
_THICKNESS = {
    "file": "taken from the digitised networks",
    "calibration": "estimated from image intensity through a calibration",
    "image_width": "measured as width in the images",
    "setting": "set to one diameter",
}
_LOST_CORDS = {
    "withdrawn": "withdrawn, returning their fluid to the colony",
    "eaten": "eaten, with the loss of their fluid and resource",
}


def result_sentences(comparison: Comparison) -> list[str]:
    """State the groups' means, each planned test, and whether its sign holds at other half-lives."""
    if comparison.obstacle:
        return [f"Nothing was compared, since {comparison.obstacle}.", *filter(None, [left_out_sentence(comparison)])]
    means = []
    for group, values in comparison.values["ratio"].groupby(comparison.members["group"], sort=False):
        n, mean, low, high = (part.item() for part in mean_interval(values.to_numpy()[:, None]))
        means.append(f"{mean:.2f} in {group} ({_interval_text(low, high)}n = {n})")
    sentences = [
        f"At a half-life of {time_text(comparison.half_life_h)} and {span_text(comparison)}, the median concentration "
        f"at the tips over the colony’s mean was {in_words(means)}."
    ]
    planned = comparison.tests[comparison.tests["quantity"] == "ratio"]
    differences = planned[planned["test"] == "difference"]
    several = int(differences["p"].count()) > 1
    shown = [*differences.head(_MOST_TESTS).to_dict("records"), *planned[planned["test"] == "trend"].to_dict("records")]
    sentences += [f"{_test_sentence(row, several)} {sign_sentence(row)}".strip() for row in shown]
    if len(differences) > _MOST_TESTS:
        sentences.append(f"The other {len(differences) - _MOST_TESTS} differences are in comparisons.csv.")
    return [*sentences, *filter(None, [left_out_sentence(comparison)])]


def sign_sentence(test: Mapping[Any, Any]) -> str:
    """Say whether a row of comparisons.csv keeps its sign over the half-lives. Traits do not depend on them."""
    if pd.isna(test["least"]):
        return ""
    extremes = f"{_value_text(test, 'least')} to {_value_text(test, 'greatest')}"
    if pd.isna(test["keeps_sign"]):
        return f"It is too small to have a sign; over the half-lives it runs from {extremes}."
    if test["keeps_sign"]:
        return f"No other half-life reverses its sign (range {extremes})."
    reversed_h = [float(each) for each in str(test["reversed_at_h"]).split()]
    return f"Its sign depends on the half-life: it is reversed at {time_text(reversed_h)} (range {extremes})."


def left_out_sentence(comparison: Comparison) -> str:
    """Name the experiments that were left out, by cause."""
    by_cause: dict[str, list[str]] = {}
    for name, cause in comparison.left_out.items():
        by_cause.setdefault(cause, []).append(name)
    causes = [f"{_some(names)} ({cause})" for cause, names in by_cause.items()]
    return f"Left out: {'; '.join(causes)}." if causes else ""


def span_text(comparison: Comparison) -> str:
    if comparison.from_h == comparison.until_h:
        return f"at {time_text(comparison.from_h)}"
    return f"from {time_text([comparison.from_h, comparison.until_h], between=' to ')}"


def methods_paragraph(comparison: Comparison, provenance: Mapping[str, Any]) -> str:
    """Describe, for a paper, how the comparison's numbers were made. `provenance` is the project's."""
    if comparison.obstacle:
        return ""
    return " ".join(filter(None, [*_model_sentences(comparison, provenance), statistics_paragraph(comparison)]))


def statistics_paragraph(comparison: Comparison) -> str:
    """Describe how each colony's value was taken, and how the groups were tested."""
    return " ".join(filter(None, [*_value_sentences(comparison), *_test_sentences(comparison)]))


def warn_about(comparison: Comparison, *, is_listed: bool) -> None:
    """Warn of what a comparison lacks. Where the user listed none and has nothing to compare, notes are enough."""
    start, settings = f"Comparison `{comparison.name}`:", comparison.settings
    say = warn if is_listed or len(comparison.groups) > 1 else note
    if comparison.left_out:
        fix = " Set `half_life_h` under `comparisons`, and `adn run` solves all there." * comparison.lacks_half_life
        say("left_out_of_comparison", f"{start} {left_out_sentence(comparison)}{fix}")
    if comparison.obstacle:
        say("nothing_compared", f"{start} nothing was compared, since {comparison.obstacle}.")
        return
    if settings.trend and (blank := list(comparison.members.index[pd.isna(comparison.trend_values)])):
        warn("left_out_of_comparison", f"{start} the trend leaves out {_some(blank)} (no value of {settings.trend}).")
    planned = comparison.tests[comparison.tests["quantity"] == "ratio"]
    if len(lacking := planned[planned["difference"].isna()]):
        warn(
            "not_estimable",
            f"{start} the design cannot give {_some(map(_subject, lacking.to_dict('records')))}. Both groups need "
            f"experiments, and a covariate needs two values{', within the same blocks' * bool(settings.block)}.",
        )


def _model_sentences(comparison: Comparison, provenance: Mapping[str, Any]) -> list[str]:
    entries = [provenance["experiments"][name] for name in comparison.members.index]
    findings = comparison.tables["findings"].set_index("experiment").loc[comparison.members.index]

    def used(key: str, text_of: Callable[[Any], str] = "{:g}".format) -> str:
        return _alternatives(text_of(entry["settings"][key]) for entry in entries)

    traced = _alternatives(
        "digitised networks" if entry["network"] else "networks traced in images" for entry in entries
    )
    with_baits = sum(bool(entry["settings"].get("baits")) for entry in entries)
    guessed = sum(entry.get("inoculum_guessed", False) for entry in entries)
    uptake = any(entry["settings"]["growth_uptake"] for entry in entries)
    return [
        f"Transport was modelled with adn {provenance['versions']['adn']}, after Heaton et al. (2012, Phys. Rev. E 86, "
        f"021905), on time series of {traced} whose cords were followed from frame to frame.",
        f"Cord thickness was {_alternatives(_THICKNESS[entry['thickness']] for entry in entries)}.",
        f"The inoculum was inferred from the network’s shape in {guessed} of {len(entries)} colonies." * bool(guessed),
        f"Growth was counted from {_alternatives(map(time_text, findings['origin_h']))}, with no resource at first.",
        "The change in each cord’s volume between frames set the currents of least dissipation, with water entering "
        f"at the inoculum, and cords that vanished were treated as {used('lost_cords', _LOST_CORDS.__getitem__)}.",
        "A resource entered at the inoculum at a constant rate, was carried by those currents and by diffusion, and "
        "was consumed everywhere at a first-order rate.",
        f"We used the incompressible solver, with a diffusion coefficient of {used('diffusion_mm2_per_s')} mm²/s, a "
        f"vessel radius of {used('vessel_radius_um')} µm, flow in {used('vessel_fraction', _percent)} of each cord’s "
        f"cross-section, and segments of at most {used('segment_mm', length_text)}.",
        f"Each unit of new volume also consumed {used('growth_uptake')} times what a unit of volume held." * uptake,
        f"Baits shared the supply in {with_baits} of {len(entries)} colonies." * bool(with_baits),
    ]


def _value_sentences(comparison: Comparison) -> list[str]:
    settings, counts = comparison.settings, comparison.members["group"].value_counts(sort=False)
    chosen = "" if settings.half_life_h else ", the value of 24 · 2^k h nearest to the median τ of their growth curves"
    longest = ", the longest span that all covered" * (settings.from_h is None and settings.until_h is None)
    return [
        "The supply to the tips was expressed as the median concentration at the tips over the colony’s mean "
        "concentration; it is a model output, not a measurement.",
        f"In all colonies the resource was given a half-life of {time_text(comparison.half_life_h)}{chosen}.",
        f"Each colony gave one value: its mean {span_text(comparison)}{longest}, interpolated linearly between frames.",
        f"The colony was the unit of replication ({'; '.join(f'{group}, n = {n}' for group, n in counts.items())}).",
        left_out_sentence(comparison),
    ]


def _test_sentences(comparison: Comparison) -> list[str]:
    settings, tests = comparison.settings, comparison.tests.dropna(subset="p")
    planned = tests[tests["quantity"] == "ratio"]
    if planned.empty:
        return ["No test was made, since that needs two groups with replicates."]
    differences = int((planned["test"] == "difference").sum())
    pairs = "every other" if settings.control is None else f"the control ({settings.control})"
    blocks = f"a fixed effect for each {settings.block}"
    method = f"t tests in one linear model of all groups, with {blocks}" if settings.block else "Welch’s t test"
    adjusted = f", and p values were adjusted over these {differences} tests by Holm’s method" * (differences > 1)
    half_lives_h = comparison.curves["ratio"].columns
    traits = int(tests["quantity"][tests["quantity"].isin(TRAITS)].nunique())
    others = [
        "the same ratio by diffusion alone",
        *["the shares of resource from baits"] * bool(tests["quantity"].isin(BAIT_SHARES).any()),
        *[f"{traits} trait{'s' * (traits > 1)} of the network"] * bool(traits),
    ]
    return [
        f"Each group was compared with {pairs} by {method}{adjusted}." * bool(differences),
        f"The trend was the least-squares slope on {settings.trend}{f', with {blocks}' * bool(settings.block)}."
        * bool((planned["test"] == "trend").any()),
        "Tests are two-sided, and 95% confidence intervals are not adjusted.",
        f"Each estimate was repeated at {len(half_lives_h)} half-lives from "
        f"{time_text([half_lives_h.min(), half_lives_h.max()], between=' to ')}, and its sign counted as reversed "
        f"where the ratio differed by {RATIO_ACCURACY:g} or more the other way." * (len(half_lives_h) > 1),
        f"The ratio with flow was the planned test. Tests of {in_words(others)} are exploratory: their p "
        "values are not adjusted for the number of quantities.",
        "The shares from baits were taken with each colony’s own τ as the half-life, so groups may differ in them by "
        "τ alone." * bool(tests["quantity"].isin(BAIT_SHARES).any()),
    ]


def _test_sentence(test: Mapping[Any, Any], is_one_of_several: bool) -> str:
    subject = _subject(test)
    subject = subject[0].upper() + subject[1:]
    if math.isnan(test["difference"]):
        return f"{subject} cannot be estimated from this design."
    if math.isnan(test["p"]):
        return f"{subject} was {_value_text(test, 'difference')}, with no test, since nothing measures the spread."
    adjusted = f", adjusted {p_text(test['p_adjusted'])}" * (is_one_of_several and test["test"] == "difference")
    interval = f"95% CI {_value_text(test, 'low')} to {_value_text(test, 'high')}"
    return f"{subject} was {_value_text(test, 'difference')} ({interval}; {p_text(test['p'])}{adjusted})."


def p_text(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}" if p < 0.1 else f"p = {p:.2f}"


def _subject(test: Mapping[Any, Any]) -> str:
    if test["test"] == "trend":
        return f"the slope per unit of {test['first']}"
    return f"the difference {test['first']} − {test['second']}"


def _value_text(test: Mapping[Any, Any], column: str) -> str:
    """Write a difference in the ratio to its two decimals, and a slope, whose size depends on a unit, to two digits."""
    text = f"{test[column]:z.2f}" if test["test"] == "difference" else number_text(test[column], 2)
    return text.replace("-", "−")


def _percent(share: float) -> str:
    return f"{100 * share:g}%"


def _interval_text(low: float, high: float) -> str:
    return "" if math.isnan(low) else f"95% CI {low:.2f} to {high:.2f}; ".replace("-", "−")


def _alternatives(texts: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(texts))
    return distinct[0] if len(distinct) == 1 else f"{' or '.join(distinct)} (by colony)"


def _some(names: Iterable[str]) -> str:
    every = list(names)
    more = [f"{len(every) - _MOST_NAMED + 1} more"] if len(every) > _MOST_NAMED else []
    return in_words([*every[: _MOST_NAMED - len(more)], *more])
