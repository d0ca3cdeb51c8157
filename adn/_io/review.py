"""The files that `adn review` keeps for an experiment, and how a run reads them. docs/review.md describes them.

Each file maps keys to values, and holds only what the same jobs depend on, so that a change reruns no others.
"""

import hashlib
import json
from collections.abc import Collection, Iterable, Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from adn._core.arrays import Floats
from adn._core.errors import InputError, warn
from adn._core.files import checksum
from adn._core.places import entries_of, positions_of
from adn._core.settings.base import Section, validated
from adn._core.settings.reading import Reading
from adn._io.folders import folder_name, frame_label
from adn._io.yaml_file import read_yaml

SETUP, CALIBRATION, CHECKED = "setup.yaml", "calibration.csv", "checked.yaml"
CALIBRATION_COLUMNS = ("point", "intensity", "diameter_mm", "time_h", "x", "y")
LEAST_CALIBRATION_POINTS = 3  # two give a line, but no estimate of its error

Action = Literal["erase", "erase_region", "draw", "join", "cut", "no_junction", "no_tip", "thickness", "leave_out"]
_LEAVE_OUT = ["reading", "leave_out_h"]
_LEAST_POINTS = {"erase": 2, "erase_region": 3, "draw": 2, "join": 2, "thickness": 2, "leave_out": 0}


class Edit(Section):
    """One correction, made on the frame at `frame_h`. Edits are applied in the order of their `number`.

    `points` are written as `inoculum` is, and the edit acts on what lies within `reach` of them, in the same units.
    `pose` is the top two rows of the matrix that then carried them onto the photograph, unless that moved nothing.
    """

    number: int
    action: Action
    frame_h: float
    holds: Literal["frame", "onwards", "all"] = "frame"
    points: str = ""
    reach: float = Field(default=1.0, gt=0)
    pose: tuple[float, float, float, float, float, float] | None = None

    @model_validator(mode="after")
    def _has_its_points(self) -> Self:
        least = _LEAST_POINTS.get(self.action, 1)
        if len(self.xy) < max(least, len(entries_of(self.points))):
            raise ValueError(f"`points` must be {least} or more positions, written as x,y with `;` between")
        if self.action == "leave_out" and self.holds != "frame":
            raise ValueError("`leave_out` holds for one frame only")
        return self

    @property
    def xy(self) -> Floats:
        return np.array([(point.real, point.imag) for point in positions_of(self.points)]).reshape(-1, 2)

    @property
    def file_name(self) -> str:
        start = "from_" if self.holds == "onwards" else ""
        return "edits_all.yaml" if self.holds == "all" else f"edits_{start}{frame_label(self.frame_h)}.yaml"

    def was_made_at(self, time_h: float) -> bool:
        return frame_label(time_h) == frame_label(self.frame_h)

    def holds_at(self, time_h: float) -> bool:
        return self.was_made_at(time_h) or self.holds == "all" or (self.holds == "onwards" and time_h > self.frame_h)

    def __str__(self) -> str:
        place = " at {:.6g},{:.6g}".format(*self.xy[0]) if self.points else ""
        return f"edit {self.number} ({self.action}{place}, made at {self.frame_h:g} h)"


def review_folder(experiment: str) -> Path:
    """Give the folder of an experiment's files, within the project."""
    return Path("review", folder_name(experiment))


def warn_of_unused_reviews(experiments: Iterable[str]) -> None:
    """Name the folders that belong to no experiment, as after renaming one, while some experiment has none."""
    folders = set(map(review_folder, experiments))
    if not all(folder.is_dir() for folder in folders):
        for other in sorted(Path("review").glob("*/")):
            if review_files(other) and not any(each.is_dir() and each.samefile(other) for each in folders):
                warn(
                    "review_unused",
                    "No experiment has this name, so what `adn review` saved here is not used. If you renamed the "
                    "experiment, rename the folder too. If not, move it elsewhere.",
                    frame=other,
                )


def read_entries(path: Path) -> dict[str, Any]:
    """Read one of the files as its keys and values. One that does not exist has none."""
    if not path.is_file():
        return {}
    if path.name == CALIBRATION:
        from adn._io.table_files import read_table

        table = read_table(path, Reading(), CALIBRATION_COLUMNS)
        keys, *columns = (table.numbers(table.require(name)).tolist() for name in CALIBRATION_COLUMNS)
        if len(set(keys)) < len(keys):
            raise InputError(f"{path}: two rows have the same `point`. Give each its own number.")
        rows = zip(keys, *columns, strict=True)
        return {f"{key:g}": dict(zip(CALIBRATION_COLUMNS[1:], row, strict=True)) for key, *row in rows}
    entries = read_yaml(path) or {}
    if not isinstance(entries, Mapping):
        raise InputError(f"{path}: expected lines of the form `key: value`, as `adn review` writes them.")
    return {str(key): value for key, value in entries.items()}


def edit_files(folder: Path | None, time_h: float | None = None) -> list[Path]:
    """List the files of edits, or only those that bear on the frame at `time_h`."""
    files = sorted(folder.glob("edits_*.yaml")) if folder else []
    return [path for path in files if time_h is None or any(edit.holds_at(time_h) for edit in read_edits([path]))]


def read_edits(files: Iterable[Path]) -> list[Edit]:
    """Read the edits in the order in which they were made."""
    edits = [edit for path in files for edit in _edits_in(path, path.read_bytes())]
    return sorted(edits, key=lambda edit: edit.number)


@lru_cache(maxsize=4096)  # planning asks for each file once per frame
def _edits_in(path: Path, _content: bytes) -> list[Edit]:
    return [
        validated(Edit, {**entry, "number": key} if isinstance(entry, Mapping) else entry, f"{path}, edit {key}")
        for key, entry in read_entries(path).items()
    ]


def left_out_h(edits: Iterable[Edit]) -> list[float]:
    """Give the times of the frames that these edits leave out."""
    return sorted({edit.frame_h for edit in edits if edit.action == "leave_out"})


def saved_setup(folder: Path) -> dict[str, Any]:
    """Give the settings that were made in the page, under keys such as `imaging.crop`."""
    setup = read_entries(folder / SETUP)
    if calibration_is_usable(read_entries(folder / CALIBRATION).values()):
        setup["calibration"] = (folder / CALIBRATION).as_posix()
    return setup


def calibration_is_usable(points: Iterable[Mapping[str, float]]) -> bool:
    """Tell whether there are enough different points for a fit and its error."""
    intensities, diameters = ({point[name] for point in points} for name in ("intensity", "diameter_mm"))
    return len(intensities) >= LEAST_CALIBRATION_POINTS and len(diameters) > 1


def with_setup(folder: Path, given: Mapping[str, Any], only: Collection[str] = ()) -> dict[str, Any]:
    """Lay the page's set-up under the settings that the user has `given`, which win where both have a value.

    `only` names the top-level settings to take, if not all.
    """
    settings = dict(given)
    for key, value in saved_setup(folder).items():
        path = key_path(key)
        if only and path[0] not in only:
            continue
        own = value_at(settings, path)
        if path[0] == "labels" and value_at(settings, path[:2]) is None:
            warn(
                "review_overruled",
                f"{folder / SETUP} places the label `{path[1]}`, which the settings do not have. Add the label, or "
                "remove its place in `adn review`.",
            )
        elif own is None:
            settings = _with_value(settings, path, value)
        elif not same_setting(own, value):
            warn(
                "review_overruled",
                f"`{key}` is {own} in your sheet or settings, which is used in place of {value} from {folder}. To "
                "use that of `adn review`, leave yours blank.",
            )
    if times_h := left_out_h(read_edits(edit_files(folder))):
        own = validated(Reading, {"leave_out_h": value_at(settings, _LEAVE_OUT)}, "reading").leave_out_h
        settings = _with_value(settings, _LEAVE_OUT, [*own, *times_h])
    return settings


def key_path(key: str) -> list[str]:
    """Split `section.key` or `section.name.key`, in which the name may have dots."""
    section, dot, rest = key.partition(".")
    return [section, *rest.rsplit(".", 1)] if dot else [section]


def value_at(settings: Any, path: list[str]) -> Any:
    """Follow a path of keys through nested dictionaries. None if it leads nowhere."""
    for part in path:
        settings = {str(key): each for key, each in settings.items()}.get(part) if isinstance(settings, dict) else None
    return settings


def same_setting(one: Any, other: Any) -> bool:
    """Compare two values, however their numbers and lists are written."""

    def words(value: Any) -> list[str]:
        return [word.removesuffix(".0") for word in str(value).translate(str.maketrans(",;()[]", " " * 6)).split()]

    return words(one) == words(other)


def _with_value(settings: Any, path: list[str], value: Any) -> dict[str, Any]:
    earlier = {str(key): each for key, each in settings.items()} if isinstance(settings, Mapping) else {}
    key, *inner = path
    return earlier | {key: _with_value(earlier.get(key), inner, value) if inner else value}


def tracing_mark(imaging: Mapping[str, Any]) -> str:
    """Sum up the `imaging` settings that a frame was checked under. Under others it has another trace."""
    from adn._core.settings.imaging import Imaging

    chosen = Imaging(**imaging).model_dump(mode="json", exclude_defaults=True)
    return hashlib.sha256(json.dumps(chosen, sort_keys=True).encode()).hexdigest()[:8]


def describe_review(folder: Path, times_h: Iterable[float], imaging: Mapping[str, Any]) -> list[str]:
    """Say what a run takes from the page, for `adn check`."""
    if not review_files(folder):
        return []
    record, setup = review_record(folder, times_h, imaging), ", ".join(saved_setup(folder))
    counts = "frames checked: {frames_checked} of {frames}; left out: {frames_left_out}; edits: {edits}".format(
        **record
    )
    return [f"from {folder}: {f'{setup}; ' if setup else ''}{counts}"]


def review_files(folder: Path) -> list[Path]:
    """List all that a run reads."""
    return [
        *(folder / name for name in (SETUP, CALIBRATION, CHECKED) if (folder / name).is_file()),
        *edit_files(folder),
    ]


def review_record(folder: Path, times_h: Iterable[float], imaging: Mapping[str, Any]) -> dict[str, Any]:
    """Count the checked frames and the edits of a series with these times, for provenance.json."""
    marks, mark, times_h = read_entries(folder / CHECKED), tracing_mark(imaging), list(times_h)
    edits = read_edits(edit_files(folder))
    return {
        "frames": len(times_h),
        "frames_checked": sum(marks.get(frame_label(time_h)) == mark for time_h in times_h),
        "edits": sum(edit.action != "leave_out" for edit in edits),
        "frames_left_out": len(left_out_h(edits)),
        "files": {path.as_posix(): checksum(path) for path in review_files(folder)},
    }
