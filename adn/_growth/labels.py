"""A pulse of label, carried through a colony by the currents of its growth."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from adn._core.arrays import Bools, Floats
from adn._core.errors import InputError, Problems, warn
from adn._core.places import entries_of
from adn._core.series import Series
from adn._core.settings.analysis import Label
from adn._core.settings.model import Model
from adn._growth.currents import Interval, Timeline, intervals_of, timeline_of
from adn._growth.sources import node_of
from adn._growth.transport import stepwise_coefficients
from adn._solver.problem import Boundary, Coefficients

_FINEST_TOLERANCE = 1e-10
_TOLERATED_IMBALANCE = 1e-4  # of the unit of label


def refuse_times_outside(timeline: Timeline, times_h: Sequence[float], what: str) -> None:
    last_h = timeline.layouts[-1].end_h
    if max(times_h, default=last_h) > last_h:
        raise InputError(
            f"{what} has the time {max(times_h):g} h, past the last frame at {last_h:g} h. "
            "The currents are not known after that. Give an earlier time, or add frames."
        )
    if min(times_h, default=last_h) < timeline.origin_h:
        raise InputError(
            f"{what} has the time {min(times_h):g} h, before the colony starts at {timeline.origin_h:g} h. "
            "Give a later time, on the same clock as the frames."
        )


def _fed_nodes(series: Series, timeline: Timeline, label: Label, mm_per_unit: float) -> Bools:
    """The nodes that `at` names. Each must have an edge for as long as feeding lasts."""
    feeding = [each for each in timeline.layouts if each.start_h < label.until_h and each.end_h > label.from_h]
    edges = np.arange(len(series.edge))
    has_edge = np.array([series.degree(np.isin(edges, layout.edges)) > 0 for layout in feeding])
    usable = has_edge.min(axis=0)
    entries = entries_of(label.at)
    problems, fed = Problems(), series.inoculum & (not entries)
    for entry in entries:
        with problems.caught():
            fed[node_of(series, entry, usable, mm_per_unit, "at")] = True
    for node in np.flatnonzero(fed & ~usable):
        layout = feeding[int(has_edge[:, node].argmin())]
        seen_h = series.time_h[series.area_mm2[:, (series.source == node) | (series.target == node)].any(axis=1)]
        seen = f"It has one in frames from {seen_h[0]:g} to {seen_h[-1]:g} h. " if len(seen_h) else ""
        problems.add(
            f"The node `{series.node[node]}` has no edge from {layout.start_h:g} to {layout.end_h:g} h, so nothing "
            f"can be fed there then. {seen}Change `at`, or `from_h` and `until_h`."
        )
    problems.raise_any()
    if not fed.any():
        raise InputError("The series has no inoculum to feed. Name the nodes in `at`.")
    return fed


@dataclass(frozen=True, eq=False)
class Spread:
    """The label that still moves, and that which has been fixed, in each segment of the whole series."""

    amount: Floats
    delivered: Floats
    stranded: float = 0.0


class Pulse:
    """One label in one series. The currents are found once, and `spreads` solves for any speed and delivery rate."""

    def __init__(self, series: Series, model: Model, label: Label) -> None:
        self.series, self.label = series, label
        diffusion = label.diffusion_mm2_per_s or model.diffusion_mm2_per_s
        self._model = model.model_copy(update={"diffusion_mm2_per_s": diffusion})
        self.timeline = timeline = timeline_of(series, model)
        problems = Problems()
        for key, times_h in (("from_h", [label.from_h]), ("until_h", [label.until_h]), ("times_h", [*label.times_h])):
            with problems.caught():
                refuse_times_outside(timeline, times_h, f"`{key}`")
        problems.raise_any()
        self.fed = _fed_nodes(series, timeline, label, model.mm_per_unit)
        self._intervals = [each for each in intervals_of(series, timeline) if each.layout.end_h > label.from_h]

    def present(self, time_h: float) -> Bools:
        """The edges that are present at a time: at a frame its own, and between two frames those of either."""
        frame = int(np.searchsorted(self.series.time_h, time_h))
        first = frame if self.series.time_h[frame] == time_h else max(frame - 1, 0)
        return self.series.area_mm2[first : frame + 1].max(axis=0) > 0

    def table(self) -> pd.DataFrame:
        """The rows of labels/<label>.parquet, at the stated settings."""
        label, series, first_segment = self.label, self.series, self.timeline.mesh.first_segment[:-1]
        times_h = sorted(set(label.times_h or series.time_h[series.time_h > label.from_h]))
        speed_factor = self._model.speed_factor
        tables = []
        for time_h, spread in zip(times_h, self.spreads(times_h, speed_factor, label.delivery_per_h), strict=True):
            self._warn_if_unbalanced(time_h, spread)
            present = self.present(time_h)
            columns = {
                name: np.maximum(np.add.reduceat(values, first_segment)[present], 0)
                for name, values in (("amount", spread.amount), ("delivered", spread.delivered))
            }
            edge = pd.array(series.edge[present], dtype="str")
            tables.append(pd.DataFrame({"time_h": float(time_h), "edge": edge, **columns}))
        return pd.concat(tables, ignore_index=True)

    def spreads(self, times_h: Sequence[float], speed_factor: float, delivery_per_h: float) -> Iterator[Spread]:
        """The label at each of the rising times. `speed_factor` is 1 / λ, or 0 for diffusion alone."""
        nothing = np.zeros(self.timeline.mesh.first_segment[-1])
        start = Spread(nothing, nothing)
        yield from (start for time_h in times_h if time_h <= self.label.from_h)
        for interval in self._intervals:
            begin_h, end_h = max(interval.layout.start_h, self.label.from_h), interval.layout.end_h
            rate = np.full(len(interval.layout.edges), delivery_per_h)
            coefficients = stepwise_coefficients(interval, self._model, rate, speed_factor)
            for time_h in times_h:
                if begin_h < time_h < end_h:
                    yield self._advanced(start, interval, coefficients, begin_h, time_h)
            if times_h[-1] < end_h:
                return
            start = self._advanced(start, interval, coefficients, begin_h, end_h)
            yield from (start for time_h in times_h if time_h == end_h)
            if times_h[-1] == end_h:
                return

    def _advanced(
        self, start: Spread, interval: Interval, coefficients: Coefficients, begin_h: float, time_h: float
    ) -> Spread:
        """Solve from `begin_h` to `time_h`, within one interval.

        Feeding is stopped by subtracting a second, later feed. Starting afresh then would smooth each segment.
        """
        from adn._solver.stepwise import advance_quietly

        layout, mesh, label = interval.layout, interval.mesh, self.label
        if not len(layout.edges):
            return start
        feeding_h = label.until_h - label.from_h
        fed_ends = self.fed[np.append(self.series.source[layout.edges], self.series.target[layout.edges])]
        inflow = np.zeros(mesh.node_count)
        inflow[mesh.ends[fed_ends]] = (begin_h < label.until_h) / (feeding_h * self.fed.sum())
        parts = [(1, start.amount[layout.segments] / mesh.segment_length, time_h - begin_h)]
        tolerance = self._model.tolerance
        if begin_h < label.until_h < time_h:
            parts.append((-1, np.zeros(len(layout.segments)), time_h - label.until_h))
            # The difference is smaller than either feed by about this factor.
            tolerance = max(tolerance * min(feeding_h / (time_h - begin_h), 1), _FINEST_TOLERANCE)

        amount, delivered = np.zeros_like(start.amount), start.delivered.copy()
        for sign, density, duration_h in parts:
            outcome = advance_quietly(mesh, coefficients, Boundary.fed_by(inflow), density, duration_h, tolerance)
            assert outcome.mean_density is not None
            amount[layout.segments] += sign * outcome.density * mesh.segment_length
            exposure = sign * duration_h * outcome.mean_density * mesh.segment_length
            delivered[layout.segments] += coefficients.delivery_rate[0] * exposure
        gone = layout.segments[np.repeat(interval.is_lost & (time_h == layout.end_h), mesh.segments)]
        stranded = start.stranded + float(amount[gone].sum())
        amount[gone] = 0
        return Spread(amount, delivered, stranded)

    def _warn_if_unbalanced(self, time_h: float, spread: Spread) -> None:
        fed = np.interp(time_h, [self.label.from_h, self.label.until_h], [0, 1])
        imbalance = abs(np.abs(spread.amount).sum() + spread.delivered.sum() + spread.stranded - fed)
        if imbalance > max(_TOLERATED_IMBALANCE, 100 * self._model.tolerance):
            warn(
                "label_imbalance",
                f"Rounding has misplaced over {_TOLERATED_IMBALANCE:.2%} of the label. Lengthen the time of feeding.",
                frame=f"{time_h:g} h",
            )
