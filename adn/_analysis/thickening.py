"""Do cords with fast flow thicken? Partial rank correlations, each beside what noise in thickness gives by itself."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from adn._analysis.statistics import mean_interval
from adn._analysis.traits import cord_of_edge
from adn._core.arrays import Bools, Floats, Ints
from adn._core.series import Series, replace_unchecked
from adn._core.settings.analysis import Thickening
from adn._core.settings.base import validated
from adn._core.settings.model import Model
from adn._growth.currents import Timeline, intervals_of, timeline_of
from adn._growth.sources import Source, sources_of

PREDICTORS = ("speed", "shape", "speed_beyond_shape")
CURRENT_SETTINGS = ("baits", "mm_per_unit", "lost_cords")
LEAST_EDGES = 30
_COLUMNS = ["predictor", "correlation", "null_mean", "null_low", "null_high", "effect", "frames", "edges", "reason"]
_GROUP_COLUMNS = ["group", "predictor", "n", "mean", "low", "high", "excess", "excess_low", "excess_high", "effect"]
_ROUNDING = 1e-9


def thickening(series: Series, **settings: Any) -> pd.DataFrame:
    """Test whether cords with fast flow thicken: one row per predictor, with the columns of thickening.csv.

    Parameters
    ----------
    series
        The network through time, as `read_series` gives it.
    **settings
        `draws` and `seed`, for the null that noise in thickness gives by itself. Also `baits`, `mm_per_unit` and
        `lost_cords`, which change the currents as they do in `simulate`.

    Examples
    --------
    >>> series = adn.read_series("data/colony_1", calibration="data/calibration.csv")
    >>> adn.thickening(series, draws=10).predictor.tolist()
    ['speed', 'shape', 'speed_beyond_shape']
    """
    model = validated(Model, {key: settings.pop(key) for key in CURRENT_SETTINGS if key in settings}, "thickening")
    return thickening_table(series, validated(Thickening, settings, "thickening"), model)


def thickening_table(series: Series, settings: Thickening, model: Model) -> pd.DataFrame:
    """Tabulate each predictor's correlation and null. It costs the currents twice for each draw of the null."""
    table = pd.DataFrame({"predictor": PREDICTORS, "frames": 0, "edges": 0, "effect": "", "reason": ""})
    frames, reason = _usable_frames(series, model)
    if not frames:
        return table.assign(reason=reason).reindex(columns=_COLUMNS)

    correlation = np.array([frame.correlations(series.area_mm2) for frame in frames])
    used = np.isfinite(correlation)
    noise, random = _Noise(series), np.random.default_rng(settings.seed)
    draws = (noise.draw(random) for _ in range(settings.draws))
    null = np.array([_mean(np.array([frame.correlations(area) for frame in frames]), used) for area in draws])
    # The range in which one more draw falls 95% of the time. It needs far fewer draws than percentiles do.
    half_width = stdtrit(len(null) - 1, 0.975) * null.std(axis=0, ddof=1) * np.sqrt(1 + 1 / len(null))
    table = table.assign(
        correlation=_mean(correlation, used),
        null_mean=null.mean(axis=0),
        null_low=null.mean(axis=0) - half_width,
        null_high=null.mean(axis=0) + half_width,
        frames=used.sum(axis=0),
        edges=[len(frame.edges) for frame in frames] @ used,
        reason=np.where(used.any(axis=0), "", "The predictor does not vary among edges of one thickness."),
    )
    table["effect"] = _effect(table.correlation - table.null_high, table.correlation - table.null_low)
    return table[_COLUMNS]


def thickening_of_groups(table: pd.DataFrame) -> pd.DataFrame:
    """Give each group Student's intervals of the correlation and of its excess over each colony's null."""
    rows = []
    for (group, predictor), own in table.groupby(["group", "predictor"], sort=False):
        correlation = own.correlation.to_numpy(float)
        excess = mean_interval(correlation - own.null_mean.to_numpy(float))[1:]
        n, *figures = mean_interval(correlation)
        rows.append([group, predictor, int(n), *map(float, [*figures, *excess])])
    groups = pd.DataFrame(rows, columns=_GROUP_COLUMNS[:-1])
    return groups.assign(effect=_effect(groups.excess_low, groups.excess_high))


def _effect(least_excess: pd.Series, most_excess: pd.Series) -> list[str]:
    return [
        "above_noise" if least > 0 else "below_noise" if most < 0 else "within_noise" if least <= most else ""
        for least, most in zip(least_excess, most_excess, strict=True)
    ]


def _mean(correlation: Floats, used: Bools) -> Floats:
    with np.errstate(invalid="ignore"):
        return np.nansum(correlation * used, axis=0) / (used & np.isfinite(correlation)).sum(axis=0)


class _MiddleFrame:
    """One frame with a frame on either side. Its shape is kept, so that other areas cost only their currents."""

    def __init__(self, series: Series, frame: int, edges: Ints, sources: list[Source], model: Model) -> None:
        self.edges, self._frame = edges, frame
        # To the currents, a bait that gives water in this interval is one more inoculum.
        wet = [each.node for each in sources if each.gives_water and each.from_h <= series.time_h[frame - 1]]
        watered = replace_unchecked(series, inoculum=np.isin(np.arange(len(series.node)), wet))
        self._pair = replace_unchecked(
            watered, time_h=np.array([0.0, 1.0]), area_mm2=series.area_mm2[frame - 1 : frame + 1]
        )
        self._alone = replace_unchecked(series, time_h=np.array([1.0]), area_mm2=series.area_mm2[frame : frame + 1])
        uncut = Model(
            segment_mm=float(series.length_mm.max()), lost_cords=model.lost_cords
        )  # currents need no segments
        self._timelines = timeline_of(self._pair, uncut), timeline_of(self._alone, uncut)

    def correlations(self, area_mm2: Floats) -> Floats:
        """Correlate each of PREDICTORS with S_{n+1} / S_n, given S_{n−1} and S_n."""
        frame = self._frame
        before, now, after = area_mm2[frame - 1 : frame + 2, self.edges]
        speed = self._current(self._pair, self._timelines[0], area_mm2[frame - 1 : frame + 1]) / (before + now)
        shape = self._current(self._alone, self._timelines[1], area_mm2[frame : frame + 1]) / now
        ranks = np.array([_centred_ranks(values) for values in (after / now, speed, shape, before, now)])
        products = ranks @ ranks.T / len(self.edges) ** 3
        given_areas = _given(_given(products, 3), 4)
        return np.array(
            [_correlation(given_areas, 1), _correlation(given_areas, 2), _correlation(_given(given_areas, 2), 1)]
        )

    def _current(self, series: Series, timeline: Timeline, area_mm2: Floats) -> Floats:
        (interval,) = intervals_of(replace_unchecked(series, area_mm2=area_mm2), timeline)
        current = np.zeros(len(series.edge))
        current[interval.layout.edges] = abs(interval.current_mm3_per_h) * interval.flows
        return current[self.edges]


def _usable_frames(series: Series, model: Model) -> tuple[list[_MiddleFrame], str]:
    """The frames that can be used, and the reason to give if there is none."""
    area, present = series.area_mm2, series.area_mm2 > 0
    if len(area) < 3:
        return [], f"It takes three frames, and the series has {len(area)}."
    lasting = {frame: np.flatnonzero(present[frame - 1 : frame + 2].all(axis=0)) for frame in range(1, len(area) - 1)}
    if (most := max(map(len, lasting.values()))) < LEAST_EDGES:
        return [], f"It takes {LEAST_EDGES} edges that last through three frames in a row, and the series has {most}."
    sources = sources_of(series, model)
    frames = [
        _MiddleFrame(series, frame, edges, sources, model)
        for frame, edges in lasting.items()
        if len(edges) >= LEAST_EDGES and np.ptp(np.log(area[frame + 1, edges] / area[frame, edges])) > _ROUNDING
    ]
    return frames, "No edge thickens more than another, as when one diameter is given for all."


class _Noise:
    """Series in which each edge keeps its geometric mean area, times fresh log-normal noise in each frame.

    Tracking cuts a cord into edges that were measured as one. They share their noise as far as they share their
    changes in the data, since independent noise would make the null too narrow.
    """

    def __init__(self, series: Series) -> None:
        present = series.area_mm2 > 0
        log_area = np.log(series.area_mm2, where=present, out=np.zeros(present.shape))
        self._mean_mm2 = present * np.exp(log_area.sum(axis=0) / np.maximum(present.sum(axis=0), 1))
        self._cord = np.array([cord_of_edge(series, each) + frame * len(each) for frame, each in enumerate(present)])
        lasting = present[1:] & present[:-1]
        change = np.diff(log_area, axis=0)[lasting]
        _, cord, edges = np.unique(self._cord[1:][lasting], return_inverse=True, return_counts=True)
        about_cord = change - (np.bincount(cord, change) / edges)[cord]
        own = min((about_cord**2).sum() / (edges - 1).sum(), change.var()) if edges.max() > 1 else change.var()
        self._own, self._shared = np.sqrt(own / 2), np.sqrt((change.var() - own) / 2)

    def draw(self, random: np.random.Generator) -> Floats:
        own, shared = random.standard_normal((2, *self._mean_mm2.shape))
        return self._mean_mm2 * np.exp(self._own * own + self._shared * shared.ravel()[self._cord])


def _centred_ranks(values: Floats) -> Floats:
    """Ranks about their mean. Values that differ only by rounding share theirs."""
    order = np.argsort(values)
    ordered = values[order]
    bounds = np.flatnonzero(np.concatenate([[True], np.diff(ordered) > _ROUNDING * ordered[1:], [True]]))
    ranks = np.empty(len(values))
    ranks[order] = np.repeat((bounds[:-1] + bounds[1:] - len(values)) / 2, np.diff(bounds))
    return ranks


def _given(products: Floats, variable: int) -> Floats:
    """The sums of products that are left once each variable has been regressed on this one."""
    own = products[variable]
    return products - np.outer(own, own) / own[variable] if own[variable] > _ROUNDING else products


def _correlation(products: Floats, predictor: int) -> float:
    variances = products[0, 0], products[predictor, predictor]
    return products[0, predictor] / np.sqrt(np.prod(variances)) if min(variances) > _ROUNDING else np.nan
