"""The changes that the page can ask for: what its clicks mean, and how each is saved."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from adn._core.arrays import Floats
from adn._core.errors import InputError
from adn._core.places import entries_of, positions_of
from adn._core.settings.base import Section, validated
from adn._imaging.lines import PixelLines
from adn._imaging.polylines import simplified
from adn._io import review as files
from adn._io.folders import frame_label
from adn._io.review import Action, Edit
from adn._web.review.experiment import ACTION_TEXTS, EditedFrame, ExperimentReview

# Chosen by drawing on photographs of trays.
_TWO_CLICK_LEEWAY = 0.3  # of their distance: how far a cord may bend away between two clicks
_SKETCH_LEEWAY = 1.5  # in reaches: how far it may lie from a dragged line

_LEAST_CLICKS = dict.fromkeys(("check", "remove", "leave_out"), 0) | {"erase_region": 3}
_LEAST_CLICKS |= dict.fromkeys(("scale", "crop", "draw", "join", "thickness"), 2)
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
_Coordinate = Annotated[float, Field(ge=-1e12, le=1e12)]


class PageRequest(Section):
    """A change that the page asks for. `reach` is how far its clicks may have missed."""

    action: Action | Literal["scale", "inoculum", "bait", "label", "crop", "calibrate", "check", "remove"]
    frame: str = ""
    holds: Literal["frame", "onwards", "all"] = "frame"
    points: list[tuple[_Coordinate, _Coordinate]] = Field(default=[], max_length=20_000)
    reach: float = Field(default=0, ge=0, le=1e12)
    mm: float | None = Field(default=None, gt=0)
    name: str = Field(default="", max_length=500)
    part: Literal["setup", "calibration", "edit", "checked"] = "setup"


def save_change(review: ExperimentReview, data: Any) -> None:
    """Save what the page asks for, or say why not."""
    asked = validated(PageRequest, data, "The request")
    xy = np.reshape(asked.points, (-1, 2))
    if len(xy) < _LEAST_CLICKS.get(asked.action, 1):
        raise InputError("Too few points were given.")
    if asked.action in ("scale", "calibrate") and not asked.mm:
        raise InputError("Give a length in mm.")
    if asked.action == "thickness" and review.experiment.network and review.photos:
        raise InputError("A marked network is measured after its edits. Move its marks in its own file instead.")
    if asked.action == "remove":
        _remove(review, asked.part, asked.name)
    elif asked.action == "check":
        review.time_of(asked.frame)
        review.store.set(f"Mark {asked.frame} as checked", files.CHECKED, asked.frame, review.mark)
    elif asked.action == "calibrate":
        _calibrate(review, asked, xy[0])
    elif asked.action in ACTION_TEXTS:
        _edit(review, asked, xy)
    else:
        _set_up(review, asked, xy)


def _remove(review: ExperimentReview, part: str, key: str) -> None:
    if part == "edit":
        for path in files.edit_files(review.store.folder):
            if key in files.read_entries(path):
                review.store.set(f"Remove edit {key}", path.name, key, None)
    else:
        file = {"setup": files.SETUP, "calibration": files.CALIBRATION, "checked": files.CHECKED}[part]
        text = {"setup": f"Remove {key}", "calibration": "Remove a calibration point", "checked": f"Unmark {key}"}
        review.store.set(text[part], file, key, None)


def _set_up(review: ExperimentReview, asked: PageRequest, xy: Floats) -> None:
    in_file = (xy + 0.5) / [1, review.stretch] - 0.5
    size = np.array(review.shape[::-1]) / [1, review.stretch] if review.photos else None
    if asked.action == "scale":
        if not (distance := np.hypot(*(xy[1] - xy[0]))):
            raise InputError("Click two different points of the ruler.")
        review.store.set("Measure the scale", files.SETUP, "mm_per_unit", float(f"{asked.mm / distance:.5g}"))
    elif asked.action == "crop":
        if size is None:
            raise InputError("Only photographs can be cropped.")
        low, high = (np.rint(np.clip(each + 0.5, 0, size)) for each in (in_file.min(axis=0), in_file.max(axis=0)))
        if (high - low < 8).any():
            raise InputError("Drag a larger box over the photograph.")
        review.store.set("Crop", files.SETUP, "imaging.crop", [int(each) for each in (*low, *high)])
    elif size is not None and ((in_file[0] < 0) | (in_file[0] > size)).any():
        raise InputError("That is outside the photograph.")
    elif asked.action == "inoculum":
        _toggle(review, "Place an inoculum", "inoculum", in_file[0], asked.reach)
    elif asked.action == "label":
        if asked.name not in review.settings.labels:
            raise InputError("Name the label in config.yaml or the sheet first, with its times.")
        _toggle(review, f"Place the label {asked.name}", f"labels.{asked.name}.at", in_file[0], asked.reach)
    else:
        if not asked.name.strip() or not asked.name.isprintable():
            raise InputError("Give the bait a name.")
        key = f"baits.{asked.name.strip()}.at"
        review.store.set(f"Place the bait {asked.name}", files.SETUP, key, _as_text(in_file[:1], asked.reach))


def _toggle(review: ExperimentReview, text: str, key: str, xy: Floats, reach: float) -> None:
    """Add a place to a list of them, or take away the one that is there."""

    def toggled(places: Any) -> str | None:
        entries = entries_of(places and str(places))
        kept = [each for each in entries if not any(abs(at - complex(*xy)) <= reach for at in positions_of(each))]
        return ";".join(kept if kept != entries else [*entries, _as_text(xy[None], reach)]) or None

    review.store.update(text, files.SETUP, key, toggled)


def _calibrate(review: ExperimentReview, asked: PageRequest, xy: Floats) -> None:
    time_h = review.time_of(asked.frame)
    editor = review.with_edits(time_h).editor
    (edge,), _, ((x, y),), _ = editor.nearest(xy[None], max(asked.reach, review.reach))
    if edge < 0 or np.isnan(intensity := editor.thickness[edge, 1]):
        raise InputError("Click a cord." if edge < 0 else "These cords have no intensity to calibrate.")
    point = {"intensity": intensity, "diameter_mm": asked.mm, "x": x, "y": y}
    point = {"time_h": time_h} | {name: float(f"{value:.6g}") for name, value in point.items()}
    for key, other in files.read_entries(review.store.folder / files.CALIBRATION).items():
        same_frame = frame_label(other["time_h"]) == asked.frame
        if same_frame and editor.nearest(np.array([[other["x"], other["y"]]]), review.reach).edge[0] == edge:
            return review.store.set("Measure a cord again", files.CALIBRATION, key, point)
    return review.store.add("Add a calibration point", files.CALIBRATION, point)


def _edit(review: ExperimentReview, asked: PageRequest, xy: Floats) -> None:
    time_h = review.time_of(asked.frame)
    entry: dict[str, Any] = {"action": asked.action, "frame_h": time_h}
    if asked.action == "leave_out":
        if not any(each != time_h for each in review.used_h) or time_h not in review.used_h:
            raise InputError("At least one frame must stay." if time_h in review.used_h else "It is left out already.")
    else:
        edited = review.with_edits(time_h)
        xy, reach = _snapped(review, asked, xy, edited)
        entry |= {"holds": asked.holds, "points": _as_text(xy, reach), "reach": float(f"{reach:.3g}")}
        if not review.experiment.network and not np.array_equal(edited.trace.pose, np.eye(3)):
            entry["pose"] = edited.trace.pose[:2].ravel().tolist()
    edit = validated(Edit, entry | {"number": 0}, "The edit")
    if edit.action != "leave_out" and not edited.editor.copy().apply(edit, edit.xy, edit.reach):
        is_empty = not edited.editor.present.any()
        if not (edit.action == "draw" and is_empty and review.photos):  # only the picture can give it a thickness
            raise InputError(_NOTHING_THERE[edit.action])
    review.store.add(f"{ACTION_TEXTS[edit.action]} at {asked.frame}", edit.file_name, entry)


def _snapped(review: ExperimentReview, asked: PageRequest, xy: Floats, edited: EditedFrame) -> tuple[Floats, float]:
    """Snap clicks and sketches to the cord, node or ridge that they point at, and give the edit's reach."""
    editor, reach = edited.editor, review.reach
    miss = max(asked.reach, reach)
    if asked.action == "draw" and (corrector := review.corrector(edited.trace)):
        leeway = _TWO_CLICK_LEEWAY * np.hypot(*(xy[1] - xy[0])) if len(xy) == 2 else 0
        xy = corrector.follow(xy, leeway + _SKETCH_LEEWAY * miss, PixelLines(*review.shown(edited).lines))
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


def _as_text(xy: Floats, reach: float) -> str:
    """Write positions to about a hundredth of the reach."""
    decimals = int(np.clip(np.ceil(1.5 - np.log10(reach)), 0, 15)) if reach else 6
    return ";".join(",".join(np.format_float_positional(each, decimals, trim="-") for each in point) for point in xy)
