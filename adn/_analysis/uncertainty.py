"""Doing the currents, the fit and transport again for each draw of thickness."""

import hashlib
from collections.abc import Iterable

import numpy as np
import pandas as pd

from adn._analysis.redraw import Redrawer
from adn._errors import collected_warnings
from adn._growth.curve import fit_growth
from adn._growth.intervals import intervals_of
from adn._growth.timeline import timeline_of
from adn._growth.tips import frame_statistics, tips_of
from adn._growth.transport import states
from adn._network import Series
from adn._settings.model import Model


def generator_for(seed: int, experiment: str, draw: int) -> np.random.Generator:
    """Each draw has a stream of its own, so batches, cores and other experiments cannot change it."""
    name = int.from_bytes(hashlib.sha256(experiment.encode()).digest()[:8])
    return np.random.default_rng([seed, name, draw])


def draw_table(
    series: Series,
    redrawer: Redrawer,
    scenarios: dict[str, Model],
    draws: Iterable[tuple[int, np.random.Generator]],
) -> pd.DataFrame:
    """One row per draw, scenario and frame. Scenarios that cut time and edges alike share their currents."""
    cuts = {name: (model.start_h, model.segment_mm) for name, model in scenarios.items()}
    timelines = {cut: timeline_of(series, scenarios[name]) for cut, name in {v: k for k, v in cuts.items()}.items()}
    frames = range(len(series.time_h))
    tips = {cut: [tips_of(series, timeline.mesh, frame) for frame in frames] for cut, timeline in timelines.items()}
    rows = []
    for draw, random in draws:
        drawn = redrawer.draw(random)
        intervals = {cut: intervals_of(drawn, timeline) for cut, timeline in timelines.items()}
        for name, model in scenarios.items():
            cut = cuts[name]
            with collected_warnings():  # `growth_method` records a fall-back, and the bands count them
                curve = fit_growth(drawn, model)
            fit = {"v_final_mm3": curve.v_final_mm3, "tau_h": curve.tau_h, "growth_method": curve.method}
            for frame, state in enumerate(states(timelines[cut], intervals[cut], curve, model)):
                found = frame_statistics(timelines[cut].mesh, drawn.area_mm2[frame], tips[cut][frame], state.density)
                rows.append({"draw": draw, "scenario": name, "time_h": series.time_h[frame]} | found | fit)
    return pd.DataFrame(rows)
