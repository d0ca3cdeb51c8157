"""Results for the report's tests: a designed experiment with a bait and a label, and a series of 1,000 frames."""

from dataclasses import replace
from functools import cache

import numpy as np

import adn
from adn._core.errors import collected_warnings
from adn._core.settings.model import Model
from adn._growth.curve import fit_growth, growth_table
from adn._growth.simulation import simulate_model
from adn._tracking.track import turnover
from tests.figures.samples import cross, project

GROUPS = ["control", "low & slow", "mid #2", "high"]
SCENARIOS = {
    "baseline": {},
    "no_advection": {"advection": False},
    "narrow": {"vessel_fraction": 0.25},
    "late": {"start_h": 12},
}
PULSE = {"from_h": 26, "until_h": 28, "times_h": [28, 40, 60, 72]}


@cache
def designed():
    """Four groups of two crosses, all with a bait at the end of the east arm. The first has a label."""
    random, plain = np.random.default_rng(0), cross()
    colonies = {
        f"{group} {replicate}": (group, replace(plain, area_mm2=plain.area_mm2 * random.uniform(0.5, 1.5, (3, 4))))
        for group in GROUPS
        for replicate in "AB"
    }
    results = project(
        colonies,
        scenarios=SCENARIOS,
        baits={"east": {"at": "n1", "strength": 3}},
        comparisons={"dosed": {"control": "control"}, "ends": {"groups": ["control", "high"], "from_h": 48}},
        labels={"pulse": PULSE},
    )
    experiments = {
        name: replace(each, sources=results.sources[results.sources.experiment == name])
        for name, each in results.experiments.items()
    }
    first = experiments["control A"]
    label = replace(adn.predict_label(first.series, **PULSE), name="pulse")
    experiments["control A"] = replace(first, labels={"pulse": label})
    return replace(results, experiments=experiments)


@cache
def staggered():
    """Three groups of two crosses. The frames of the first end before those of the last begin."""
    plain = cross()
    colonies = {
        f"{group} {power}": (group, replace(plain, time_h=plain.time_h + delay_h, area_mm2=plain.area_mm2**power))
        for group, delay_h in {"early": 0, "middle": 30, "late": 60}.items()
        for power in (1, 1.5)
    }
    return project(colonies, scenarios={"baseline": {}}, comparisons={"all": {}}, v_final_mm3=20, tau_h=48)


@cache
def long_series():
    """A cross that thickens through 1,000 frames. Its finding is that of three frames, which is far quicker."""
    results, frames = project({"long": ("long", cross())}, scenarios={"baseline": {}}), np.arange(1, 1001)
    series = replace(cross(), time_h=0.5 * frames, area_mm2=np.outer(np.sqrt(frames), [4e-3, 3e-3, 2e-3, 1e-3]))
    model = Model(segment_mm=20)
    with collected_warnings():
        run, curve = simulate_model(series, model), fit_growth(series, model)
    experiment = replace(
        results.experiments["long"],
        series=series,
        summary=run.summary.assign(scenario="baseline"),
        currents=run.currents,
        concentration={"baseline": run.concentration},
        headline_concentration=run.concentration,
        growth=growth_table(series, curve),
        tracking=turnover(series),
    )
    return replace(results, experiments={"long": experiment})
