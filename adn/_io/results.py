"""Writing adn's own tables, and reading them back exactly as they were written.

Nothing here guesses or corrects. Users' files go through `table_files.py` and `networks/`.
"""

import csv
import io
import json
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from adn._core.arrays import Floats, Ints, Names
from adn._core.errors import InputError
from adn._core.files import atomic
from adn._core.series import Series, Snapshot, area_of_diameter, diameter_of_area
from adn._io.formula_guard import GUARDED, would_run

FORMAT_VERSION = 1
NAME_COLUMNS = (
    "experiment",
    "comparison",
    "group",
    "scenario",
    "label",
    "first",
    "second",
    "within",
    "node",
    "edge",
    "source",
    "target",
    "site",
    "main_source",
)
_TIME_COLUMNS = ("time_h", "start_h", "end_h")

_Columns = dict[str, Any]
NetworkFiles = tuple[Path, Path, Path]  # the tables of frames, nodes and edges


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write plain UTF-8 CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    guarded = table.copy(deep=False)
    for column in table.select_dtypes(exclude=["number", "bool"]):
        text = table[column].astype("str")
        if runs := [cell for cell in set(text.tolist()) if isinstance(cell, str) and would_run(cell)]:
            text = text.mask(text.isin(runs), "'" + text)
        guarded[column] = text
    with atomic(path) as partial:
        guarded.to_csv(partial, index=False, lineterminator="\n")


def read_csv(path: Path, *, as_text: bool = False, text_covariates: Collection[str] = ()) -> pd.DataFrame:
    """Read a table from `write_csv`, with its names and its `text_covariates` as they were.

    With `as_text`, no column is taken for numbers.
    """
    content = path.read_bytes()
    columns = next(csv.reader(io.TextIOWrapper(io.BytesIO(content), "utf-8-sig", newline="")), [])
    # The table of cords lists its edges by name, and other tables count them.
    textual: tuple[str, ...] = (*NAME_COLUMNS, "edges") if "WKT" in columns else NAME_COLUMNS
    # A covariate whose name the table has already is written with `_sheet` after it.
    covariates = [f"{name}_sheet" if f"{name}_sheet" in columns else name for name in text_covariates]
    if "experiment" in columns:  # only such tables carry covariates
        textual = (*textual, *covariates)
    names = [column for column in columns if as_text or column in textual]
    table = pd.read_csv(
        io.BytesIO(content),
        dtype=dict.fromkeys(names, "str"),
        keep_default_na=False,
        na_values={column: [""] for column in columns if column not in names},
    )
    for column in names if b"'" in content else ():
        text = table[column]
        table[column] = text.mask(text.str.match(GUARDED), text.str[1:])
    return table


def write_parquet(table: pd.DataFrame, path: Path) -> None:
    """Write a table as Parquet, with the format version in its metadata."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    arrow = pa.Table.from_pandas(table, preserve_index=False, nthreads=1)
    metadata = {**arrow.schema.metadata, b"format_version": str(FORMAT_VERSION).encode()}
    # Looking for repeats among measured values would take over half of the time.
    repeating = [
        each.name for each in arrow.schema if each.name in _TIME_COLUMNS or not pa.types.is_floating(each.type)
    ]
    with atomic(path) as partial:
        pq.write_table(arrow.replace_schema_metadata(metadata), partial, use_dictionary=repeating)


def read_parquet(path: Path) -> pd.DataFrame:
    """Read a table from `write_parquet`. One of a later format is refused."""
    import pyarrow.parquet as pq

    with path.open("rb") as file:
        arrow = pq.ParquetFile(file).read(use_threads=False)
    require_known_format(int((arrow.schema.metadata or {}).get(b"format_version", FORMAT_VERSION)), path)
    return arrow.to_pandas(use_threads=False)


def require_known_format(version: int, path: Path) -> None:
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path}: written in format {version}, and this adn reads up to {FORMAT_VERSION}. Upgrade adn."
        )


def write_json(content: Any, path: Path) -> None:
    with atomic(path) as partial:
        partial.write_text(json.dumps(content, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")


def read_json(path: Path) -> Any:
    return json.loads(path.read_text(encoding="utf-8"))


# One traced frame, as nodes.csv and edges.csv.


def write_snapshot(snapshot: Snapshot, folder: Path, mm_per_unit: float | None) -> None:
    """Write nodes.csv and edges.csv, with positions and bends in coordinate units.

    With no scale (None) the snapshot's "mm" are pixels. Its sizes are then named `length_px` and
    `diameter_px`, so that a scale given later applies to them.
    """
    unit, scale = ("px", 1.0) if mm_per_unit is None else ("mm", mm_per_unit)
    x, y = (snapshot.xy_mm / scale).T
    edges = {
        "edge": snapshot.edge,
        "source": snapshot.node[snapshot.source],
        "target": snapshot.node[snapshot.target],
        f"length_{unit}": snapshot.length_mm,
        f"diameter_{unit}": None if snapshot.area_mm2 is None else diameter_of_area(snapshot.area_mm2),
        "intensity": snapshot.intensity,
        "bends": None if snapshot.bends_mm is None else [bends_as_text(line / scale) for line in snapshot.bends_mm],
    }
    nodes = {"node": snapshot.node, "x": x, "y": y, "inoculum": snapshot.inoculum.astype(int)}
    if snapshot.doubtful_tip is not None:
        nodes["doubtful_tip"] = snapshot.doubtful_tip.astype(int)
    write_csv(pd.DataFrame(nodes), folder / "nodes.csv")
    write_csv(pd.DataFrame({name: cells for name, cells in edges.items() if cells is not None}), folder / "edges.csv")


def read_snapshot(folder: Path, time_h: float, mm_per_unit: float) -> Snapshot:
    """Read what `write_snapshot` wrote with that scale, row for row."""
    nodes, edges = (read_csv(folder / name, as_text=True) for name in ("nodes.csv", "edges.csv"))
    return Snapshot(
        time_h=time_h,
        node=_names(nodes.node),
        xy_mm=np.column_stack([_numbers(nodes.x), _numbers(nodes.y)]) * mm_per_unit,
        inoculum=_numbers(nodes.inoculum) > 0,
        doubtful_tip=_numbers(nodes.doubtful_tip) > 0 if "doubtful_tip" in nodes else None,
        edge=_names(edges.edge) if "edge" in edges else None,
        source=_index(nodes, edges.source),
        target=_index(nodes, edges.target),
        length_mm=_numbers(edges.length_mm),
        area_mm2=area_of_diameter(_numbers(edges.diameter_mm)) if "diameter_mm" in edges else None,
        intensity=_numbers(edges.intensity) if "intensity" in edges else None,
        bends_mm=tuple(bends_in(cell) * mm_per_unit for cell in edges.bends) if "bends" in edges else None,
    )


def bends_in(cell: str) -> Floats:
    """Read a centre line's inner points from text like `x3y4.5 x6y8`, which no spreadsheet takes for a number."""
    return np.array(cell.replace("x", " ").replace("y", " ").split(), dtype=float).reshape(-1, 2)


def bends_as_text(points: Floats) -> str:
    """Write a centre line's inner points as `bends_in` reads them."""
    return " ".join(f"x{x:.15g}y{y:.15g}" for x, y in points.tolist())


# All frames of an experiment, and its tracked series, as Parquet.


def write_observed(snapshots: list[Snapshot], frames_file: Path, nodes_file: Path, edges_file: Path) -> None:
    """Write the frames as they were read: frames.csv, and the tables of nodes and of edges."""
    write_parquet(_stacked([_observed_node_columns(frame) for frame in snapshots]), nodes_file)
    write_edges(snapshots, edges_file)
    # The only table that also holds the empty frames.
    frames = [(frame.time_h, len(frame.node), len(frame.source), frame.length_mm.sum()) for frame in snapshots]
    write_csv(pd.DataFrame(frames, columns=["time_h", "nodes", "edges", "length_mm"]), frames_file)


def write_edges(snapshots: list[Snapshot], path: Path) -> None:
    """Write the edges of all frames as one table."""
    write_parquet(_stacked([_edge_columns(frame) for frame in snapshots]), path)


def read_snapshots(frames_file: Path, nodes_file: Path, edges_file: Path) -> list[Snapshot]:
    """Read what `write_observed` wrote. The edges may also be those from `write_edges`."""
    times_h = _frame_times(frames_file)
    nodes, edges = (_by_frame(read_parquet(path), times_h) for path in (nodes_file, edges_file))
    return list(map(_snapshot, times_h.tolist(), nodes, edges))


def _series_table(series: Series) -> pd.DataFrame:
    frame, edge = np.nonzero(series.area_mm2)
    node = pd.array(series.node, dtype="str")
    doubtful = np.zeros((len(series.time_h), len(node)), bool) if series.doubtful_tip is None else series.doubtful_tip
    return pd.DataFrame(
        {
            "time_h": series.time_h[frame],
            "edge": pd.array(series.edge, dtype="str").take(edge),
            "source": node.take(series.source[edge]),
            "target": node.take(series.target[edge]),
            "length_mm": series.length_mm[edge],
            "area_mm2": series.area_mm2[frame, edge],
            "doubtful_source": doubtful[frame, series.source[edge]].astype(np.int64),
            "doubtful_target": doubtful[frame, series.target[edge]].astype(np.int64),
        }
    )


def write_series(series: Series, nodes_file: Path, edges_file: Path) -> None:
    """Write a tracked series as nodes.parquet and edges.parquet."""
    rank = np.zeros(len(series.node), np.int64)
    for number, rival in enumerate(series.rival_inocula, 1):
        rank[rival] = number
    write_parquet(_stacked([_node_columns(series) | {"rival_inoculum": rank}]), nodes_file)
    table = _series_table(series)
    if series.bends_mm is not None:  # only in each edge's first row
        edge, first_row = np.unique(np.nonzero(series.area_mm2)[1], return_index=True)
        table["bends_mm"] = pd.Series([series.bends_mm[each].ravel() for each in edge], first_row, object)
    write_parquet(table, edges_file)


def read_stored_series(frames_file: Path, nodes_file: Path, edges_file: Path) -> Series:
    """Read what `write_series` wrote. The times come from frames.csv, which also lists the empty frames."""
    nodes, rows = read_parquet(nodes_file), read_parquet(edges_file)
    time_h = _frame_times(frames_file)
    edge, names = pd.factorize(rows.edge)
    edges = rows.iloc[np.unique(edge, return_index=True)[1]]
    area_mm2 = np.zeros((len(time_h), len(names)))
    frame = np.searchsorted(time_h, rows.time_h)
    area_mm2[frame, edge] = rows.area_mm2
    source, target = _index(nodes, edges.source), _index(nodes, edges.target)
    doubtful = np.zeros((len(time_h), len(nodes)), bool)
    for column, end in (("doubtful_source", source), ("doubtful_target", target)):
        marked = _optional(rows, column) > 0
        doubtful[frame[marked], end[edge[marked]]] = True
    rank = _optional(nodes, "rival_inoculum")
    return Series(
        time_h=time_h,
        node=_names(nodes.node),
        xy_mm=nodes[["x_mm", "y_mm"]].to_numpy(float, copy=True),
        inoculum=nodes.inoculum.to_numpy(bool),
        edge=_names(names),
        source=source,
        target=target,
        length_mm=edges.length_mm.to_numpy(float, copy=True),
        area_mm2=area_mm2,
        doubtful_tip=doubtful if doubtful.any() else None,
        rival_inocula=tuple(rank == number for number in np.unique(rank[rank > 0])),
        bends_mm=_bends(edges.bends_mm) if "bends_mm" in edges else None,
    )


def _optional(table: pd.DataFrame, column: str) -> Ints:
    """Read a column that older results lack, and that is then zero."""
    return table[column].to_numpy(np.int64) if column in table else np.zeros(len(table), np.int64)


def _frame_times(frames_file: Path) -> Floats:
    return _numbers(read_csv(frames_file, as_text=True).time_h)


def _node_columns(network: Snapshot | Series) -> _Columns:
    x_mm, y_mm = network.xy_mm.T
    return {"node": network.node, "x_mm": x_mm, "y_mm": y_mm, "inoculum": network.inoculum.astype(np.int64)}


def _observed_node_columns(frame: Snapshot) -> _Columns:
    doubtful = np.zeros(len(frame.node), bool) if frame.doubtful_tip is None else frame.doubtful_tip
    time_h = np.full(len(frame.node), float(frame.time_h))
    return {"time_h": time_h, **_node_columns(frame), "alias": frame.alias, "doubtful_tip": doubtful.astype(np.int64)}


def _edge_columns(frame: Snapshot) -> _Columns:
    return {
        "time_h": np.full(len(frame.source), float(frame.time_h)),
        "edge": frame.edge,
        "source": frame.node[frame.source],
        "target": frame.node[frame.target],
        "length_mm": frame.length_mm,
        "area_mm2": frame.area_mm2,
        "intensity": frame.intensity,
        "bends_mm": np.fromiter((bends.ravel() for bends in frame.bends_mm), object) if frame.bends_mm else None,
    }


def _stacked(frames: list[_Columns]) -> pd.DataFrame:
    """Join the frames' columns in one table. A column that is None is blank in that frame, or left out if in all."""
    rows = [len(next(iter(frame.values()))) for frame in frames]
    table: dict[str, Any] = {}
    for name in frames[0]:
        if any(frame[name] is not None for frame in frames):
            parts = zip((frame[name] for frame in frames), rows, strict=True)
            column = np.concatenate([np.full(count, np.nan) if part is None else part for part, count in parts])
            table[name] = pd.array(column, dtype="str") if name in (*NAME_COLUMNS, "alias") else column
    return pd.DataFrame(table)


def _by_frame(table: pd.DataFrame, times_h: Floats) -> list[_Columns]:
    """Split a table into the columns of each frame."""
    columns = {str(name): column.to_numpy() for name, column in table.items()}
    rows, no_rows = table.groupby("time_h").indices, np.zeros(0, np.int64)
    return [{name: column[rows.get(time_h, no_rows)] for name, column in columns.items()} for time_h in times_h]


def _snapshot(time_h: float, nodes: _Columns, edges: _Columns) -> Snapshot:
    given = {name: column for name, column in edges.items() if not pd.isna(column).any()}
    doubtful, names = nodes.get("doubtful_tip", np.zeros(0)) > 0, pd.Index(nodes["node"], dtype=object)
    source, target = (names.get_indexer(pd.Index(edges[end], dtype=object)) for end in ("source", "target"))
    return Snapshot(
        time_h=time_h,
        node=nodes["node"],
        xy_mm=np.column_stack([nodes["x_mm"], nodes["y_mm"]]).astype(float),
        inoculum=nodes["inoculum"] > 0,
        source=source,
        target=target,
        length_mm=edges["length_mm"],
        area_mm2=given.get("area_mm2"),
        intensity=given.get("intensity"),
        edge=given.get("edge"),
        bends_mm=_bends(given["bends_mm"]) if "bends_mm" in given else None,
        alias=np.where(pd.isna(nodes["alias"]), "", nodes["alias"]) if "alias" in nodes else None,
        doubtful_tip=doubtful if doubtful.any() else None,
    )


def _bends(column: Iterable[Floats]) -> tuple[Floats, ...]:
    return tuple(np.array(xy, float).reshape(-1, 2) for xy in column)


def _numbers(cells: pd.Series) -> Floats:
    """Convert text to the last bit, which not every version of pandas does."""
    return np.array([cell or "nan" for cell in cells.tolist()], dtype=float)


def _names(column: pd.Series | pd.Index) -> Names:
    return column.to_numpy(object)


def _index(nodes: pd.DataFrame, names: pd.Series) -> Ints:
    return pd.Index(nodes.node).get_indexer(names).astype(np.int64)
