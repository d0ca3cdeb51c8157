"""Reading an experiment's `network`, in whichever format its files are, into snapshots."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from adn._core.errors import InputError, Problems, collected_warnings, merged_warnings, warn
from adn._core.series import Snapshot
from adn._core.settings.reading import Reading
from adn._core.units import time_text
from adn._io.networks.fungal_workbook import is_fungal_edges, read_fungal_workbook
from adn._io.networks.graphml import read_graphml
from adn._io.networks.in_memory import NetworkInMemory, TablesInMemory
from adn._io.networks.plausibility import warn_of_repeated_frames
from adn._io.networks.rsml import read_rsml
from adn._io.networks.skan_table import SKAN_COLUMNS, read_skan
from adn._io.networks.snapshots import snapshots_from, with_lasting_names
from adn._io.networks.tables import EDGE_COLUMNS, NODE_COLUMNS
from adn._io.patterns import find_snapshots, folder_tables
from adn._io.table_files import read_table, sheet_table
from adn._io.text import first_bytes, foreign_kind
from adn._io.workbooks import Workbook, is_workbook

_Source = Path | TablesInMemory

_DEFAULT_AGE_H = 24.0
_ROUNDED_TIME_H = 1.3  # a little over the rounding of a day with one decimal
_MOST_PROBLEMS = 40
_FORMATS = (
    "Give the folder that holds nodes.csv and edges.csv, a workbook with the sheets Nodes and Edges, a .mat, "
    ".graphml or .rsml file, or a branch table from skan."
)
_INSTEAD = {
    "a picture": "Give it as `images`.",
    "a video": "Save its frames as pictures or as a TIFF stack, and give those as `images`.",
    "a compressed file": "Unpack it first.",
}


@merged_warnings()
def read_network(
    network: str | NetworkInMemory,
    root: Path,
    *,
    mm_per_unit: float = 1.0,
    reading: Reading,
    need_thickness: bool = True,
    photographed: bool = False,
) -> list[Snapshot]:
    """Read the frames in order of time, in mm and hours. docs/inputs.md describes the formats.

    `network` is a folder, a file or a pattern, absolute or relative to `root`. Unless `need_thickness` is
    false, all frames have `area_mm2`, or all have `intensity`, or both. A file whose name has a time in
    `reading.leave_out_h` is not opened.

    Two checks are left to the opening of the project: `network_files` warns about the files' names, and for a
    `photographed` network `reading.leave_out_h` is checked against the pictures' times.
    """
    problems = Problems()
    frames: list[tuple[_Source, Snapshot]] = []
    found: Sequence[tuple[float | None, _Source]]
    with collected_warnings():
        found = find_snapshots(network, root, reading) if isinstance(network, str) else network.frames
    for time_h, path in found:
        if len(problems.found) < _MOST_PROBLEMS and (time_h is None or not reading.leaves_out(time_h)):
            with problems.caught(), np.errstate(over="ignore", invalid="ignore"):
                snapshots = _read(path, mm_per_unit, reading, need_thickness)
                frames += [(path, snapshot) for snapshot in _timed(snapshots, time_h, path, reading)]
    problems.raise_any()
    if not photographed:
        times_h = {time_h for time_h, _ in found if time_h is not None} or {each.time_h for _, each in frames}
        reading.check_left_out(sorted(times_h), network)
    frames = [(path, snapshot) for path, snapshot in frames if not reading.leaves_out(snapshot.time_h)]
    if not any(len(snapshot.source) for _, snapshot in frames):
        raise InputError(f"{network}: has no edges at any time. Check that these are the right files.")
    snapshots = _with_one_kind_of_thickness(frames, need_thickness)
    snapshots = snapshots if found[0][0] is None else with_lasting_names(snapshots, str(network))
    warn_of_repeated_frames(snapshots, str(network))
    return snapshots


def _read(path: _Source, mm_per_unit: float, reading: Reading, need_thickness: bool) -> list[Snapshot]:
    """Recognise the format of one file, folder or pair of tables, and read it."""
    if isinstance(path, TablesInMemory):
        if path.nodes is None:
            return read_skan(path.edges, mm_per_unit, need_thickness)
        return snapshots_from(path.nodes, path.edges, mm_per_unit, need_thickness, by_hand=path.by_hand)
    if path.is_dir():
        return _read_folder(path, mm_per_unit, reading, need_thickness)
    if kind := foreign_kind(path):
        raise InputError(f"{path}: is {kind}, which adn does not read as a network. {_INSTEAD.get(kind, _FORMATS)}")
    head = first_bytes(path).replace(b"\0", b"")
    if not path.stat().st_size:
        raise InputError(f"{path}: is empty. Export or copy it again.")
    if path.suffix.lower() == ".mat" or head.startswith(b"MATLAB "):
        from adn._io.networks.matlab import read_matlab

        return [read_matlab(path, mm_per_unit, reading, need_thickness)]
    if path.suffix.lower() == ".rsml" or b"<rsml" in head:
        return [read_rsml(path, mm_per_unit, reading, need_thickness)]
    if path.suffix.lower() in (".graphml", ".xml") or b"<graphml" in head:
        return read_graphml(path, mm_per_unit, reading, need_thickness)
    if is_workbook(path):
        book = Workbook(path)
        if (node_sheet := book.find("nodes")) and (edge_sheet := book.find("edges")):
            nodes = sheet_table(book, node_sheet, reading, NODE_COLUMNS)
            edges = sheet_table(book, edge_sheet, reading, EDGE_COLUMNS)
            if more := [sheet for sheet in book.sheet_names if re.search(r"(?i)edges.*\d|\d.*edges", sheet)]:
                warn(
                    "sheets_unused",
                    f"the sheet {edge_sheet} was read, and not {' or '.join(more)}. Put all frames in it.",
                    frame=path,
                )
            if is_fungal_edges(edges):
                return [read_fungal_workbook(book, nodes, edges, mm_per_unit, reading)]
            return snapshots_from(nodes, edges, mm_per_unit, need_thickness)
    table = read_table(path, reading, SKAN_COLUMNS)
    if table.find(*SKAN_COLUMNS):
        return read_skan(table, mm_per_unit, need_thickness)
    raise InputError(f"{path}: is not a whole network. {_FORMATS}")


def _read_folder(folder: Path, mm_per_unit: float, reading: Reading, need_thickness: bool) -> list[Snapshot]:
    problems = Problems()
    tables = []
    with collected_warnings():  # `network_files` gives these
        paths = folder_tables(folder)
    for path, expected in zip(paths, (NODE_COLUMNS, EDGE_COLUMNS), strict=True):
        with problems.caught():
            tables.append(read_table(path, reading, expected))
    problems.raise_any()
    return snapshots_from(tables[0], tables[1], mm_per_unit, need_thickness)


def _timed(snapshots: list[Snapshot], time_h: float | None, path: _Source, reading: Reading) -> list[Snapshot]:
    """Give the snapshots their time, from the file's name, its table, or the settings."""
    is_timed = not math.isnan(snapshots[0].time_h)
    if is_timed and time_h is None:
        return snapshots
    if (
        is_timed
        and time_h is not None
        and (len(snapshots) > 1 or abs(snapshots[0].time_h - time_h) > min(_ROUNDED_TIME_H, time_h / 4))
    ):
        raise InputError(
            f"{path}: its name gives the time {time_text(time_h)}, but its edges give "
            f"{time_text(snapshot.time_h for snapshot in snapshots[:5])}. Remove their time column."
        )
    if time_h is None:
        time_h = reading.snapshot_time_h
    if time_h is None:
        time_h = _DEFAULT_AGE_H
        warn(
            "assumed_age",
            f"{path} gives no time, so the colony was taken to be {time_h:g} hours old. Speeds and "
            "concentrations depend on that: set reading.snapshot_time_h, or add a column time_h or day.",
        )
    return [replace(snapshots[0], time_h=time_h)]


def _with_one_kind_of_thickness(frames: list[tuple[_Source, Snapshot]], needed: bool) -> list[Snapshot]:
    """Keep area, intensity or both, whichever every frame has. An empty frame has both."""
    filled = [(path, snapshot) for path, snapshot in frames if len(snapshot.source)]
    for path, snapshot in filled:
        sizes = snapshot.xy_mm, snapshot.length_mm, snapshot.area_mm2
        if not all(values is None or np.isfinite(values).all() for values in sizes):
            raise InputError(f"{path}: its sizes are too large to compute with. Check them and mm_per_unit.")
    no_area = next((path for path, snapshot in filled if snapshot.area_mm2 is None), None)
    no_intensity = next((path for path, snapshot in filled if snapshot.intensity is None), None)
    if needed and no_area and no_intensity:
        raise InputError(
            f"{no_area} gives intensity but no thickness, and {no_intensity} thickness but no intensity. "
            "Give the same in every frame."
        )

    def kept(values: np.ndarray | None, lacking: _Source | None) -> np.ndarray | None:
        return None if lacking else np.empty(0) if values is None else values

    return [
        replace(
            snapshot,
            area_mm2=kept(snapshot.area_mm2, no_area),
            intensity=kept(snapshot.intensity, no_intensity),
        )
        for _, snapshot in frames
    ]
