"""Root systems in RSML (Root System Markup Language).

Each step of a root's polyline is an edge, and the seed is the inoculum.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import numpy as np

from adn._core.arrays import Floats
from adn._core.errors import MAX_EDGES, InputError, warn
from adn._core.series import Snapshot
from adn._core.settings.reading import Reading
from adn._core.units import length_text
from adn._io.messages import quoted, refuse_over
from adn._io.networks.plausibility import THICKEST_TYPICAL_MM
from adn._io.networks.snapshots import UNTIMED
from adn._io.networks.tables import OTHER_THICKNESS
from adn._io.table import LENGTH_UNITS, snake_case, unit_in_mm
from adn._io.text import number_in, parse_xml, read_xml_text

_LINE = "line number"  # kept as an attribute, under a name that no XML file can have
_THICKNESS = {"diameter": 1, "diam": 1, "radius": 2}

_SAME_SCALE = 0.15  # a program measures length along its own smoothed line


@dataclass(frozen=True, eq=False)
class _Root:
    """One root. `points` has x, y and z from base to tip, with a `diameter` at each. `parent` indexes the roots."""

    where: str
    plant: int
    parent: int | None
    parent_node: float | None
    points: Floats
    diameter: Floats | None
    stated_length: float | None


@dataclass(frozen=True, eq=False)
class _RootFile:
    """A file's roots, parents first. `resolution` is pixels per `unit`, and `units` are by property."""

    roots: list[_Root]
    unit: str
    resolution: float
    units: dict[str, str]


def read_rsml(path: Path, mm_per_unit: float, reading: Reading, need_thickness: bool) -> Snapshot:
    """Read one file as one frame."""
    file = _read_root_file(path, reading.encoding)
    roots, position_mm = file.roots, _pixel_mm(file, path, mm_per_unit)
    if len({root.plant for root in roots}) > 1:
        warn(
            "several_plants",
            "holds several plants, which were taken as one colony. Export each to a file of its own.",
            frame=path,
        )
    lacking = [root for root in roots if root.diameter is None]
    if lacking and need_thickness:
        raise InputError(
            f"{lacking[0].where}: this root has no diameter ({len(lacking)} of {len(roots)} have none). "
            f"Export the diameters; {OTHER_THICKNESS}."
        )
    graph = _Graph(roots)
    xyz, ends = np.reshape(graph.xyz, (-1, 3)), np.array(graph.ends, dtype=np.int64).reshape(-1, 2)
    area_mm2 = None
    if roots and not lacking:
        first, second = np.reshape(graph.diameters, (-1, 2)).T * _diameter_unit_mm(file, path, position_mm, reading)
        area_mm2 = np.pi / 12 * (first**2 + first * second + second**2)  # a cone's frustum
    is_solid = len(xyz) > 0 and np.ptp(xyz[:, 2]) > 0
    return Snapshot(
        time_h=UNTIMED,
        node=np.array(graph.names, dtype=object),
        xy_mm=xyz[:, [0, 2 if is_solid else 1]] * position_mm,  # z is depth, so the map is a view from the side
        inoculum=np.isin(np.arange(len(xyz)), list(graph.seed_of_plant.values())),
        source=ends[:, 0],
        target=ends[:, 1],
        length_mm=np.array(graph.lengths, dtype=float) * position_mm,
        area_mm2=area_mm2,
    )


class _Graph:
    """Nodes at the roots' points and junctions, and edges with the diameter at both ends, in the file's numbers."""

    def __init__(self, roots: list[_Root]) -> None:
        self.names: list[str] = []
        self.xyz: list[Floats] = []
        self.ends: list[tuple[int, int]] = []
        self.lengths: list[float] = []
        self.diameters: list[tuple[float, float]] = []
        self.seed_of_plant: dict[int, int] = {}
        laterals: list[dict[int, float]] = [{} for _ in roots]
        for number, root in enumerate(roots):
            if root.parent is not None:
                laterals[root.parent][number] = _place_on_parent(root, roots[root.parent])
        # The longest root without a parent is the primary. It goes first, so that its base is the seed.
        primaries = [number for number, root in enumerate(roots) if root.parent is None]
        primaries.sort(key=lambda number: -_distance_along(roots[number].points)[-1])
        junction_of: dict[int, int] = {}
        for number in [*primaries, *(number for number, root in enumerate(roots) if root.parent is not None)]:
            junction_of |= self._add(roots[number], f"root{number + 1}", junction_of.get(number), laterals[number])

    def _add(self, root: _Root, name: str, junction: int | None, laterals: dict[int, float]) -> dict[int, int]:
        """Add a root that leaves its parent at `junction`, and give the junction of each of its own laterals."""
        along, base = _distance_along(root.points), len(self.names)
        places = np.union1d(along, list(laterals.values()))
        diameter = np.interp(places, along, np.zeros(len(along)) if root.diameter is None else root.diameter)
        self.names += [f"{name}_{index + 1}" for index in range(len(places))]
        self.xyz += list(np.column_stack([np.interp(places, along, axis) for axis in root.points.T]))
        self.ends += pairwise(range(base, len(self.names)))
        self.lengths += np.diff(places).tolist()
        self.diameters += pairwise(diameter)
        # A lateral is drawn from its parent's surface, and is joined to the centre line. All roots without a
        # parent are fed by the one seed, so nothing lies between them.
        start = self.seed_of_plant.setdefault(root.plant, base) if junction is None else junction
        if start != base:
            self.ends.append((start, base))
            if junction is None:
                self.xyz[base] = self.xyz[start]
            self.lengths.append(float(np.linalg.norm(self.xyz[start] - self.xyz[base])))
            self.diameters.append((diameter[0], diameter[0]))
        return {lateral: base + int(np.searchsorted(places, place)) for lateral, place in laterals.items()}


def _place_on_parent(root: _Root, parent: _Root) -> float:
    """Find how far along its parent a lateral starts: at the node that the file names, or else the nearest point."""
    along, base = _distance_along(parent.points), root.points[0]
    if root.parent_node is not None:  # programs count from 1 or from 0
        named = [node for node in (int(root.parent_node) - 1, int(root.parent_node)) if 0 <= node < len(along)]
        if named:
            return float(along[min(named, key=lambda node: np.linalg.norm(parent.points[node] - base))])
    if len(along) == 1:
        return 0.0
    start, step, length = parent.points[:-1], np.diff(parent.points, axis=0), np.diff(along)
    share = (((base - start) * step).sum(axis=1) / np.where(length > 0, length, 1) ** 2).clip(0, 1)
    nearest = np.linalg.norm(start + share[:, None] * step - base, axis=1).argmin()
    return float(np.interp(share[nearest], [0, 1], along[nearest : nearest + 2]))


# The XML, in the file's own numbers.


def _read_root_file(path: Path, encoding: str | None) -> _RootFile:
    """Read the roots and the header, with no unit applied yet."""
    document = _document(path, encoding)
    if document.tag != "rsml" or document.find("scene") is None:
        raise InputError(f"{path}: is not RSML, since it has no <scene> inside <rsml>. Export it again.")
    plants = document.findall("scene/plant")
    roots: list[_Root] = []
    for number, plant in enumerate(plants):
        waiting: list[tuple[Element, int | None]] = [(root, None) for root in plant.iterfind("root")]
        for element, parent in waiting:  # grows as laterals are found
            if root := _root(element, number, parent, path):
                roots.append(root)
            waiting += [(lateral, len(roots) - 1 if root else parent) for lateral in element.iterfind("root")]
    stated = document.find("metadata/resolution")
    resolution = _number(stated, path) if stated is not None and _text(stated) else 1.0
    if resolution <= 0:
        raise InputError(f"{path}: the resolution is {resolution:g}, but must be above zero. Fix the header.")
    units = {
        _text(each.find("label")).lower(): _text(each.find("unit"))
        for each in document.iterfind("metadata/property-definitions/*")
    }
    return _RootFile(roots, _text(document.find("metadata/unit")), resolution, units)


def _distance_along(points: Floats) -> Floats:
    return np.r_[0, np.linalg.norm(np.diff(points, axis=0), axis=1).cumsum()]


def _document(path: Path, encoding: str | None) -> Element:
    """Parse the XML without letter case and prefixes, in which programs differ."""
    text = read_xml_text(path, encoding)
    refuse_over(text.count("<"), 4 * MAX_EDGES, "XML tags", path)
    parser, builder = expat.ParserCreate(), TreeBuilder()

    def start(tag: str, attributes: dict[str, str]) -> None:
        lower = {name.lower(): value for name, value in attributes.items()}
        builder.start(tag.rpartition(":")[2].lower(), lower | {_LINE: str(parser.CurrentLineNumber)})

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda tag: builder.end(tag.rpartition(":")[2].lower())
    parser.CharacterDataHandler = builder.data
    parse_xml(parser, text, path)
    return builder.close()


def _root(element: Element, plant: int, parent: int | None, path: Path) -> _Root | None:
    """Read one root. One without points, which some programs use as a mere container, gives None."""
    points = element.findall("geometry/polyline/point")
    where = f"{path}, line {element.get(_LINE)}"
    if not points:
        if element.find("geometry/*/*") is not None:
            raise InputError(f"{where}: this root has no polyline, which RSML requires. Export it again.")
        return None
    xyz = np.array(
        [[_number(p, path, "x"), _number(p, path, "y"), _number(p, path, "z") if p.get("z") else 0] for p in points]
    )
    diameter = next(_diameters(element, points, _distance_along(xyz), path), None)
    if diameter is not None and (diameter < 0).any():
        raise InputError(f"{where}: this root has a diameter of {diameter.min():g}. Fix it.")
    return _Root(
        where, plant, parent, _property(element, "parent-node", path), xyz, diameter, _property(element, "length", path)
    )


def _diameters(root: Element, points: list[Element], along: Floats, path: Path) -> Iterator[Floats]:
    """Yield the diameter at each point: from a function, from the points, or from one value for the root."""
    for name, factor in _THICKNESS.items():
        for function in root.iterfind("functions/*"):
            if function.get("name", "").lower() == name and len(function):
                yield factor * _sampled(function, along, path)
        if points[0].get(name):
            yield factor * np.array([_number(point, path, name) for point in points])
        if (value := _property(root, name, path)) is not None:
            yield np.full(len(points), factor * value)


def _sampled(function: Element, along: Floats, path: Path) -> Floats:
    """Interpolate one of RSML's functions at the points of a root, which lie at the distances `along`."""
    values, domain = np.array([_number(sample, path) for sample in function]), function.get("domain", "polyline")
    if domain == "polyline":  # points beyond the last sample keep its value
        return values[np.minimum(np.arange(len(along)), len(values) - 1)]
    if domain == "uniform":
        at = np.linspace(0, along[-1], len(values))
    elif domain == "length":
        at = np.array([_number(sample, path, "position") for sample in function])
    else:
        raise InputError(
            f"{path}, line {function.get(_LINE)}: the domain {quoted(domain)} is none of RSML's. "
            "Write polyline, uniform or length."
        )
    at = along[-1] - at if "tip" in function.get("origin", "") else at
    return np.interp(along, np.sort(at), values[np.argsort(at)])


def _property(root: Element, name: str, path: Path) -> float | None:
    element = root.find(f"properties/{name}")
    return _number(element, path) if element is not None and _text(element) not in ("", "NA", "NaN") else None


def _text(element: Element | None) -> str:
    return "" if element is None else (element.get("value") or element.text or "").strip()


def _number(element: Element, path: Path, attribute: str | None = None) -> float:
    text = element.get(attribute, "") if attribute else _text(element)
    if not math.isfinite(number := number_in(text)):
        raise InputError(
            f"{path}, line {element.get(_LINE)}: {f'{attribute} of ' if attribute else ''}<{element.tag}> is "
            f"{quoted(text) if text else 'missing'}, and must be a finite number. Fix it, or export the file again."
        )
    return number


# Units, in which the header may contradict the numbers.


def _pixel_mm(file: _RootFile, path: Path, mm_per_unit: float) -> float:
    """Find the size of a unit of the positions. `mm_per_unit`, if it is set, overrides the header."""
    unit = snake_case(file.unit)
    if unit and unit not in LENGTH_UNITS and mm_per_unit == 1:
        raise InputError(f"{path}: the header's unit {quoted(file.unit)} is not known. Set mm_per_unit.")
    if not (unit_mm := LENGTH_UNITS.get(unit)):
        return unit_in_mm(None, mm_per_unit)
    own_mm = unit_mm / file.resolution
    measured_mm = _by_stated_lengths(file)
    if mm_per_unit != 1:
        if abs(mm_per_unit / own_mm - 1) > 0.01 and not (measured_mm and _alike(measured_mm, mm_per_unit)):
            warn(
                "scale_contradicted",
                f"mm_per_unit was used in place of the header's scale, {own_mm:.4g} mm per pixel.",
                frame=path,
            )
        return mm_per_unit
    if measured_mm and not _alike(measured_mm, own_mm) and not _lengths_are_pixels(file, measured_mm):
        warn(
            "scale_contradicted",
            f"the header's scale, {own_mm:.4g} mm per pixel, was used, but the roots' stated lengths need about "
            f"{measured_mm:.2g}. Set mm_per_unit to the true size of a pixel.",
            frame=path,
        )
    return own_mm


def _diameter_unit_mm(file: _RootFile, path: Path, position_mm: float, reading: Reading) -> float:
    """Find the diameters' unit: pixels, unless the header names another. SmartRoot names cm, and writes pixels."""
    if reading.thickness_unit:
        return LENGTH_UNITS[reading.thickness_unit] or position_mm
    stated = file.units.get("diameter") or file.units.get("radius") or ""
    if snake_case(stated) not in LENGTH_UNITS and stated.strip("-1 ") not in ("", "none", "None"):
        raise InputError(f"{path}: the unit of diameter, {quoted(stated)}, is not known. Set reading.thickness_unit.")
    stated_mm = LENGTH_UNITS.get(snake_case(stated)) or position_mm
    typical = np.median(np.concatenate([root.diameter for root in file.roots if root.diameter is not None]))
    if stated_mm > position_mm and typical * stated_mm > THICKEST_TYPICAL_MM > typical * position_mm:
        warn(
            "diameter_unit_doubted",
            f"the header gives diameters in {stated}, which would make typical roots over "
            f"{length_text(THICKEST_TYPICAL_MM)} thick. They were taken as pixels, like the positions. "
            "Set reading.thickness_unit to px if that is right, or else to the true unit.",
            frame=path,
        )
        return position_mm
    return stated_mm


def _by_stated_lengths(file: _RootFile) -> float | None:
    """Find the size of a pixel at which the roots have the lengths that the file states for them."""
    stated = [root for root in file.roots if root.stated_length and len(root.points) > 1]
    drawn = sum(_distance_along(root.points)[-1] for root in stated)
    unit_mm = _length_unit_mm(file)
    return sum(root.stated_length or 0 for root in stated) * unit_mm / drawn if drawn and unit_mm else None


def _length_unit_mm(file: _RootFile) -> float | None:
    return LENGTH_UNITS.get(snake_case(file.units.get("length", "")))


def _lengths_are_pixels(file: _RootFile, measured_mm: float) -> bool:
    return _alike(measured_mm, _length_unit_mm(file) or 1)


def _alike(first: float, second: float) -> bool:
    return abs(first / second - 1) < _SAME_SCALE
