"""One experiment as the page sees it: its state, and each frame with its edits.

Positions are in the coordinates of the tables, which for photographs are the first frame's square pixels.
"""

import base64
import hashlib
from collections import OrderedDict
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import cv2
import numpy as np
import pandas as pd

from adn._core.arrays import Bools
from adn._core.errors import InputError, collected_warnings
from adn._core.files import checksum
from adn._core.places import entries_of, positions_of
from adn._core.series import Snapshot, diameter_of_area, y_runs_down
from adn._imaging.corrections import Corrector, remaining_bridges
from adn._imaging.edits import NetworkEditor, apply_edits
from adn._imaging.files.frames import find_frames_again
from adn._imaging.files.load import Frame, read_samples, row_stretch, square_shape
from adn._imaging.files.picture import picture_of
from adn._imaging.overlay import nodes_by_kind
from adn._io import review as files
from adn._io.folders import frame_label
from adn._io.review import Action, Edit
from adn._thickness.calibration import fit_calibration
from adn._thickness.sources import estimate_thickness
from adn._web.review.doubts import ShownNetwork, compare, doubtful_places
from adn._web.review.store import Store
from adn._web.review.traces import SheetExperiment, Trace, Traces, WarningsIfCurrent, scaled, with_all_frames

_REACH_OF_EDGE = 0.2  # in a digitised network, of the median edge's length
_CALIBRATION_BANDS = 5
_BANDS_SPAN = 0.02, 0.995  # quantiles of the cords' intensity; the few thickest cords hold much of the volume
_STALE_INTENSITY = 0.03  # of the cords' range
_PICTURES_KEPT = 3
_JPEG_QUALITY = 92
_DARK_PICTURE = 64  # an 8-bit picture with no higher level, such as a numbered mask, is stretched
ACTION_TEXTS: dict[Action, str] = {
    "erase": "Erase a cord",
    "erase_region": "Erase a region",
    "draw": "Draw a cord",
    "join": "Join",
    "cut": "Cut",
    "no_junction": "No junction",
    "no_tip": "No tip",
    "thickness": "Copy a thickness",
    "leave_out": "Leave out the frame",
}
_ABOUT_FIT = ("grainy_trace", "marks_misplaced", "bit_depth_differs", "clipped")  # of the warnings from tracing


@dataclass(eq=False)
class EditedFrame:
    """A trace with the edits that were made on it so far, and what has been worked out from the result."""

    trace: Trace
    editor: NetworkEditor
    applied: list[Edit] = field(default_factory=list)
    unfit: list[Edit] = field(default_factory=list)
    shown: tuple[object, ShownNetwork, bool] | None = None
    compared: tuple[object, Bools, Bools] | None = None


class ExperimentReview:
    """What the page shows of one experiment. Call `refresh` at the start of each request, as files may change."""

    def __init__(self, experiment: SheetExperiment, if_current: WarningsIfCurrent) -> None:
        self.store, self._if_current = Store(files.review_folder(experiment.name)), if_current
        self._edited: dict[str, EditedFrame] = {}
        self._correctors: OrderedDict[Trace, Corrector] = OrderedDict()
        self._take(experiment, None)
        self.edits: list[Edit] = []

    def refresh(self, experiment: SheetExperiment) -> None:
        if experiment is not self.experiment:
            self._take(experiment, self.traces)
        self.edits = files.read_edits(files.edit_files(self.store.folder))
        self._edited = {label: each for label, each in self._edited.items() if label in self.traces.loaded()}

    def _take(self, experiment: SheetExperiment, earlier: Traces | None) -> None:
        self.experiment, self.settings = experiment, experiment.settings
        self.traces = Traces(experiment, self._if_current, earlier)
        self.photos: dict[str, Frame] = {}
        if experiment.images:
            whole = self.settings.imaging.model_copy(update={"corrections": None})
            frames = find_frames_again(experiment.images, whole, with_all_frames(self.settings))
            self.photos = {frame_label(frame.time_h): frame for frame in frames}
        self.stretch = row_stretch(experiment.frames[0]) if experiment.frames else 1.0
        calibration = self.settings.calibration
        self._thickness_key = self.settings.model_dump_json(), calibration and checksum(Path(calibration))

    # What the page shows.

    def state(self) -> dict[str, Any]:
        """Describe the experiment. A frame's `version` changes whenever its network must be fetched again."""
        marks, mark = files.read_entries(self.store.folder / files.CHECKED), self.mark
        unfit = {edit.number for each in self._edited.values() for edit in each.unfit}
        used, versions, frames = set(self.used_h), self._versions(), []
        for label, time_h in self.times_h.items():
            known = self.traces.loaded().get(label) if time_h in used else None
            frames.append(
                {
                    "label": label,
                    "time_h": time_h,
                    "checked": "yes" if marks.get(label) == mark else "earlier" if label in marks else None,
                    "left_out": time_h not in used,
                    "misfit": self._misfits(time_h)[:1],
                    "version": versions.get(label),
                    "error": known and known.error,
                }
                | self._photo_of(label, time_h, known.value if known else None)
            )
        return {
            "frames": frames,
            "error": self.traces.error,
            "plane": self._plane(),
            "setup": self._setup(),
            "labels": list(self.settings.labels),
            "calibration": self._calibration(),
            "edits": [
                edit.model_dump(include={"number", "action", "holds", "frame_h"})
                | {"text": ACTION_TEXTS[edit.action], "frame": frame_label(edit.frame_h), "points": edit.xy.tolist()}
                | {"unfit": edit.number in unfit or bool(frames and frame_label(edit.frame_h) not in self.times_h)}
                for edit in self.edits
            ],
        }

    def _versions(self) -> dict[str, str]:
        """Sum up all that goes into the picture of each frame in memory, which includes the frame before."""
        versions, before = {}, ""
        for time_h in self.used_h:
            own = ""
            if known := self.traces.loaded().get(frame_label(time_h)):
                edits = [edit for edit in self.edits if edit.holds_at(time_h)]
                own = repr((known.error or known.value.identity, edits, self._thickness_key))
                versions[frame_label(time_h)] = hashlib.sha256((own + before).encode()).hexdigest()[:12]
            before = own
        return versions

    def frame(self, label: str) -> dict[str, Any]:
        """Give a frame's network, with its arrays as base 64."""
        edited, now, before, new, lost = self._compared(label)
        snapshot, mm, has_thickness = now.snapshot, self.settings.mm_per_unit, edited.shown and edited.shown[2]
        diameter_mm = diameter_of_area(now.volume / np.maximum(snapshot.length_mm * mm, 1e-300))
        old_xy, old_sizes = before.lines if before else (np.empty((0, 2)), np.empty(0, int))
        bridges = remaining_bridges(edited.editor, edited.trace.bridges, self.reach)
        nodes = nodes_by_kind(snapshot, snapshot.xy_mm)
        return {
            "version": self._versions().get(label),
            "xy": _packed(now.lines[0]),
            "sizes": _packed(now.lines[1]),
            "style": _packed(np.where(now.cut_off, 2, new)),
            "source": _packed(snapshot.source),
            "target": _packed(snapshot.target),
            "length": _packed(snapshot.length_mm),
            "diameter_mm": _packed(diameter_mm) if has_thickness else None,
            "diameter_unit": "mm" if self.settings.calibration or self.settings.diameter_mm else "px",
            "intensity": None if snapshot.intensity is None else _packed(snapshot.intensity),
            "node_names": snapshot.node.tolist(),
            "edge_names": None if snapshot.edge is None else snapshot.edge.tolist(),
            "lost": {"xy": _packed(old_xy[np.repeat(lost, old_sizes)]), "sizes": _packed(old_sizes[lost])},
            "bridged": {"xy": _packed(np.vstack([np.empty((0, 2)), *bridges])), "sizes": _packed([*map(len, bridges)])},
            "nodes": {kind: _packed(xy) for kind, xy in nodes.items()},
            "volume_mm3": float(now.volume.sum()) if has_thickness else None,
            "reach": self.reach,
        }

    def places(self, label: str) -> dict[str, Any]:
        """List what is most worth a look in a frame."""
        edited, now, before, new, lost = self._compared(label)
        misfits = self._misfits(self.time_of(label))
        misfits += [text.cause for text in self.traces.loaded()[label].warnings if text.code in _ABOUT_FIT]
        places = doubtful_places(now, before, new, lost, list(dict.fromkeys(misfits)))
        return {"places": places, "by_volume": edited.shown and edited.shown[2]}

    def picture_needed(self, label: str, *, to_draw: bool) -> list[Corrector]:
        """List the frames whose pictures a request will measure cords in. They take long to prepare."""
        time_h = self.time_of(label)
        needed: list[Corrector] = []
        for each in self.with_frame_before(label):
            known, done = self.traces.at(each), self._edited.get(frame_label(each))
            drawn = [edit for edit in self.edits if edit.action == "draw" and edit.holds_at(each)]
            waiting = any(not done or edit not in done.applied for edit in drawn)
            if known and known.value and (waiting or (to_draw and each == time_h)):
                needed += filter(None, [self.corrector(known.value)])
        return needed

    def photograph(self, label: str) -> Frame:
        if label not in self.photos:
            raise InputError(f"There is no photograph at {label}.")
        return self.photos[label]

    @property
    def times_h(self) -> dict[str, float]:
        """The time of every frame by its label, also of those that are left out."""
        times_h = self.traces.times_h if self.experiment.network else [each.time_h for each in self.photos.values()]
        return {frame_label(time_h): time_h for time_h in times_h}

    @property
    def used_h(self) -> list[float]:
        survey = self.traces.survey and self.traces.survey.value
        blank, leaves_out = survey.left_out if survey else (), self.settings.reading.leaves_out
        return [
            each for each in self.traces.times_h if not leaves_out(each) and self.traces.index_of(each) not in blank
        ]

    @property
    def mark(self) -> str:
        return files.tracing_mark(self.settings.imaging.model_dump())

    @property
    def reach(self) -> float:
        if self.traces.survey and self.traces.survey.value:
            return Corrector(self.traces.photographs, self.traces.survey.value, 0).reach
        assert self.traces.network
        lengths = max((each.length_mm for each in self.traces.network.value), key=len)
        return _REACH_OF_EDGE * float(np.median(lengths[lengths > 0]))

    @property
    def shape(self) -> tuple[int, ...]:
        """The size of the photograph in which positions count."""
        survey = self.traces.survey and self.traces.survey.value
        return survey.shape if survey else square_shape(self.experiment.frames[0])

    def time_of(self, label: str) -> float:
        if label not in (times_h := self.times_h):
            raise InputError(f"The experiment has no frame at {label}. Reload the page.")
        return times_h[label]

    def with_frame_before(self, label: str) -> list[float]:
        """Give a frame's time, and that of the frame with which it is compared, if any."""
        time_h = self.time_of(label)
        return [time_h, *[each for each in self.used_h if each < time_h][-1:]]

    def _misfits(self, time_h: float) -> list[str]:
        """Say how the survey found a photograph not to fit the others."""
        survey, index = self.traces.survey and self.traces.survey.value, self.traces.index_of(time_h)
        found = survey.misfits if survey else ()
        return [each.cause for each in found if each.frame == index and each.level == "warning"]

    def _photo_of(self, label: str, time_h: float, trace: Trace | None) -> dict[str, Any]:
        """Say how a photograph lies. That of any frame but the first is known only once they are lined up."""
        if label not in self.photos:
            return {"pose": np.eye(3)[:2].ravel().tolist()}
        survey, index = self.traces.survey and self.traces.survey.value, self.traces.index_of(time_h)
        pose = trace.pose if trace else None
        if pose is None and survey and index is not None and not self.experiment.network:
            pose = survey.poses[index]
        elif pose is None and index == 0:
            pose = np.eye(3)
        return {"photo": str(self.photos[label]), "pose": None if pose is None else pose[:2].ravel().tolist()}

    def _plane(self) -> dict[str, Any] | None:
        if self.experiment.frames:
            low, high = np.full(2, -0.5), np.array(self.shape[::-1]) - 0.5
        elif self.traces.network and self.traces.network.value:
            xy = np.vstack([each.xy_mm for each in self.traces.network.value])
            margin = 0.02 * np.ptp(xy, axis=0).max() or 1
            low, high = xy.min(axis=0) - margin, xy.max(axis=0) + margin
        else:
            return None
        has_scale = not self.photos or self.settings.mm_per_unit != 1
        return {
            "size": (high - low).tolist(),
            "middle": ((low + high) / 2).tolist(),
            "yDown": y_runs_down(self.experiment.network, self.experiment.images),
            "mmPerUnit": self.settings.mm_per_unit if has_scale else None,
            "unit": "px",
            "isPicture": bool(self.photos),
            "rowStretch": self.stretch,
        }

    def _setup(self) -> list[dict[str, Any]]:
        """List each setting that the page can make: its value in use, the page's own, and where it lies."""
        saved, used = files.saved_setup(self.store.folder), self.settings.model_dump(mode="json")
        used["mm_per_unit"] = used["mm_per_unit"] if "mm_per_unit" in self.settings.model_fields_set else None
        keys = ["mm_per_unit", "inoculum", *(["imaging.crop"] if self.photos else []), "calibration"]
        keys += [f"{section}.{name}.at" for section in ("baits", "labels") for name in used.get(section, ())]
        rows = []
        for key in dict.fromkeys([*keys, *saved]):
            value = files.value_at(used, files.key_path(key))
            is_own = key in saved and files.same_setting(value, saved[key])
            if key == "imaging.crop":
                xy = np.reshape(value or [], (-1, 2)) - 0.5
            else:
                is_place = key == "inoculum" or key.endswith(".at")
                xy = np.reshape([(each.real, each.imag) for each in positions_of(value if is_place else None)], (-1, 2))
            points = ((xy + 0.5) * [1, self.stretch] - 0.5).tolist()
            rows.append({"key": key, "value": value, "saved": saved.get(key), "is_own": is_own, "points": points})
        return rows

    def _calibration(self) -> dict[str, Any]:
        """Give the points, the fit through them, and the bands of intensity that the cords span."""
        entries = files.read_entries(self.store.folder / files.CALIBRATION)
        traces = [each.value.snapshot for each in self.traces.loaded().values() if each.value]
        seen = [each.intensity for each in traces if each.intensity is not None and len(each.intensity)]
        found: dict[str, Any] = {"points": [{"key": key, **point} for key, point in entries.items()], "bands": []}
        intensity = np.array([point["intensity"] for point in entries.values()])
        fit = None
        if len(entries) > 1:
            with collected_warnings() as said:
                try:
                    fit = fit_calibration(pd.DataFrame(entries.values()), "", self.settings.calibration_fit)
                except InputError as error:
                    found["problem"] = str(error).removeprefix(": ").capitalize()
            found.setdefault("problem", next((text[2:].capitalize() for text in said if text.level != "note"), None))
        found["is_usable"] = files.calibration_is_usable(entries.values())
        span = [*intensity]
        if seen:
            sample = np.concatenate([each[:: 1 + len(each) // 2000] for each in seen])
            low, high = np.quantile(sample, _BANDS_SPAN)
            limits = np.linspace(low, high, _CALIBRATION_BANDS + 1)
            counts = np.bincount(np.searchsorted(limits[1:-1], intensity), minlength=_CALIBRATION_BANDS)
            sizes = fit.diameter_mm(limits).clip(0).tolist() if fit else None
            found["bands"] = [
                {"limits": limits[at : at + 2].tolist(), "points": int(count), "mm": sizes and sizes[at : at + 2]}
                for at, count in enumerate(counts)
            ]
            span += [limits[0], limits[-1]]
            for point in found["points"]:
                point["is_stale"] = self._is_stale(point, _STALE_INTENSITY * np.ptp(limits))
        if fit:
            at = np.linspace(min(span), max(span), 40)
            found["fit"] = np.column_stack([at, fit.diameter_mm(at)]).tolist()
            found |= {"r_squared": fit.r_squared, "is_line": fit.curve.is_line, "scatter_mm": fit.scatter_mm}
        return found

    def _is_stale(self, point: dict[str, float], tolerance: float) -> bool:
        """Tell whether the cord of a calibration point has another intensity now, as after a change of channel."""
        if not (edited := self._edited.get(frame_label(point["time_h"]))):
            return False
        (edge,) = edited.editor.nearest(np.array([[point["x"], point["y"]]]), self.reach).edge
        return bool(edge >= 0 and abs(edited.editor.thickness[edge, 1] - point["intensity"]) > tolerance)

    # A frame with its edits.

    def corrector(self, trace: Trace) -> Corrector | None:
        index, survey = self.traces.index_of(trace.snapshot.time_h), self.traces.survey
        if index is None or not survey:
            return None
        if trace not in self._correctors:
            poses = [trace.pose if at == index else pose for at, pose in enumerate(survey.value.poses)]
            own = replace(survey.value, poses=poses, encoding=replace(survey.value.encoding))  # which caches a picture
            self._correctors[trace] = Corrector(self.traces.photographs, own, index)
        self._correctors.move_to_end(trace)
        while len(self._correctors) > _PICTURES_KEPT:
            self._correctors.popitem(last=False)
        return self._correctors[trace]

    def with_edits(self, time_h: float) -> EditedFrame:
        """Bring a frame up to date. After one more edit, only that one is made."""
        known, label = self.traces.at(time_h), frame_label(time_h)
        if not known or not known.value:
            raise InputError((known and known.error) or "This frame has no network yet.")
        trace, edited = known.value, self._edited.get(label)
        edits = [edit for edit in self.edits if edit.holds_at(time_h)]
        corrector = (
            self.corrector(trace) if not edited or edited.applied != edits or edited.trace is not trace else None
        )
        traced = None if self.experiment.network else corrector
        if not edited or edited.trace is not trace or edited.applied != edits[: len(edited.applied)]:
            edited = EditedFrame(trace, traced.editor(trace.snapshot) if traced else NetworkEditor(trace.snapshot))
        if fresh := edits[len(edited.applied) :]:
            self._edited.pop(label, None)  # if an edit fails, the editor is not to be used again
            edited.editor.measure = corrector.thickness if corrector else None
            edited.unfit += apply_edits(edited.editor, fresh, 1, traced.place if traced else None)
            edited.applied, edited.shown = edits, None
        edited.editor.measure = None  # which would keep the picture in memory
        self._edited[label] = edited
        return edited

    def shown(self, edited: EditedFrame) -> ShownNetwork:
        if not edited.shown or edited.shown[0] != self._thickness_key:
            snapshot = _with_inocula(
                _present(edited.editor.snapshot()), self.settings.inoculum, self.experiment.network
            )
            in_mm = scaled(replace(snapshot, bends_mm=None), self.settings.mm_per_unit)
            volume, has_thickness = snapshot.length_mm, False
            with collected_warnings(), suppress(InputError):
                (measured,) = estimate_thickness([in_mm], self.settings, origin="").snapshots
                volume, has_thickness = np.asarray(measured.area_mm2) * measured.length_mm, True
            edited.shown = self._thickness_key, ShownNetwork(snapshot, volume, self.reach), has_thickness
        return edited.shown[1]

    def _compared(self, label: str) -> tuple[EditedFrame, ShownNetwork, ShownNetwork | None, Bools, Bools]:
        time_h = self.time_of(label)
        edited, before = self.with_edits(time_h), None
        for earlier_h in self.with_frame_before(label)[1:]:
            if (known := self.traces.at(earlier_h)) and known.value:
                before = self.shown(self.with_edits(earlier_h))
        now = self.shown(edited)
        if not edited.compared or edited.compared[0] != (now, before):
            edited.compared = (now, before), *compare(now, before)
        return edited, now, before, *edited.compared[1:]


def as_jpeg(frame: Frame) -> bytes:
    """Encode a photograph at full size, upright. One with more than 8 bits, or a numbered mask, is stretched."""
    colours = picture_of(read_samples(frame)).colours
    if colours.dtype != np.uint8 or colours.max() < _DARK_PICTURE:
        sample = colours[:: 1 + len(colours) // 500].astype(float)
        low, high = np.quantile(sample, [0.0005, 0.9999]).tolist()
        high = high if high > low else float(colours.max())
        colours = ((colours.astype(np.float32) - low) * (255 / (high - low or 1))).clip(0, 255).astype(np.uint8)
    pixels = cv2.cvtColor(np.ascontiguousarray(colours), cv2.COLOR_RGB2BGR) if colours.shape[2] == 3 else colours
    return cv2.imencode(".jpg", pixels, [cv2.IMWRITE_JPEG_QUALITY, _JPEG_QUALITY])[1].tobytes()


def _present(snapshot: Snapshot) -> Snapshot:
    """Drop the edges that a file lists with a thickness of zero."""
    if snapshot.area_mm2 is None or snapshot.area_mm2.all():
        return snapshot
    edges = np.flatnonzero(snapshot.area_mm2)
    columns = {
        name: getattr(snapshot, name) for name in ("source", "target", "length_mm", "area_mm2", "intensity", "edge")
    }
    bends = snapshot.bends_mm and tuple(snapshot.bends_mm[edge] for edge in edges)
    return replace(
        snapshot, bends_mm=bends, **{name: each[edges] for name, each in columns.items() if each is not None}
    )


def _with_inocula(snapshot: Snapshot, listed: str | None, network: str | None) -> Snapshot:
    """Mark the listed inocula in a digitised frame, to tell what is cut off. A traced frame has them marked."""
    if not (network and listed and len(snapshot.source)):
        return snapshot
    marked, used = np.isin(snapshot.node, entries_of(listed)), np.union1d(snapshot.source, snapshot.target)
    for point in positions_of(listed):
        marked[used[abs(snapshot.xy_mm[used] @ [1, 1j] - point).argmin()]] = True
    return replace(snapshot, inoculum=marked)


def _packed(values: Any) -> str:
    """Encode numbers as 32-bit floats, which hold the indices of any network that a browser can draw."""
    return base64.b64encode(np.asarray(values, "<f4").tobytes()).decode()
