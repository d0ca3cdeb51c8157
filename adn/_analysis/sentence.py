"""The finding in words that an author can put into a paper."""

import math
from typing import Any

import pandas as pd

from adn._analysis.half_lives import WELL_FED
from adn._analysis.headline import Headline
from adn._analysis.robustness import EMERGENCE, later_origin
from adn._core.units import number_text, time_text, time_unit

CLAIMS = {
    "fed_by_growth": "Growth feeds the tips",
    "fed_anyway": "The tips are fed even without growth's flow",
    "helped": "Growth helps but leaves most tips under half of the mean",
    "not_fed": "Growth does not feed the tips",
}
_VERDICT_NAMES = {
    "fed_by_growth": "Fed by growth",
    "fed_anyway": "Fed anyway",
    "helped": "Helped",
    "not_fed": "Not fed",
    "none": "No verdict",
}
# What each assumption is called, and what would settle it.
ASSUMPTION_WORDS = {
    "start_h": ("the time origin", "record when the colony emerges from its inoculum"),
    "solver": ("the solver", "take frames closer together"),
    "delivery_factor": ("the delivery rate", "measure the delivery rate with a labelled pulse"),
    "vessel_fraction": ("the share of a cord that carries flow", "measure the speed of a labelled pulse"),
    "growth_uptake": ("the resource that building uses", "measure how much of a label is fixed in new growth"),
    "supply": ("the course of the supply", "measure what the inoculum gives up over time"),
    "lost_cords": ("the fate of lost cords", "record whether lost cords were eaten or died back"),
    "baits": ("the baits", "measure what the baits give up over time"),
    "inoculum": ("the place of the inoculum", "record where the inoculum lies"),
    "tips": ("the choice of tips", "record which tips are still extending"),
}
CHOICE_WORDS = {
    "stepwise": "the paper's stepwise solver",
    "continuous": "the paper's continuous solver",
    "curve": "a constant supply",
    "volume": "a supply that follows the volume",
    "eaten": "lost cords eaten",
    "withdrawn": "lost cords withdrawn",
    "none": "no baits",
    "growing": "growing tips only",
}
_HARDLY_ANY = 0.05


def sentence_of(headline: Headline, robustness: pd.DataFrame, low: float, high: float) -> str:
    """State the feeding half-lives, then the verdict at the paper's half-life, and then what that rests on."""
    if headline.verdict == "none":
        rescued = robustness[(robustness.changed == "inoculum") & (robustness.verdict != "none")]
        return f"There is no verdict: {headline.reason}." + (
            " Another place of the inoculum would give one." if len(rescued) else ""
        )
    turned = robustness[robustness.verdict != headline.verdict]
    parts = [
        _cannot_tell(headline),
        _half_lives(headline),
        _with_later_origin(headline, robustness),
        _claim(headline, is_firm=turned.empty and not robustness.empty and not headline.starts_grown),
        _unseen_growth(headline),
        _support(headline, robustness, turned, low, high),
        _emergence(headline, robustness) if "start_h" in set(turned.changed) else "",
        _advice(headline, list(turned.changed.unique())),
    ]
    return " ".join(part for part in parts if part)


def answer_of(headline: Headline, robustness: pd.DataFrame) -> str:
    """The finding in one short line."""
    if headline.verdict == "none":
        return f"No verdict: {headline.reason.split('. ')[0]}."
    flowing, still = (
        f"over {_half_life_text(headline.longest_half_life_h, 3)}" if math.isnan(hours) else _at_least(hours, headline)
        for hours in (headline.feeding_half_life_h, headline.feeding_half_life_no_advection_h)
    )
    rests_on = ", ".join(robustness.changed[robustness.verdict != headline.verdict].unique())
    support = (
        f"rests on {rests_on}" if rests_on else "no assumption tried" if robustness.empty else "holds under all tried"
    )
    name = verdict_name(headline.verdict, headline.observed_share)
    verdict = f"{ratio_text(headline.headline_ratio)}; {support}"
    if not headline.has_half_lives:
        return f"{name} ({verdict})."
    at = f"At {'τ = ' * _is_at_tau(headline)}{_half_life_text(headline.headline_half_life_h, 3)}"
    at = "With no delivery" if math.isinf(headline.headline_half_life_h) else at
    return f"Feeding half-life {flowing} with flow, {still} without. {at}: {name.lower()} ({verdict})."


def verdict_name(verdict: str, observed_share: float) -> str:
    """A verdict in a few words, with its condition where the frames show hardly any growth.

    A variation's verdict takes its experiment's `observed_share`, so that both are worded alike.
    """
    return _VERDICT_NAMES[verdict] + ", if it grew as assumed" * is_unseen(verdict, observed_share)


def ratio_text(ratio: float) -> str:
    """Two decimals, but never 0.50 for what is under half."""
    if ratio < 0.005:
        return "under 0.01"
    return "just under 0.50" if ratio < WELL_FED <= round(ratio, 2) else f"{ratio:.2f}"


def _cannot_tell(headline: Headline) -> str:
    if not is_unseen(headline.verdict, headline.observed_share):
        return ""
    seen = "hardly any" if headline.observed_share > 0 else "no"
    frames = f"The frames show {seen} net growth, so they" if headline.frames > 1 else "A single frame"
    return (
        f"{frames} cannot tell what growth does for the tips. What follows holds only if the colony grew from nothing "
        f"{_unseen_time(headline)}."
    )


def _half_lives(headline: Headline) -> str:
    if not headline.has_half_lives:
        return ""
    flowing, still = headline.feeding_half_life_h, headline.feeding_half_life_no_advection_h
    longest = _half_life_text(headline.longest_half_life_h, 3)
    fed = "For the median tip to hold half of the colony's mean concentration"
    if math.isnan(flowing) and math.isnan(still):
        return (
            f"{fed}, no half-life of the resource up to {longest} is enough, with growth's flow or by diffusion alone."
        )
    if math.isnan(flowing) or math.isnan(still):
        ways = ("with growth's flow", "by diffusion alone")
        hours, enough, short = (still, *ways[::-1]) if math.isnan(flowing) else (flowing, *ways)
        return (
            f"{fed}, the resource needs a half-life of {_at_least(hours, headline, 'about ')} {enough}; {short}, "
            f"even {longest} is too short."
        )
    return (
        f"{fed}, the resource needs a half-life of {_at_least(flowing, headline, 'about ')} with growth's flow, and "
        f"{_at_least(still, headline, 'about ')} by diffusion alone."
    )


def _with_later_origin(headline: Headline, robustness: pd.DataFrame) -> str:
    later = later_origin(robustness) if headline.has_half_lives else None
    if later is None:
        return ""
    origin = (
        f"Had the colony started at {_time(float(later.value), headline)}, not {_time(headline.origin_h, headline)}"
    )
    if not math.isnan(later.feeding_half_life_h):
        return f"{origin}, it would need {_at_least(later.feeding_half_life_h, headline, 'about ')} with the flow."
    if math.isnan(headline.feeding_half_life_h):
        return f"{origin}, the flow would not be enough either."
    return f"{origin}, no half-life tried would be enough with the flow."


def _at_least(half_life_h: float, headline: Headline, about: str = "") -> str:
    """Word a feeding half-life, which is only an upper bound if it is the shortest that was tried."""
    if half_life_h <= headline.shortest_half_life_h:
        return f"{_half_life_text(half_life_h, 3)} or less"
    return about + _half_life_text(half_life_h, 2)


def _half_life_text(hours: float, digits: int) -> str:
    """Round to two digits before the point too, since a feeding half-life is known no better."""
    unit = time_unit(hours)
    return time_text(float(f"{hours / unit.size:.2g}") * unit.size if digits == 2 else hours, digits)


def _is_at_tau(headline: Headline) -> bool:
    return headline.headline_half_life_h == headline.tau_h


def _claim(headline: Headline, *, is_firm: bool) -> str:
    figures = (
        f"{ratio_text(headline.headline_ratio)} times the mean concentration with "
        f"growth's flow, against {ratio_text(headline.headline_ratio_no_advection)} by diffusion alone"
    )
    claim = CLAIMS[headline.verdict]
    if math.isinf(headline.headline_half_life_h):
        claim += " if nothing is delivered on the way"
    elif headline.has_half_lives:
        half_life = _half_life_text(headline.headline_half_life_h, 3)
        own = f"the paper's own half-life (τ = {half_life})"
        claim += f" at {own if _is_at_tau(headline) else f'the assumed half-life of {half_life}'}"
    if is_firm and not is_unseen(headline.verdict, headline.observed_share):
        return f"{claim}. In the model, the median tip then holds {figures}."
    return f"{claim}, under the model's assumptions: the median tip then holds {figures}."


def is_unseen(verdict: str, observed_share: float) -> bool:
    """Whether the verdict is about growth of which the frames show hardly any."""
    return observed_share < _HARDLY_ANY and verdict not in ("fed_anyway", "none")


def _unseen_growth(headline: Headline) -> str:
    share = headline.observed_share
    if headline.starts_grown:
        return (
            f"{'The frames show no growth. ' * math.isnan(share)}The model starts the colony without resource at its "
            f"first frame, although that already had {headline.starting_share:.0%} of the largest volume."
        )
    if share >= 0.5 or is_unseen(headline.verdict, share):
        return ""
    unseen = f"Most of the growth ({min(1 - share, 0.99):.0%})" if share else "The growth"
    return f"{unseen} was never seen, and is assumed to fall {_unseen_time(headline)}."


def _unseen_time(headline: Headline) -> str:
    origin, first = (_time(time_h, headline) for time_h in (headline.origin_h, headline.first_network_h))
    return f"between {origin} and the first frame at {first}"


def _support(headline: Headline, robustness: pd.DataFrame, turned: pd.DataFrame, low: float, high: float) -> str:
    if robustness.empty:
        return "No assumption was varied."
    changes = f"{len(robustness)} single changes of assumption tried" if len(robustness) > 1 else "one change tried"
    least, greatest = ratio_text(low), ratio_text(high)
    spread = "the ratio with flow " + (
        f"stays at {least}" if least == greatest else f"ranges from {least} to {greatest}"
    )
    verdict = "That conditional verdict" if is_unseen(headline.verdict, headline.observed_share) else "The verdict"
    if turned.empty:
        return f"{verdict} holds under the {changes}, over which {spread}."
    grounds = [
        f"on {ASSUMPTION_WORDS[name][0]} ({_turn(name, rows, headline)})"
        for name, rows in turned.groupby("changed", sort=False)
        if isinstance(name, str)
    ]
    return f"{verdict} rests {in_words(grounds)}. Over the {changes}, {spread}."


def _turn(name: str, turned: pd.DataFrame, headline: Headline) -> str:
    """What was assumed, and what changes the verdict."""
    first: Any = turned.iloc[0]
    if name == "inoculum":
        return "it changes if the colony is fed from another hub"
    if name == "tips":
        return (
            "no tip is new in any frame" if first.verdict == "none" else f"it changes with {CHOICE_WORDS[first.value]}"
        )
    if name in ("solver", "supply", "lost_cords", "baits"):
        return f"it changes with {' or '.join(CHOICE_WORDS[value] for value in turned.value)}"
    nearest = turned.dropna(subset="turns_at")
    values = [float(first.assumed), *nearest.turns_at]
    assumed, *turns = (_time(value, headline) if name == "start_h" else number_text(value) for value in values)
    switch = ", where the growth curve's method also switches" if nearest.growth_method_switched.any() else ""
    unit = " × ln 2/τ" if name == "delivery_factor" else ""
    return f"taken as {assumed}{unit}; it turns at about {' and '.join(turns)}{unit}{switch}"


def _emergence(headline: Headline, robustness: pd.DataFrame) -> str:
    if math.isnan(headline.emergence_h):
        return ""
    at_emergence = robustness[(robustness.variation == EMERGENCE) & (robustness.verdict != "none")]
    sentence = f"The front, followed back, starts at about {_time(headline.emergence_h, headline, 3)}"
    if at_emergence.empty:
        return f"{sentence}."
    row = at_emergence.iloc[0]
    if row.verdict == headline.verdict:
        return f"{sentence}; with that origin, the verdict holds ({ratio_text(row.headline_ratio)})."
    return f"{sentence}; with that origin, {CLAIMS[row.verdict].lower()} ({ratio_text(row.headline_ratio)})."


def _advice(headline: Headline, names: list[str]) -> str:
    records = [ASSUMPTION_WORDS[name][1] for name in names]
    if (headline.observed_share < 0.5 or headline.starts_grown) and headline.verdict != "fed_anyway":
        records.insert("start_h" in names, "take frames from the start of growth")
    return f"To settle the matter, a further experiment should {in_words(records)}." if records else ""


def _time(time_h: float, headline: Headline, digits: int = 4) -> str:
    """All times of a sentence are in one unit."""
    return time_unit([headline.origin_h, headline.first_network_h]).text(time_h, digits)


def in_words(parts: list[str]) -> str:
    return " and ".join(parts) if len(parts) < 3 else f"{', '.join(parts[:-1])}, and {parts[-1]}"
