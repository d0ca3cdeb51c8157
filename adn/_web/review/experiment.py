"""One experiment as the page sees it: its state, each frame with its edits, and the changes that can be made.

Positions are in the coordinates of the tables, which for photographs are the first frame's square pixels.
"""

import base64
import hashlib
from collections import OrderedDict
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any, Literal

import cv2
import numpy as np
import pandas as pd
from pydantic import Field

from adn._core.arrays import Bools, Floats
from adn._core.errors import InputError, collected_warnings
from adn._core.files import checksum
from adn._core.places import entries_of, positions_of
from adn._core.series import Snapshot, diameter_of_area, y_runs_down
from adn._core.settings.base import Section, validated
from adn._imaging.corrections import Corrector, remaining_bridges
from adn._imaging.edits import NetworkEditor, apply_edits, simplified
from adn._imaging.files.frames import find_frames_again
from adn._imaging.files.load import Frame, read_samples, row_stretch, square_shape
from adn._imaging.files.picture import picture_of
from adn._imaging.lines import PixelLines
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
_TWO_CLICK_LEEWAY = 0.3  # of their distance: how far a cord may bend away between two clicks
_SKETCH_LEEWAY = 1.5  # in reaches: how far it may lie from a dragged line
_CALIBRATION_BANDS = 5
_STALE_INTENSITY = 0.03  # of the cords' range
_PICTURES_KEPT = 3
_JPEG_QUALITY = 92
_DARK_PICTURE = 64  # an 8-bit picture with no higher level, such as a numbered mask, is stretched
_NOT_ABOUT_FIT = ("edit_unfit", "scale_contradicted", "clipped")

_VERBS: dict[Action, str] = {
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
_NOTHING_THERE: dict[Action, str] = {
    "erase": "No cord runs along there.",
    "erase_region": "That region holds no cord.",
    "draw": "That cord is traced already.",
    "join": "Click two cords that are not joined there yet.",
    "cut": "There is no cord there.",
    "no_junction": "No two cords cross there. To part a branch from its cord, cut it.",
    "no_tip": "No cord ends there.",
    "thickness": "Click two different cords.",
}


class PageRequest(Section):
    """A change that the page asks for. `reach` is how far its clicks may have missed."""

    action: Action | Literal["scale", "inoculum", "bait", "label", "crop", "calibrate", "check", "remove"]
    frame: str = ""
    holds: Literal["frame", "onwards", "all"] = "frame"
    points: list[tuple[Annotated[float, Field(ge=-1e12, le=1e12)], Annotated[float, Field(ge=-1e12, le=1e12)]]] = Field(
        default=[], max_length=20_000
    )
    reach: float = Field(default=0, ge=0, le=1e12)
    mm: float | None = Field(default=None, gt=0)
    name: str = Field(default="", max_length=500)
    part: Literal["setup", "calibration", "edit", "checked"] = "setup"


@dataclass(eq=False)
class _Edited:
    """A trace with the edits that were made on it so far, and what has been worked out from the result."""

    trace: Trace
    editor: NetworkEditor
    applied: list[Edit] = field(default_factory=list)
    idle: list[Edit] = field(default_factory=list)
    shown: tuple[object, ShownNetwork, bool] | None = None
    compared: tuple[object, Bools, Bools] | None = None


class ExperimentReview:
    """`refresh` must be called at the start of each request, since the files may have changed."""

    def __init__(self, experiment: SheetExperiment, if_current: WarningsIfCurrent) -> None:
        self.store, self._if_current = Store(files.review_folder(experiment.name)), if_current
        self._edited: dict[str, _Edited] = {}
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
        self._stretch = row_stretch(experiment.frames[0]) if experiment.frames else 1.0
        calibration = self.settings.calibration
        self._thickness_key = self.settings.model_dump_json(), calibration and checksum(Path(calibration))

    # What the page shows.

    def state(self) -> dict[str, Any]:
        """Describe the experiment. A frame's `version` changes whenever its network must be fetched again."""
        marks, mark = files.read_entries(self.store.folder / files.CHECKED), self._mark
        idle = {edit.number for each in self._edited.values() for edit in each.idle}
        used, frames, before = self._used_h, [], None
        for label, time_h in self.times_h.items():
            known = self.traces.loaded().get(label) if time_h in used else None
            own = known and (id(known), [edit for edit in self.edits if edit.holds_at(time_h)], self._thickness_key)
            frames.append(
                {
                    "label": label,
                    "time_h": time_h,
                    "checked": "yes" if marks.get(label) == mark else "earlier" if label in marks else None,
                    "left_out": time_h not in used,
                    "version": known and hashlib.sha256(repr((own, before)).encode()).hexdigest()[:12],
                    "error": known and known.error,
                }
                | self._photo_of(label, time_h, known and known.value)
            )
            before = own if time_h in used else before
        return {
            "frames": frames,
            "error": self.traces.error,
            "plane": self._plane(),
            "setup": self._setup(),
            "labels": list(self.settings.labels),
            "calibration": self._calibration(),
            "edits": [
                edit.model_dump(include={"number", "action", "holds", "frame_h"})
                | {"text": _VERBS[edit.action], "frame": frame_label(edit.frame_h), "points": edit.xy.tolist()}
                | {"unfit": edit.number in idle or bool(frames and frame_label(edit.frame_h) not in self.times_h)}
                for edit in self.edits
            ],
        }

    def frame(self, label: str) -> dict[str, Any]:
        """Give a frame's network, with its arrays as base 64."""
        edited, now, before, new, lost = self._compared(label)
        snapshot, mm, has_thickness = now.snapshot, self.settings.mm_per_unit, edited.shown and edited.shown[2]
        diameter_mm = diameter_of_area(now.volume / np.maximum(snapshot.length_mm * mm, 1e-300))
        old_xy, old_sizes = before.lines if before else (np.empty((0, 2)), np.empty(0, int))
        bridges = remaining_bridges(edited.editor, edited.trace.bridges, self._reach)
        nodes = nodes_by_kind(snapshot, snapshot.xy_mm)
        return {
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
            "reach": self._reach,
        }

    def places(self, label: str) -> dict[str, Any]:
        """List what is most worth a look in a frame."""
        edited, now, before, new, lost = self._compared(label)
        photo, survey = self.photos.get(label), self.traces.survey
        said = [*(survey.warnings if survey else []), *self.traces.loaded()[label].warnings]
        misfits = [
            text.cause
            for text in said
            if text.level == "warning" and str(photo) in text.frames and text.code not in _NOT_ABOUT_FIT
        ]
        places = doubtful_places(now, before, new, lost, list(dict.fromkeys(misfits)))
        return {"places": places, "by_volume": edited.shown and edited.shown[2]}

    def picture_needed(self, label: str, *, to_draw: bool) -> list[Corrector]:
        """List the frames whose pictures a request will measure cords in. They take long to prepare."""
        time_h = self._time_of(label)
        times_h = [time_h, *[each for each in self._used_h if each < time_h][-1:]]
        needed = []
        for each in times_h:
            known, done = self.traces.at(each), self._edited.get(frame_label(each))
            drawn = [edit for edit in self.edits if edit.action == "draw" and edit.holds_at(each)]
            waiting = any(not done or edit not in done.applied for edit in drawn)
            if known and known.value and (waiting or (to_draw and each == time_h)):
                needed += filter(None, [self._corrector(known.value)])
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
    def _used_h(self) -> list[float]:
        return [time_h for time_h in self.traces.times_h if not self.settings.reading.leaves_out(time_h)]

    @property
    def _mark(self) -> str:
        return files.tracing_mark(self.settings.imaging.model_dump())

    @property
    def _reach(self) -> float:
        if self.traces.survey and self.traces.survey.value:
            return Corrector(self.traces.photographs, self.traces.survey.value, 0).reach
        assert self.traces.network
        lengths = max((each.length_mm for each in self.traces.network.value), key=len)
        return _REACH_OF_EDGE * float(np.median(lengths[lengths > 0]))

    def _time_of(self, label: str) -> float:
        if label not in (times_h := self.times_h):
            raise InputError(f"The experiment has no frame at {label}. Reload the page.")
        return times_h[label]

    def _photo_of(self, label: str, time_h: float, trace: Trace | None) -> dict[str, Any]:
        """Say how a photograph lies. That of any frame but the first is known only once they are lined up."""
        if label not in self.photos:
            return {"pose": np.eye(3)[:2].ravel().tolist()}
        survey, index = self.traces.survey and self.traces.survey.value, self.traces.index_of(time_h)
        pose = trace.pose if trace else np.eye(3) if index == 0 else None
        if pose is None and survey and index is not None and not self.experiment.network:
            pose = survey.poses[index]
        return {"photo": str(self.photos[label]), "pose": None if pose is None else pose[:2].ravel().tolist()}

    def _plane(self) -> dict[str, Any] | None:
        if self.experiment.frames:
            low, high = np.full(2, -0.5), np.array(square_shape(self.experiment.frames[0])[::-1]) - 0.5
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
            "rowStretch": self._stretch,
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
            stretch = self._stretch if key in ("inoculum", "imaging.crop") else 1
            if key == "imaging.crop":
                xy = np.reshape(value or [], (-1, 2)) - 0.5
            else:
                is_place = key == "inoculum" or key.endswith(".at")
                xy = np.reshape([(each.real, each.imag) for each in positions_of(value if is_place else None)], (-1, 2))
            points = ((xy + 0.5) * [1, stretch] - 0.5).tolist()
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
            limits = np.linspace(*np.quantile(sample, [0.02, 0.995]), _CALIBRATION_BANDS + 1)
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
        (edge,) = edited.editor.nearest(np.array([[point["x"], point["y"]]]), self._reach).edge
        return bool(edge >= 0 and abs(edited.editor.thickness[edge, 1] - point["intensity"]) > tolerance)

    # A frame with its edits.

    def _corrector(self, trace: Trace) -> Corrector | None:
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

    def _with_edits(self, time_h: float) -> _Edited:
        """Bring a frame up to date. After one more edit, only that one is made."""
        known, label = self.traces.at(time_h), frame_label(time_h)
        if not known or not known.value:
            raise InputError((known and known.error) or "This frame has no network yet.")
        trace, edited = known.value, self._edited.get(label)
        edits = [edit for edit in self.edits if edit.holds_at(time_h)]
        corrector = (
            self._corrector(trace) if not edited or edited.applied != edits or edited.trace is not trace else None
        )
        traced = None if self.experiment.network else corrector
        if not edited or edited.trace is not trace or edited.applied != edits[: len(edited.applied)]:
            edited = _Edited(trace, traced.editor(trace.snapshot) if traced else NetworkEditor(trace.snapshot))
        if fresh := edits[len(edited.applied) :]:
            self._edited.pop(label, None)  # if an edit fails, the editor is not to be used again
            edited.editor.measure = corrector.thickness if corrector else None
            edited.idle += apply_edits(edited.editor, fresh, 1, traced.place if traced else None)
            edited.applied, edited.shown = edits, None
        edited.editor.measure = None  # which would keep the picture in memory
        self._edited[label] = edited
        return edited

    def _shown(self, edited: _Edited) -> ShownNetwork:
        if not edited.shown or edited.shown[0] != self._thickness_key:
            snapshot = _with_inocula(
                _present(edited.editor.snapshot()), self.settings.inoculum, self.experiment.network
            )
            in_mm = scaled(replace(snapshot, bends_mm=None), self.settings.mm_per_unit)
            volume, has_thickness = snapshot.length_mm, False
            with collected_warnings(), suppress(InputError):
                (measured,) = estimate_thickness([in_mm], self.settings, origin="").snapshots
                volume, has_thickness = measured.area_mm2 * measured.length_mm, True
            edited.shown = self._thickness_key, ShownNetwork(snapshot, volume, self._reach), has_thickness
        return edited.shown[1]

    def _compared(self, label: str) -> tuple[_Edited, ShownNetwork, ShownNetwork | None, Bools, Bools]:
        time_h = self._time_of(label)
        edited, before = self._with_edits(time_h), None
        for earlier_h in [each for each in self._used_h if each < time_h][-1:]:
            if (known := self.traces.at(earlier_h)) and known.value:
                before = self._shown(self._with_edits(earlier_h))
        now = self._shown(edited)
        if not edited.compared or edited.compared[0] != (now, before):
            edited.compared = (now, before), *compare(now, before)
        return edited, now, before, *edited.compared[1:]

    # Changes.

    def change(self, data: Any) -> None:
        """Save what the page asks for, or say why not."""
        asked = validated(PageRequest, data, "The request")
        xy = np.reshape(asked.points, (-1, 2))
        least = {
            "check": 0,
            "remove": 0,
            "leave_out": 0,
            "scale": 2,
            "crop": 2,
            "draw": 2,
            "join": 2,
            "thickness": 2,
            "erase_region": 3,
        }
        if len(xy) < least.get(asked.action, 1):
            raise InputError("Too few points were given.")
        if asked.action in ("scale", "calibrate") and not asked.mm:
            raise InputError("Give a length in mm.")
        if asked.action == "remove":
            self._remove(asked.part, asked.name)
        elif asked.action == "check":
            self._time_of(asked.frame)
            self.store.set(f"Mark {asked.frame} as checked", files.CHECKED, asked.frame, self._mark)
        elif asked.action == "calibrate":
            self._calibrate(asked, xy[0])
        elif asked.action in _VERBS:
            self._edit(asked, xy)
        else:
            self._set_up(asked, xy)

    def _remove(self, part: str, key: str) -> None:
        if part == "edit":
            for path in files.edit_files(self.store.folder):
                if key in files.read_entries(path):
                    self.store.set(f"Remove edit {key}", path.name, key, None)
        else:
            file = {"setup": files.SETUP, "calibration": files.CALIBRATION, "checked": files.CHECKED}[part]
            text = {"setup": f"Remove {key}", "calibration": "Remove a calibration point", "checked": f"Unmark {key}"}
            self.store.set(text[part], file, key, None)

    def _set_up(self, asked: PageRequest, xy: Floats) -> None:
        in_file = (xy + 0.5) / [1, self._stretch] - 0.5
        size = np.array(square_shape(self.experiment.frames[0])[::-1]) / [1, self._stretch] if self.photos else None
        if asked.action == "scale":
            if not (distance := np.hypot(*(xy[1] - xy[0]))):
                raise InputError("Click two different points of the ruler.")
            self.store.set("Measure the scale", files.SETUP, "mm_per_unit", float(f"{asked.mm / distance:.5g}"))
        elif asked.action == "crop":
            if size is None:
                raise InputError("Only photographs can be cropped.")
            low, high = (np.rint(np.clip(each + 0.5, 0, size)) for each in (in_file.min(axis=0), in_file.max(axis=0)))
            if (high - low < 8).any():
                raise InputError("Drag a larger box over the photograph.")
            self.store.set("Crop", files.SETUP, "imaging.crop", [int(each) for each in (*low, *high)])
        elif size is not None and ((in_file[0] < 0) | (in_file[0] > size)).any():
            raise InputError("That is outside the photograph.")
        elif asked.action == "inoculum":
            self._toggle("Place an inoculum", "inoculum", in_file[0], asked.reach)
        elif asked.action == "label":
            if asked.name not in self.settings.labels:
                raise InputError("Name the label in config.yaml or the sheet first, with its times.")
            self._toggle(f"Place the label {asked.name}", f"labels.{asked.name}.at", xy[0], asked.reach)
        else:
            if not asked.name.strip() or not asked.name.isprintable():
                raise InputError("Give the bait a name.")
            key = f"baits.{asked.name.strip()}.at"
            self.store.set(f"Place the bait {asked.name}", files.SETUP, key, _as_text(xy[:1], asked.reach))

    def _toggle(self, text: str, key: str, xy: Floats, reach: float) -> None:
        """Add a place to a list of them, or take away the one that is there."""

        def toggled(places: Any) -> str | None:
            entries = entries_of(places and str(places))
            kept = [each for each in entries if not any(abs(at - complex(*xy)) <= reach for at in positions_of(each))]
            return ";".join(kept if kept != entries else [*entries, _as_text(xy[None], reach)]) or None

        self.store.update(text, files.SETUP, key, toggled)

    def _calibrate(self, asked: PageRequest, xy: Floats) -> None:
        time_h = self._time_of(asked.frame)
        editor = self._with_edits(time_h).editor
        (edge,), _, ((x, y),), _ = editor.nearest(xy[None], max(asked.reach, self._reach))
        if edge < 0 or np.isnan(intensity := editor.thickness[edge, 1]):
            raise InputError("Click a cord." if edge < 0 else "These cords have no intensity to calibrate.")
        point = {"intensity": intensity, "diameter_mm": asked.mm, "x": x, "y": y}
        point = {"time_h": time_h} | {name: float(f"{value:.6g}") for name, value in point.items()}
        for key, other in files.read_entries(self.store.folder / files.CALIBRATION).items():
            same_frame = frame_label(other["time_h"]) == asked.frame
            if same_frame and editor.nearest(np.array([[other["x"], other["y"]]]), self._reach).edge[0] == edge:
                return self.store.set("Measure a cord again", files.CALIBRATION, key, point)
        return self.store.add("Add a calibration point", files.CALIBRATION, point)

    def _edit(self, asked: PageRequest, xy: Floats) -> None:
        time_h = self._time_of(asked.frame)
        entry: dict[str, Any] = {"action": asked.action, "frame_h": time_h}
        if asked.action == "leave_out":
            if not any(each != time_h for each in self._used_h) or time_h not in self._used_h:
                raise InputError(
                    "At least one frame must stay." if time_h in self._used_h else "It is left out already."
                )
        else:
            edited = self._with_edits(time_h)
            xy, reach = self._meant(asked, xy, edited)
            entry |= {"holds": asked.holds, "points": _as_text(xy, reach), "reach": float(f"{reach:.3g}")}
            if not self.experiment.network and not np.array_equal(edited.trace.pose, np.eye(3)):
                entry["pose"] = edited.trace.pose[:2].ravel().tolist()
        edit = validated(Edit, entry | {"number": 0}, "The edit")
        if edit.action != "leave_out" and not edited.editor.copy().apply(edit, edit.xy, edit.reach):
            is_empty = not edited.editor.present.any()
            if not (edit.action == "draw" and is_empty and self.photos):  # only the picture can give it a thickness
                raise InputError(_NOTHING_THERE[edit.action])
        self.store.add(f"{_VERBS[edit.action]} at {asked.frame}", edit.file_name, entry)

    def _meant(self, asked: PageRequest, xy: Floats, edited: _Edited) -> tuple[Floats, float]:
        """Turn clicks and sketches into the line or the place that they mean, and give the edit's reach."""
        editor, reach = edited.editor, self._reach
        miss = max(asked.reach, reach)
        if asked.action == "draw" and (corrector := self._corrector(edited.trace)):
            leeway = _TWO_CLICK_LEEWAY * np.hypot(*(xy[1] - xy[0])) if len(xy) == 2 else 0
            xy = corrector.follow(xy, leeway + _SKETCH_LEEWAY * miss, PixelLines(*self._shown(edited).lines))
        elif asked.action == "erase" and len(xy) == 1:
            if (edge := editor.nearest(xy, miss).edge[0]) < 0:
                raise InputError(_NOTHING_THERE["cut"])
            xy = editor.whole_cord(edge)
        elif asked.action == "erase":
            return simplified(xy, miss / 4), miss
        elif asked.action in ("no_junction", "no_tip"):
            degree = editor.degree()
            node = editor.nearest_node(xy[0], degree == 1 if asked.action == "no_tip" else degree > 2, miss)
            xy = xy[:1] if node is None else editor.xy[[node]]
        elif asked.action == "erase_region":
            return simplified(xy, (asked.reach or reach) / 8), reach
        else:
            ends = [0, -1] if asked.action in ("draw", "join", "thickness") else [0]
            xy = xy.copy() if asked.action == "draw" else xy[ends]
            xy[ends] = editor.nearest(xy[ends], miss).xy
        return simplified(xy, reach / 10) if len(xy) > 2 else xy, reach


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


def _as_text(xy: Floats, reach: float) -> str:
    """Write positions to about a hundredth of the reach."""
    decimals = int(np.clip(np.ceil(1.5 - np.log10(reach)), 0, 15)) if reach else 6
    return ";".join(",".join(np.format_float_positional(each, decimals, trim="-") for each in point) for point in xy)


def _packed(values: Any) -> str:
    """Encode numbers as 32-bit floats, which hold the indices of any network that a browser can draw."""
    return base64.b64encode(np.asarray(values, "<f4").tobytes()).decode()
