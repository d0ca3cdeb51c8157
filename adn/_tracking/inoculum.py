"""Inoculum: DOCSTRING TO WRITE."""

import math
import re
from collections.abc import Sequence

import numpy as np

from adn._core.arrays import Bools, Floats, numbered
from adn._core.errors import InputError, Problems, note, warn
from adn._core.series import Series
from adn._tracking.frame import OrderedSnapshot

# Hubs: nodes where many and thick cords meet, as they do at an inoculum.

CANDIDATES_PER_FRAME = 12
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
        """The site with its node in the other frames too: the most alike, close to where it was in the frame beside."""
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
            cost = distance / np.clip(strength / 8, 0.4, 2) + unlike * np.minimum(10 * distance, 1)
            if cost.min() < 1.3:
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
        return np.lexsort((point.imag, point.real, -self.strength[index]))[:CANDIDATES_PER_FRAME].tolist()


def _strength(frame: OrderedSnapshot) -> Floats:
    """The number of cords at each node, each counted by the root of its diameter over the median's."""
    if not len(frame.source):
        return np.zeros(len(frame.point))
    weight = np.tile((frame.area_mm2 / np.median(frame.area_mm2)) ** 0.25, 2)
    return np.bincount(np.append(frame.source, frame.target), weight, len(frame.point)).astype(float).round(9)


# Where the inocula are: as listed, else as marked, else the best hub.

RIVAL_SHARE = 0.6
WEAK_SHARE = 0.55
HUB_STRENGTH = 6.0
MOST_NAMED = 6


def find_inocula(hubs: Hubs, listed: str | None, mm_per_unit: float) -> tuple[list[Site], list[Site]]:
    """One site per inoculum, and the close rivals of a guess. Positions as text are in the user's units."""
    if entries := [entry.strip() for entry in (listed or "").split(";") if entry.strip()]:
        sites = _listed(hubs, entries, mm_per_unit)
        _warn_of_weak(hubs, sites, mm_per_unit)
    elif not (sites := _marked(hubs)):
        best, *rivals = _guessed(hubs, mm_per_unit)
        return [best], rivals
    return _distinct(sites), []


def place(point: complex, mm_per_unit: float, typical_mm: float) -> str:
    """`x,y` as the user would write it, to about a hundredth of an edge."""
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
    rivals = [site for site in others if hubs.score(site) >= RIVAL_SHARE * hubs.score(best)]
    named = "; ".join(_describe(hubs, site, mm_per_unit) for site in rivals[:MOST_NAMED])
    warn(
        "inoculum_guessed",
        "No inoculum is marked or listed, so the best hub over all frames was taken: "
        f"{_describe(hubs, best, mm_per_unit)}. "
        + (f"Close rivals: {named}{' and more' * (len(rivals) > MOST_NAMED)}. " if rivals else "No other comes close. ")
        + "To confirm or change it, put x,y in the `inoculum` column, with `;` between several.",
    )
    return [best, *rivals[:MOST_NAMED]]


def _marked(hubs: Hubs) -> list[Site]:
    """Marks in different frames are one inoculum if they are each other's nearest, and not far apart."""
    sites: list[Site] = []
    for index, frame in enumerate(hubs.frames):
        nodes = np.flatnonzero(frame.marked)
        distance = abs(frame.point[nodes][:, None] - np.array([hubs.point(site) for site in sites]))
        near = max(3 * hubs.typical_mm, 0.1 * float(abs(frame.point - frame.point[:1]).max(initial=0)))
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
    """Frames may number their nodes differently. The user looked at one: that in which these are the best hubs."""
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
    """The nearest node; or, as a position is read off roughly, the best hub among those not much further."""
    wanted = position_of(entry) * mm_per_unit
    distance = {index: abs(hubs.frames[index].point - wanted) for index in hubs.grown}
    nearest = min(float(each.min()) for each in distance.values())
    extent = max(float(abs(hubs.frames[index].point - hubs.frames[index].point[0]).max()) for index in hubs.grown)
    if nearest > max(2 * hubs.typical_mm, 0.05 * extent):
        raise InputError(
            f"The inoculum `{entry}` is not in the network: the nearest node is {nearest / mm_per_unit:.3g} units "
            "away. Give x,y in the units of the coordinates; the best hub is at "
            f"{_describe(hubs, hubs.ranked()[0], mm_per_unit)}."
        )
    _, _, index, node = min(
        (-hubs.strength[index][node] / (away[node] + nearest + 1e-9 * hubs.typical_mm), away[node], index, int(node))
        for index, away in distance.items()
        for node in np.flatnonzero(away <= 3 * nearest)
    )
    return hubs.followed({index: node})


def position_of(entry: str) -> complex:
    """`x,y` as x + iy."""
    try:
        x, y = (float(number) for number in re.split(r"\s*,\s*|\s+", entry.strip("()[] ")))
    except ValueError:
        x = y = math.nan
    if not math.isfinite(x + y):
        raise InputError(
            f"The inoculum `{entry}` is not in the network: no node has that name. Give a node's name or x,y "
            "(with decimal points), with `;` between several."
        )
    return complex(x, y)


def _warn_of_weak(hubs: Hubs, sites: list[Site], mm_per_unit: float) -> None:
    chosen = {item for site in sites for item in site.items()}
    best = next((site for site in hubs.ranked() if chosen.isdisjoint(site.items())), None)
    if best is None or hubs.score(best) < HUB_STRENGTH:
        return
    for site in sites:
        if hubs.score(site) < WEAK_SHARE * hubs.score(best):
            warn(
                "inoculum_doubtful",
                f"The listed inoculum at {_describe(hubs, site, mm_per_unit)} is doubtful: the node at "
                f"{_describe(hubs, best, mm_per_unit)} is a far better hub. Check the `inoculum` column.",
            )


def _distinct(sites: list[Site]) -> list[Site]:
    """No node of a frame stands for two inocula; a site that mostly repeats another is dropped."""
    taken: set[tuple[int, int]] = set()
    kept = []
    for site in sites:
        own = {index: node for index, node in site.items() if (index, node) not in taken}
        if 2 * len(own) > len(site):
            kept.append(own)
            taken.update(own.items())
    return kept


# The node of a tracked series that a setting names.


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
