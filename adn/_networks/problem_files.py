"""The reader of a problem for `adn solve`: a YAML file, and the tables of edges, start and steps that it names.

The file's keys are the arguments of `adn.solve` and `adn.Network`. Nothing has a unit: any consistent ones will do.
"""

import math
import unicodedata
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, Field, PlainValidator, field_validator

from adn._core.arrays import Floats, Names, numbered
from adn._core.errors import MAX_EDGES, MAX_SEGMENTS, InputError, Problems, warn
from adn._core.settings.base import Section, validated
from adn._core.settings.reading import Reading
from adn._io.messages import listed, nearest, quoted, refuse_each, refuse_over
from adn._io.networks.tables import EDGE_NAMES, SOURCE_NAMES, TARGET_NAMES, first_alike
from adn._io.patterns import locate
from adn._io.table import Table, snake_case
from adn._io.table_files import read_table
from adn._io.yaml_file import read_yaml
from adn._networks.values import disagree

_OF_EDGES = ("velocity", "dispersion")
_OF_NODES = ("inflow", "inflow_concentration", "fixed_concentration", "outflow")
_OF_TANKS = ("tank_volume", "tank_concentration")
_ALL_EDGES = "all"
_OPTIONAL = {"velocity": 0, "delivery_rate": 0, "segments": 1}
_START = ("density", "concentration")
_EDGE_COLUMNS = ("edge", "source", "target", "length", "area", "dispersion", *_OPTIONAL)

StepsByName = dict[str, dict[float, float]]


def _not_a_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("it should be a number")
    return value


def _number(value: Any, cause: str) -> float:
    try:
        number = float(_not_a_flag(value))
    except (TypeError, ValueError):
        number = math.nan
    if not math.isfinite(number):
        raise ValueError(cause)
    return number


def _number_or_steps(value: Any) -> float | dict[float, float]:
    cause = "it should be a finite number, or steps from time to value such as {0: 2, 5: 0}"
    if not isinstance(value, dict) or not value:
        return _number(value, cause)
    steps = {_number(time, cause): _number(level, cause) for time, level in value.items()}
    if len(steps) < len(value):
        raise ValueError("two of its steps have the same time")
    return steps


def _by_name(value: Any) -> Any:
    """Take the name of a table, or a number or steps for each name."""
    if isinstance(value, str):
        return value
    if not isinstance(value, dict | None):
        raise ValueError("it should give a value for each name, as in {inlet: 2}, or be the name of a table")
    found = {}
    for name, each in (value or {}).items():
        try:
            found[name] = _number_or_steps(each)
        except ValueError as error:
            raise ValueError(f"for {name} {error}") from None
    return found


def _by_edge(value: Any) -> Any:
    if isinstance(value, int | float):
        return {_ALL_EDGES: {0.0: _number(value, "it should be a finite number")}}
    found = _by_name(value)
    if isinstance(found, dict) and not all(isinstance(each, dict) for each in found.values()):
        # Edges are often named by numbers, so {0: 1, 5: 2} could hold times or edges.
        raise ValueError("it should give steps by edge, as in {main: {0: 1, 5: 2}}, or for all: {all: {0: 1, 5: 2}}")
    return found


def _names(value: Any) -> list[str]:
    if not isinstance(value, list) or not all(type(name) in (str, int) for name in value):
        raise ValueError("it should be a list of nodes, with quotes around names like 1.5")
    return [str(name) for name in value]


def _start(value: Any) -> Any:
    return value if isinstance(value, str | None) else _number(value, "it should be a table's name or a concentration")


_Number = Annotated[float, BeforeValidator(_not_a_flag)]
_ByNode = Annotated[Any, PlainValidator(_by_name), Field(default_factory=dict)]
_ByEdge = Annotated[Any, PlainValidator(_by_edge), Field(default_factory=dict)]


class ProblemFile(Section):
    """The keys of a problem's YAML file. The steady state's time is inf."""

    edges: str
    nodes: Annotated[list[str], BeforeValidator(_names)] = Field(default_factory=list)
    positions: dict[str, tuple[_Number, _Number]] = Field(default_factory=dict)
    initial: Annotated[Any, PlainValidator(_start)] = None
    times: list[Annotated[float, Field(ge=0, allow_inf_nan=True), BeforeValidator(_not_a_flag)]] = Field(min_length=1)
    inflow: _ByNode
    inflow_concentration: _ByNode
    fixed_concentration: _ByNode
    outflow: _ByNode
    draw_off: bool | list[str] = False
    velocity: _ByEdge
    dispersion: _ByEdge
    tank_volume: dict[str, _Number] = Field(default_factory=dict)
    tank_concentration: dict[str, _Number] = Field(default_factory=dict)
    method: Literal["auto", "stehfest"] = "auto"
    tolerance: float | None = Field(default=None, gt=0, lt=1)
    reading: Reading = Field(default_factory=Reading)

    @field_validator("times", mode="before")
    @classmethod
    def _as_list(cls, times: Any) -> list[Any]:
        listed = times if isinstance(times, list) else [times]
        return [float("inf") if str(time).lower() == "steady" else time for time in listed]

    @field_validator("draw_off", mode="before")
    @classmethod
    def _flag_or_names(cls, value: Any) -> Any:
        flag = {"yes": True, "no": False, "none": False}.get(str(value).lower(), value)
        return flag if isinstance(flag, bool) else _names(value)

    @field_validator(*_OF_TANKS, "positions", "reading", mode="before")
    @classmethod
    def _empty_is_none(cls, value: Any) -> Any:
        return {} if value is None else value


@dataclass(frozen=True, eq=False)
class PosedProblem:
    """The checked tables, the YAML file's settings, and all the files that were read.

    `schedules` has, for each quantity that may change, a number or a dictionary from time to value for each name.
    """

    edges: pd.DataFrame
    initial: pd.DataFrame | float | None
    schedules: dict[str, dict[str, Any]]
    settings: ProblemFile
    files: list[Path]


def read_problem(path: Path) -> PosedProblem:
    """Read and check a YAML file and the tables that it names."""
    settings = validated(ProblemFile, read_yaml(path), str(path))
    given = {key: getattr(settings, key) for key in ("edges", "initial", *_OF_EDGES, *_OF_NODES)}
    files = {key: locate(name, path.parent) for key, name in given.items() if isinstance(name, str)}
    edges = _read_edges(files["edges"], settings.reading, [key for key in _OF_EDGES if given[key]])
    known = {
        "edge": dict.fromkeys(edges["edge"].tolist()),
        "node": dict.fromkeys([*edges["source"].tolist(), *edges["target"].tolist(), *settings.nodes]),
    }
    problems = Problems()
    if "initial" in files:
        with problems.caught():
            given["initial"] = _read_initial(files["initial"], settings.reading, edges)
    for key in (*_OF_EDGES, *_OF_NODES, *_OF_TANKS, "positions", "draw_off"):
        kind, value = "edge" if key in _OF_EDGES else "node", getattr(settings, key)
        with problems.caught():
            if key in files:
                given[key] = _read_steps(files[key], settings.reading, key, kind, known[kind])
            elif not isinstance(value, bool):
                if kind == "edge" and _ALL_EDGES in value and _ALL_EDGES not in known[kind]:
                    own = {edge: steps for edge, steps in value.items() if edge != _ALL_EDGES}
                    given[key] = value = dict.fromkeys(known[kind], value[_ALL_EDGES]) | own
                _refuse_unknown(path, key, value, kind, known[kind], settings.edges)
    problems.raise_any()
    if "dispersion" not in edges:
        edges["dispersion"] = _first_dispersion(path, edges["edge"], given["dispersion"], settings.edges)
    if "velocity" not in edges and (still := [edge for edge in known["edge"] if edge not in given["velocity"]]):
        warn(
            "velocity_missing",
            f"{path}: neither `velocity` nor {settings.edges} has a velocity for {listed(still)}, so 0 was taken.",
        )
    schedules = {key: given[key] for key in (*_OF_EDGES, *_OF_NODES)}
    return PosedProblem(edges, given["initial"], schedules, settings, [path, *files.values()])


def _refuse_unknown(path: Path, key: str, names: Collection[str], kind: str, known: Collection[str], file: str) -> None:
    refuse_each(
        [name for name in names if name not in known],
        lambda name: (
            f"{path}: `{key}` names the {kind} {quoted(name)}, which is not in {file}. "
            f"Fix the name.{nearest(name, known)}"
        ),
        path,
    )


def _first_dispersion(path: Path, edges: pd.Series, steps: dict[str, Any], file: str) -> list[float]:
    first = [steps.get(edge, {}).get(0, np.nan) for edge in edges]
    if lacking := edges[np.isnan(first)].tolist():
        raise InputError(
            f"{path}: `dispersion` gives the edge {quoted(lacking[0])} no value at time 0. Give every edge one, "
            f"or add the column dispersion to {file}."
        )
    return first


def _read_edges(path: Path, reading: Reading, given: Collection[str] = ()) -> pd.DataFrame:
    """Read the table of edges. The columns in `given` may be missing, since the YAML file has them."""
    table = read_table(path, reading, _EDGE_COLUMNS)
    refuse_over(len(table), MAX_EDGES, "edges", path)
    if not len(table):
        raise InputError(f"{path}: has no edges. Add a row for each below the header.")
    problems, columns = Problems(), {}
    for name in (name for name in _EDGE_COLUMNS if name not in given or table.find(name)):
        with problems.caught():
            columns[name] = _edge_column(table, name)
    problems.raise_any()
    edges = pd.DataFrame(columns)
    refuse_over(edges["segments"].astype(float).sum(), MAX_SEGMENTS, "segments", path)
    _refuse_repeats(table, "this edge's name", columns["edge"])
    _warn_of_nodes_alike(table, pd.unique(np.append(columns["source"], columns["target"])))
    return edges


def _warn_of_nodes_alike(table: Table, nodes: Names) -> None:
    """Warn of slips in names, which cut the network in two. Single letters are often meant to differ in case."""
    first: dict[str, str] = {}
    pairs = [
        f"{quoted(other)} and {quoted(name)}"
        for name in nodes
        if len(name) > 1 and (other := first.setdefault(_folded(name), name)) != name
    ]
    if pairs:
        warn(
            "node_names_alike",
            f"{table.source}: these were taken as different nodes: {listed(pairs)}. If they are one, spell them alike.",
        )


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().rstrip(".").split())


def _edge_column(table: Table, name: str) -> Any:
    """Read one column of the table of edges, or give its default."""
    if name == "edge":
        column = table.find(*EDGE_NAMES)
        return table.names(column) if column else numbered(len(table))
    if name in ("source", "target"):
        return table.names(table.require(*(SOURCE_NAMES if name == "source" else TARGET_NAMES)))
    column = table.find(name)
    if column is None:
        return _default(table, name)
    if name == "segments":
        return table.whole_numbers(column, least=1)
    if name in _OPTIONAL:
        return table.numbers(column, sign="any" if name == "velocity" else "not negative")
    values = table.numbers(column, sign="not negative" if name == "dispersion" else "positive")
    table.refuse(
        values == 0,
        lambda _: (
            "dispersion is 0, and with D = 0 the concentration could not be continuous at nodes. "
            "Give a small positive value."
        ),
    )
    return values


def _default(table: Table, name: str) -> int:
    """Give the value for a missing column, unless another column looks like a misspelling of it."""
    others = [column for column in table.columns if column not in _EDGE_COLUMNS]
    if alike := [column for column in others if name.split("_")[0] in column or nearest(column, [name], 0.75)]:
        raise table.missing(name, f"If {alike[0]} means it, call it {name}, and keep all units consistent.")
    if name not in _OPTIONAL:
        raise table.missing(name)
    if others:
        warn(
            "column_missing",
            f"{table.source} has no column {name}, so {_OPTIONAL[name]} was taken. Not used: {', '.join(others[:12])}.",
        )
    return _OPTIONAL[name]


def _read_initial(path: Path, reading: Reading, edges: pd.DataFrame) -> pd.DataFrame:
    """Read the start as the columns `edge`, `segment`, and `density`, which the file may give as a concentration."""
    table = read_table(path, reading, ("edge", "segment", *_START))
    problems = Problems()
    with problems.caught():
        edge = table.names(table.require(*EDGE_NAMES))
        known = pd.Index(edges["edge"])
        position = known.get_indexer(pd.Index(edge))
        table.refuse(
            position < 0,
            lambda i: f"the table of edges has no edge {quoted(edge[i])}. Fix the name.{nearest(edge[i], known)}",
        )
    with problems.caught():
        segment = table.whole_numbers(table.require("segment"))
    with problems.caught():
        columns = {name: column for name in _START if (column := _start_column(table, name))}
        if not columns:
            raise table.missing("density", "Add it, or a column concentration.")
        blank = np.nan if len(columns) > 1 else None
        values = {name: table.numbers(column, sign="not negative", blank=blank) for name, column in columns.items()}
    problems.raise_any()
    count = edges["segments"].to_numpy()[position]
    table.refuse(
        segment >= count,
        lambda i: f"the edge {quoted(edge[i])} has no segment {segment[i]}. They count from 0 to {count[i] - 1}.",
    )
    _refuse_repeats(table, "this segment", position, segment)
    density = _density(table, values, edges["area"].to_numpy()[position], edges["length"].to_numpy()[position] / count)
    return pd.DataFrame({"edge": edge, "segment": segment, "density": density})


def _start_column(table: Table, name: str) -> str | None:
    """Find a column of the start. One like concentration_mg_per_l is refused, since nothing here has a unit."""
    column = table.find(name)
    for other in table.columns if column is None else ():
        if other.startswith(name[:4]):
            raise table.missing(name, f"If {other} means it, call it {name}, and keep all units consistent.")
    return column


def _density(table: Table, values: dict[str, Floats], area: Floats, length: Floats) -> Floats:
    """Give the starting densities from the column density or concentration, which must agree if both are there."""
    given = values.get("density", np.full(len(table), np.nan))
    implied = values.get("concentration", np.nan) * area
    table.refuse(
        disagree(given, implied),
        lambda i: (
            f"density and concentration disagree: the density is {given[i]:g}, but concentration × area is "
            f"{implied[i]:g}. Keep one of the two columns."
        ),
    )
    density = np.where(np.isnan(given), implied, given)
    table.refuse(np.isnan(density), lambda _: "density and concentration are both blank. Give one, or delete the row.")
    if column := table.find("amount"):  # as in segments.csv
        for i in np.flatnonzero(disagree(density * length, table.numbers(column, blank=np.nan)))[:1]:
            warn(
                "column_contradicted",
                f"{table.where(i)}: the column amount was not used, and disagrees: this segment starts with "
                f"{density[i] * length[i]:g}. To keep the amounts, give them per length as density.",
            )
    return density


def _refuse_repeats(table: Table, what: str, *keys: np.ndarray) -> None:
    first = first_alike(*keys)
    table.refuse(first != np.arange(len(table)), lambda i: f"{what} is in row {table.row[first[i]]} too. Keep one.")


def _read_steps(path: Path, reading: Reading, quantity: str, kind: str, known: Collection[str]) -> StepsByName:
    """Read a table of steps, with a row for each time and name, or a column for each name.

    `kind` is node or edge, and `known` has their names.
    """
    table = read_table(path, reading, ("time", kind, quantity, "value"))
    if not len(table):
        raise InputError(f"{path}: has no steps. Add a row for each time below the header.")
    time = table.find("time") or next((name for name in table.columns if name.startswith("time_")), None)
    if time is None:
        raise table.missing("time")
    return (
        _steps_by_row(table, time, quantity, kind, known)
        if table.find(kind)
        else _steps_by_column(table, time, kind, known)
    )


def _steps_by_row(table: Table, time: str, quantity: str, kind: str, known: Collection[str]) -> StepsByName:
    """Read a table that has a row for each time and name."""
    names, times = table.names(table.require(kind)), table.numbers(time, sign="not negative")
    values = table.numbers(table.require(quantity, "value"))
    unknown = [row for row, name in enumerate(names) if name not in known]
    refuse_each(
        unknown,
        lambda row: f"{table.where(row)}: there is no {kind} {quoted(names[row])}.{nearest(names[row], known)}",
        table.source,
    )
    _refuse_repeats(table, f"this {kind} at this time", names, times)
    steps: StepsByName = defaultdict(dict)
    for name, when, value in zip(names, times.tolist(), values.tolist(), strict=True):
        steps[name][when] = value
    return steps


def _steps_by_column(table: Table, time: str, kind: str, known: Collection[str]) -> StepsByName:
    """Read a table that has a row for each time and a column for each name."""
    times = table.numbers(time, sign="not negative")
    _refuse_repeats(table, "this time", times)
    alike = defaultdict(list)  # headers come in lower snake case
    for name in known:
        alike[snake_case(name)].append(name)
    problems, steps = Problems(), {}
    long_form = f"give a row for each time and {kind}, with the columns time, {kind} and value"
    if len(table.columns) == 1:
        problems.add(f"{table.source}: has only times. Add a column for each {kind}, or {long_form}.")
    for column in (column for column in table.columns if column != time):
        if len(alike[column]) == 1:
            with problems.caught():
                steps[alike[column][0]] = dict(zip(times.tolist(), table.numbers(column).tolist(), strict=True))
        else:
            cause = f"could mean {' or '.join(map(quoted, alike[column]))}" if alike[column] else f"names no {kind}"
            problems.add(f"{table.source}: the column {column} {cause}. Rename it, or {long_form}.")
    problems.raise_any()
    return steps
