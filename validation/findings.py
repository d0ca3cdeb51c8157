"""The findings of the public series of cords, by design, and of one germling."""

import math
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

import adn
from adn._analysis.sentence import ratio_text
from validation._series import CORD_SERIES

_COMMON_HALF_LIFE_H = 192
_GRAZED = {"reading": {"thickness_unit": "um"}, "lost_cords": "eaten"}
# Each design's name in the data set, its replicates, and its settings. The places are model-labelled.
_DESIGNS: dict[str, list[tuple[str, tuple[int, ...], dict[str, Any]]]] = {
    "*P. velutina*, the paper's": [("Pv_M_I_U_N", (1, 2, 3), {"mm_per_unit": 0.125})],
    "*P. velutina*, 5 to 7": [("Pv_M_I_U_N", (5, 6, 7), {})],
    "*P. velutina*, five inocula": [("Pv_M_5xI_U_N", (1,), CORD_SERIES["*P. velutina*, five inocula"][1])],
    "*P. velutina*, baited": [
        ("Pv_M_I+R_U_N", (2,), {"inoculum": "83,156", "baits": {"wood": {"at": "143,99"}}}),
        ("Pv_M_I+4R_U_N", (4,), {"inoculum": "205,170", "baits": {"wood": {"at": "208,92"}}}),
    ],
    "*P. velutina*, `Fc_Hf`": [("Pv_M_I_Fc_Hf", (1,), {"inoculum": "70,147"})],
    "*P. velutina*, dying back": [
        ("Pv_L_I+4xR_U_N", (1,), {"inoculum": "287,276"}),
        ("Pv_L_I+4xR_Fc_N", (1,), {"inoculum": "282,275", "baits": {"wood": {"at": "517,278"}}}),
    ],
    "*R. bicolor*": [("Rb_M_I_U_N", (1, 2, 3), {"reading": _GRAZED["reading"]})],
    "*R. bicolor*, grazed": [(f"Rb_M_I_Fc-{dose}_N", (1, 2, 3), _GRAZED) for dose in "LMH"],
}
_OF_THE_MODEL = ("baits", "lost_cords")


def table(data: Path) -> pd.DataFrame:
    found = findings(data)
    found["All cord networks"] = [finding for design in found.values() for finding in design]
    found["*Podospora anserina*, a germling"] = [_assessed(data / "hyphae/podospora", {})]
    return pd.DataFrame([{"Series": name} | _row(design) for name, design in found.items()])


def findings(data: Path) -> dict[str, list[adn.Finding]]:
    return {
        name: [
            _assessed(data / f"networks/{stem}_{{day}}d_{replicate}.mat", settings)
            for stem, replicates, settings in members
            for replicate in replicates
        ]
        for name, members in _DESIGNS.items()
    }


def _assessed(pattern: Path, settings: dict[str, Any]) -> adn.Finding:
    series = adn.read_series(pattern, **{key: value for key, value in settings.items() if key not in _OF_THE_MODEL})
    model = {key: value for key, value in settings.items() if key in _OF_THE_MODEL}
    return adn.assess(series, **model, half_lives_h=[_COMMON_HALF_LIFE_H])


def _row(design: list[adn.Finding]) -> dict[str, object]:
    rows = pd.DataFrame([finding.summary for finding in design])
    common = [each.half_lives.ratio[each.half_lives.half_life_h == _COMMON_HALF_LIFE_H].mean() for each in design]
    rests_on = Counter(name for names in rows.rests_on for name in names.split())
    return {
        "n": len(design),
        "Feeding half-life, h": _hours(rows.feeding_half_life_h),
        "With the later origin": _hours(rows.feeding_half_life_later_origin_h[rows.later_origin_h.notna()]),
        "Without flow": _hours(rows.feeding_half_life_no_advection_h),
        f"Ratio at {_COMMON_HALF_LIFE_H} h": _span(map(ratio_text, sorted(common))),
        "τ, h": _hours(rows.tau_h),
        "Headline, at τ": _span(map(ratio_text, sorted(rows.headline_ratio))),
        "`fed_by_growth`": int((rows.verdict == "fed_by_growth").sum()),
        "Verdicts that rest on nothing": int((rows.rests_on == "").sum()),
        "On `start_h`": rests_on["start_h"],
    }


def _hours(hours: pd.Series) -> str:
    reached = _span(f"{float(f'{each:.2g}'):g}" for each in sorted(hours.dropna()))
    never = sum(map(math.isnan, hours))
    return "; ".join(filter(None, [reached, never and ("never" if never == len(hours) else f"never in {never}")]))


def _span(rising: Iterable[str]) -> str:
    texts = list(rising)
    return " to ".join(dict.fromkeys(texts[:1] + texts[-1:]))
