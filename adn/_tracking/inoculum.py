"""Where the inocula are in each frame: as listed, else as marked, else guessed."""

import math
from collections.abc import Sequence

import numpy as np

from adn._core.arrays import Bools, Floats, numbered, position_in_group
from adn._core.errors import InputError, Problems, note, warn
from adn._core.places import entries_of, node_at, required_position
from adn._core.series import Series
from adn._tracking.frame import OrderedSnapshot

# A node is recognised in the next frame from a distance, in typical edges, that grows with its strength as a hub.
_REACH_PER_CORD, _LEAST_REACH, _MOST_REACH, _HARDLY_MOVED, _MOST_COST = 1 / 8, 0.4, 2, 0.1, 1.3
_MARK_MOVES_EDGES, _MARK_MOVES_EXTENT = 3, 0.1  # marks further apart than both are different inocula
_CANDIDATES_PER_FRAME, _MOST_NAMED = 12, 6
_RIVAL_SHARE, _WEAK_SHARE = 0.6, 0.55  # of the best hub's strength
_HUB_STRENGTH = 6.0


Site = dict[int, int]  # one place through time: its node in each frame that shows it


class Hubs:
    """Finds one place in every frame. With `shared_nodes`, all frames number their nodes alike."""

    def __init__(self, frames: Sequence[OrderedSnapshot], *, shared_nodes: bool) -> None:
        self.frames, self.shared_nodes = frames, shared_nodes
        self.strength = [_strength(frame) for frame in frames]
        self.grown = [index for index, frame in enumerate(frames) if len(frame.source)]
        self.typical_mm = float(np.median(np.concatenate([frame.length_mm for frame in frames])))

    def point(self, site: Site) -> complex:
        """Where the site is in the last frame that shows it."""
        return complex(self.frames[max(site)].point[site[max(site)]])

    def score(self, site: Site) -> float:
        return sum(float(self.strength[index][node]) for index, node in site.items()) / len(self.grown)

    def followed(self, known: Site) -> Site:
        """Add to a site its node in the other frames: the most alike, close to where it was in the frame beside."""
        if self.shared_nodes:
            return dict.fromkeys(range(len(self.frames)), next(iter(known.values())))
        site = dict(known)
        for index in sorted(set(self.grown) - set(known), key=lambda index: min(abs(index - k) for k in known)):
            beside = min(site, key=lambda other: (abs(other - index), other))
            strength = self.strength[beside][site[beside]]
            distance = abs(self.frames[index].point - self.frames[beside].point[site[beside]]) / self.typical_mm
            unlike = abs(np.log((self.strength[index] + 1) / (strength + 1)))
            # A strong hub is recognised from further off than an ordinary junction, which has many doubles.
            # One that has hardly moved is recognised however many cords it has gained or lost.
            reach = np.clip(strength * _REACH_PER_CORD, _LEAST_REACH, _MOST_REACH)
            cost = distance / reach + unlike * np.minimum(distance / _HARDLY_MOVED, 1)
            if cost.min() < _MOST_COST:
                site[index] = int(cost.argmin())
        return site

    def ranked(self) -> list[Site]:
        """The best hubs over all frames, the best first."""
        sites: list[Site] = []
        taken: set[tuple[int, int]] = set()
        candidates = [
            (-self.strength[index][node], index, int(node)) for index in self.grown for node in self._strongest(index)
        ]
        for _, index, node in sorted(candidates):
            if (index, node) not in taken:
                sites.append({k: v for k, v in self.followed({index: node}).items() if (k, v) not in taken})
                taken.update(sites[-1].items())
        return sorted(sites, key=lambda site: -round(self.score(site), 9))

    def _strongest(self, index: int) -> list[int]:
        point = self.frames[index].point
        return np.lexsort((point.imag, point.real, -self.strength[index]))[:_CANDIDATES_PER_FRAME].tolist()


def _strength(frame: OrderedSnapshot) -> Floats:
    """The number of cords at each node, each counted by the root of its diameter over the median's."""
    if not len(frame.source):
        return np.zeros(len(frame.point))
    weight = np.tile((frame.area_mm2 / np.median(frame.area_mm2)) ** 0.25, 2)
    return np.bincount(np.append(frame.source, frame.target), weight, len(frame.point)).astype(float).round(9)


def find_inocula(hubs: Hubs, listed: str | None, mm_per_unit: float) -> tuple[list[Site], list[Site]]:
    """Find one site for each inoculum, and the close rivals of a guess. `listed` is in the user's units."""
    if entries := entries_of(listed):
        sites = _listed(hubs, entries, mm_per_unit)
        _warn_of_weak(hubs, sites, mm_per_unit)
    elif not (sites := _marked(hubs)):
        best, *rivals = _guessed(hubs, mm_per_unit)
        return [best], rivals
    return _distinct(sites), []


def place(point: complex, mm_per_unit: float, typical_mm: float) -> str:
    """Write `x,y` as the user would, to about a thirtieth of an edge."""
    decimals = max(0, math.ceil(-math.log10(typical_mm / mm_per_unit / 30)))
    return f"{point.real / mm_per_unit:.{decimals}f},{point.imag / mm_per_unit:.{decimals}f}"


def _describe(hubs: Hubs, site: Site, mm_per_unit: float) -> str:
    cords = max(int(hubs.frames[index].degree[node]) for index, node in site.items())
    name = f"node `{hubs.frames[0].node[site[0]]}`, " if hubs.shared_nodes else ""
    where = place(hubs.point(site), mm_per_unit, hubs.typical_mm)
    return f"{where} ({name}{cords} cord{'s' * (cords != 1)})"


def _guessed(hubs: Hubs, mm_per_unit: float) -> list[Site]:
    """The best hub, and then its close rivals."""
    best, *others = hubs.ranked()
    rivals = [site for site in others if hubs.score(site) >= _RIVAL_SHARE * hubs.score(best)]
    named = "; ".join(_describe(hubs, site, mm_per_unit) for site in rivals[:_MOST_NAMED])
    warn(
        "inoculum_guessed",
        "No inoculum is marked or listed, so the best hub over all frames was taken: "
        f"{_describe(hubs, best, mm_per_unit)}. "
        + (
            f"Close rivals: {named}{' and more' * (len(rivals) > _MOST_NAMED)}. "
            if rivals
            else "No other comes close. "
        )
        + "To confirm or change it, put x,y in the `inoculum` column, with `;` between several.",
    )
    return [best, *rivals[:_MOST_NAMED]]


def _marked(hubs: Hubs) -> list[Site]:
    """Gather the marks into sites. Those of two frames are one if they are each other's nearest, and not far apart."""
    sites: list[Site] = []
    for index, frame in enumerate(hubs.frames):
        nodes = np.flatnonzero(frame.marked)
        distance = abs(frame.point[nodes][:, None] - np.array([hubs.point(site) for site in sites]))
        extent_mm = float(abs(frame.point - frame.point[:1]).max(initial=0))
        near = max(_MARK_MOVES_EDGES * hubs.typical_mm, _MARK_MOVES_EXTENT * extent_mm)
        for row, node in enumerate(nodes.tolist()):
            column = int(distance[row].argmin()) if distance.size else -1
            if column >= 0 and distance[:, column].argmin() == row and distance[row, column] <= near:
                sites[column][index] = node
            else:
                sites.append({index: node})
        if hubs.shared_nodes:
            break
    if len(sites) > (most := max(int(frame.marked.sum()) for frame in hubs.frames)):
        warn(
            "inoculum_marks_move",
            f"No frame marks more than {most} inoculum, but the marks are in {len(sites)} different places, and each "
            "was taken as an inoculum. If that is wrong, fix the marks or list the inoculum.",
        )
    return [hubs.followed(site) for site in sites]


def _listed(hubs: Hubs, entries: list[str], mm_per_unit: float) -> list[Site]:
    names = [entry for entry in entries if any(entry in frame.node_of for frame in hubs.frames)]
    problems, named, sites = Problems(), _by_names(hubs, names, mm_per_unit), []
    for entry in entries:
        with problems.caught():
            sites.append(named.get(entry) or _by_position(hubs, entry, mm_per_unit))
    problems.raise_any()
    if len(_distinct(sites)) < len(sites):
        warn(
            "inocula_coincide",
            f"Some of the inocula `{'; '.join(entries)}` are the same node, which counts once. Check their positions.",
        )
    return sites


def _by_names(hubs: Hubs, names: list[str], mm_per_unit: float) -> dict[str, Site]:
    """Find named nodes. Frames may number theirs differently, so take the frame in which these are the best hubs."""
    nodes = [{name: frame.node_of[name] for name in names if name in frame.node_of} for frame in hubs.frames]
    likeliest = sorted(
        range(len(nodes)), key=lambda index: (-len(nodes[index]), -hubs.strength[index][[*nodes[index].values()]].sum())
    )
    sites, ambiguous = {}, []
    for name in dict.fromkeys(names):
        index = next(index for index in likeliest if name in nodes[index])
        site = sites[name] = hubs.followed({index: nodes[index][name]})
        if any(site.get(other) != found[name] for other, found in enumerate(nodes) if name in found):
            ambiguous.append(f"`{name}` at {hubs.frames[index].time_h:g} h, as {_describe(hubs, site, mm_per_unit)}")
    if ambiguous:
        warn(
            "inoculum_name_ambiguous",
            "The names in the `inoculum` column stand for different places in different frames. They were read so: "
            f"{'; '.join(ambiguous)}. Give x,y to be sure.",
        )
    return sites


def _by_position(hubs: Hubs, entry: str, mm_per_unit: float) -> Site:
    """Find the place that a position means, among the nodes of all frames."""
    counts = [len(hubs.frames[index].point) for index in hubs.grown]
    point = np.concatenate([hubs.frames[index].point for index in hubs.grown])
    strength = np.concatenate([hubs.strength[index] for index in hubs.grown])
    try:
        row = node_at(entry, "inoculum", point, strength, hubs.typical_mm, mm_per_unit)
    except InputError as error:
        raise InputError(f"{error} The best hub is at {_describe(hubs, hubs.ranked()[0], mm_per_unit)}.") from None
    return hubs.followed({int(np.repeat(hubs.grown, counts)[row]): int(position_in_group(np.array(counts))[row])})


def _warn_of_weak(hubs: Hubs, sites: list[Site], mm_per_unit: float) -> None:
    chosen = {item for site in sites for item in site.items()}
    best = next((site for site in hubs.ranked() if chosen.isdisjoint(site.items())), None)
    if best is None or hubs.score(best) < _HUB_STRENGTH:
        return
    for site in sites:
        if hubs.score(site) < _WEAK_SHARE * hubs.score(best):
            warn(
                "inoculum_doubtful",
                f"The listed inoculum at {_describe(hubs, site, mm_per_unit)} is doubtful: the node at "
                f"{_describe(hubs, best, mm_per_unit)} is a far better hub. Check the `inoculum` column.",
            )


def _distinct(sites: list[Site]) -> list[Site]:
    """Let no node of a frame stand for two inocula, and drop a site that mostly repeats another."""
    taken: set[tuple[int, int]] = set()
    kept = []
    for site in sites:
        own = {index: node for index, node in site.items() if (index, node) not in taken}
        if 2 * len(own) > len(site):
            kept.append(own)
            taken.update(own.items())
    return kept


def position_of(entry: str) -> complex:
    """Read `x,y` as x + iy."""
    return required_position(entry, "inoculum")


def node_of(series: Series, entry: str, usable: Bools, mm_per_unit: float, key: str) -> int:
    """`entry` is a name or x,y, from the setting `key`."""
    if entry in series.node:
        node = int((series.node == entry).argmax())
        if np.array_equal(series.node, numbered(len(series.node), 1)):
            x, y = series.xy_mm[node] / mm_per_unit
            note(
                "node_renumbered",
                f"`{key}` names the node `{entry}` of nodes.parquet, which is at {x:.6g},{y:.6g}. Tracking numbers "
                "the nodes of snapshots anew, so give x,y if you meant another place.",
            )
        return node
    try:
        position = position_of(entry)
    except InputError:
        raise InputError(
            f"`{key}` has `{entry}`, but no node has that name. Give a name from nodes.parquet, or x,y with decimal "
            "points, with `;` between several."
        ) from None
    distance = np.hypot(*(series.xy_mm - np.array([position.real, position.imag]) * mm_per_unit).T)
    typical_mm = np.median(series.length_mm)
    if distance.min() > max(2 * typical_mm, 0.05 * np.ptp(series.xy_mm, axis=0).max()):
        raise InputError(
            f"`{key}` has `{entry}`, but the nearest node is {distance.min() / mm_per_unit:.3g} units away. "
            "Give x,y in the units of the coordinates."
        )
    # A position is read off roughly, so a usable node wins over a slightly nearer one that is not.
    usable = usable & (distance <= 3 * distance.min())
    return int(np.where(usable, distance, np.inf).argmin() if usable.any() else distance.argmin())
