"""Where the inocula are in each frame: as listed, else as marked, else the place that the colony grew from.

That place is a hub in the first frames, and their cords radiate from it. A bait may become the greater hub, but the
colony's cords were laid down before it was found, and do not point at it.
"""

import math
from bisect import bisect
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from adn._core.arrays import Floats, position_in_group
from adn._core.errors import InputError, Problems, warn
from adn._core.places import entries_of, node_at
from adn._tracking.frame import OrderedSnapshot

# A node is recognised in the next frame from a distance, in typical edges, that grows with its strength as a hub.
_REACH_PER_CORD, _LEAST_REACH, _MOST_REACH, _HARDLY_MOVED, _MOST_COST = 1 / 8, 0.4, 2, 0.1, 1.3
_MARK_MOVES_EDGES, _MARK_MOVES_EXTENT = 3, 0.1  # marks further apart than both are different inocula
_CANDIDATES_PER_FRAME, _FRAMES_SEARCHED, _MOST_NAMED = 12, 10, 6
_LEAST_WEIGHT = 0.5  # of a cord at a hub, since some files join a block to its cords by spokes of nominal thickness

# These were tuned on the public series that docs/validation.md names.
_FIRST_FRAME_WEIGHTS = (4, 2, 1)
_LEAST_RADIALITY = 0.15  # up to here is what chance, or a colony of several inocula, gives
_RIVAL_SHARE, _WEAK_SHARE = 0.6, 0.55  # of the best score
_HUB_STRENGTH, _BAIT_STRENGTH = 6.0, 12.0
_RIM = 0.05  # of the network's width

Site = dict[int, int]  # one place through time: its node in each frame that shows it


class Hubs:
    """Finds one place in every frame, and judges it. With `shared_nodes`, all frames number their nodes alike."""

    def __init__(self, frames: Sequence[OrderedSnapshot], *, shared_nodes: bool) -> None:
        self.frames, self.shared_nodes = frames, shared_nodes
        self.strength = [_strength(frame) for frame in frames]
        self.grown = [index for index, frame in enumerate(frames) if len(frame.source)]
        self.typical_mm = float(np.median(np.concatenate([frame.length_mm for frame in frames])))

    def point(self, site: Site) -> complex:
        """Where the site is in the last frame that shows it."""
        return complex(self.frames[max(site)].point[site[max(site)]])

    def greatest_strength(self, site: Site) -> float:
        return max(float(self.strength[index][node]) for index, node in site.items())

    def origin_score(self, site: Site, frames: list[int], *, as_hub: bool = True) -> float:
        """Score a site as the colony's origin: its strength times its radiality, over the first of these frames."""
        weights = dict(zip(frames, _FIRST_FRAME_WEIGHTS, strict=False))
        return sum(
            weight
            * (float(self.strength[index][site[index]]) if as_hub else 1)
            * max(_radiality(self.frames[index], site[index]), _LEAST_RADIALITY)
            for index, weight in weights.items()
            if index in site
        ) / (sum(weights.values()) or 1)

    def followed(self, known: Site) -> Site:
        """Add to a site its node in the other frames: the most alike, close to where it was in the frame beside."""
        if self.shared_nodes:
            return dict.fromkeys(range(len(self.frames)), next(iter(known.values())))
        site, found = dict(known), sorted(known)
        for index in sorted(set(self.grown) - set(known), key=lambda index: min(abs(index - k) for k in known)):
            after = bisect(found, index)
            beside = min(found[max(after - 1, 0) : after + 1], key=lambda other: abs(other - index))
            strength = self.strength[beside][site[beside]]
            distance = abs(self.frames[index].point - self.frames[beside].point[site[beside]]) / self.typical_mm
            unlike = abs(np.log((self.strength[index] + 1) / (strength + 1)))
            # A strong hub is recognised from further off than an ordinary junction, which has many doubles.
            # One that has hardly moved is recognised however many cords it has gained or lost.
            reach = min(max(strength * _REACH_PER_CORD, _LEAST_REACH), _MOST_REACH)
            cost = distance / reach + unlike * np.minimum(distance / _HARDLY_MOVED, 1)
            if cost.min() < _MOST_COST:
                site[index] = int(cost.argmin())
                found.insert(after, index)
        return site

    @cached_property
    def ranked(self) -> list[tuple[float, Site]]:
        """The first frames' hubs and the strong hubs of later ones, each with its origin score, the best first."""
        first = self.grown[: len(_FIRST_FRAME_WEIGHTS)]
        later = self.grown[: len(first) - 1 : -(len(self.grown) // _FRAMES_SEARCHED + 1)]
        candidates = [
            (-self.strength[index][node], index, node)
            for index in first + later
            for node in self._strongest(index)
            if index in first or self.strength[index][node] >= _BAIT_STRENGTH
        ]
        sites: list[Site] = []
        taken: set[tuple[int, int]] = set()
        for _, index, node in sorted(candidates):
            if (index, node) not in taken:
                sites.append({k: v for k, v in self.followed({index: node}).items() if (k, v) not in taken})
                taken.update(sites[-1].items())
        return sorted(((self.origin_score(site, first), site) for site in sites), key=lambda each: -round(each[0], 9))

    def _strongest(self, index: int) -> list[int]:
        point = self.frames[index].point
        return np.lexsort((point.imag, point.real, -self.strength[index]))[:_CANDIDATES_PER_FRAME].tolist()


def _strength(frame: OrderedSnapshot) -> Floats:
    """Count the cords at each node, each by the root of its diameter over the median's."""
    if not len(frame.source):
        return np.zeros(len(frame.point))
    weight = np.tile(np.maximum((frame.area_mm2 / np.median(frame.area_mm2)) ** 0.25, _LEAST_WEIGHT), 2)
    return np.bincount(np.append(frame.source, frame.target), weight, len(frame.point)).astype(float).round(9)


def _radiality(frame: OrderedSnapshot, node: int) -> float:
    """Measure how nearly a frame's edges point at a node: 1 if all do, and 0 if they lie at random.

    It is the mean of cos 2θ over their length, for the angle θ between an edge and the line from the node to it.
    """
    start, end = (frame.point[ends] - frame.point[node] for ends in (frame.source, frame.target))
    length, angle = abs(end - start), np.angle((end - start) * (end + start).conj())
    return float(length @ np.cos(2 * angle) / (length.sum() or 1))


def find_inocula(hubs: Hubs, listed: str | None, mm_per_unit: float) -> tuple[list[Site], list[Site]]:
    """Find one site for each inoculum, and the close rivals of a guess. `listed` is in the user's units."""
    if entries := entries_of(listed):
        sites = _listed(hubs, entries, mm_per_unit)
        _warn_of_doubtful(hubs, sites, mm_per_unit)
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
    """Give the likeliest origin, and then its close rivals. The warning also names the hubs that may be baits."""

    def named(sites: list[Site]) -> str:
        described = "; ".join(_describe(hubs, site, mm_per_unit) for site in sites[:_MOST_NAMED])
        return described + " and more" * (len(sites) > _MOST_NAMED)

    (best_score, best), *others = hubs.ranked
    rivals = [site for score, site in others if score >= _RIVAL_SHARE * best_score]
    baits = [site for _, site in others[len(rivals) :] if hubs.greatest_strength(site) >= _BAIT_STRENGTH]
    baits.sort(key=hubs.greatest_strength, reverse=True)
    warn(
        "inoculum_guessed",
        "No inoculum is marked or listed, so the hub that the first cords radiate from was taken: "
        f"{named([best])}. "
        + (f"Close rivals: {named(rivals)}. " if rivals else "No other comes close. ")
        + "To confirm or change it, put x,y in the `inoculum` column, with `;` between several."
        + (f" Other strong hubs, which may be `baits` or further inocula: {named(baits)}." if baits else ""),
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
        likeliest = _describe(hubs, hubs.ranked[0][1], mm_per_unit)
        raise InputError(f"{error} The colony seems to have grown from {likeliest}.") from None
    return hubs.followed({int(np.repeat(hubs.grown, counts)[row]): int(position_in_group(np.array(counts))[row])})


def _warn_of_doubtful(hubs: Hubs, sites: list[Site], mm_per_unit: float) -> None:
    """Warn of listed inocula beside which another hub is a far likelier origin.

    At the network's rim, hyphae may enter from a root or a chamber. There an inoculum need be no hub.
    """
    chosen = {item for site in sites for item in site.items()}
    best = next((site for _, site in hubs.ranked if chosen.isdisjoint(site.items())), None)
    if best is None or hubs.greatest_strength(best) < _HUB_STRENGTH:
        return
    for site in sites:
        as_hub = not _is_on_rim(hubs.frames[max(site)], site[max(site)])
        with_cords = [index for index in sorted(site) if hubs.strength[index][site[index]]]
        score = hubs.origin_score(site, with_cords, as_hub=as_hub)
        if score < _WEAK_SHARE * hubs.origin_score(best, hubs.grown, as_hub=as_hub):
            warn(
                "inoculum_doubtful",
                f"The listed inoculum at {_describe(hubs, site, mm_per_unit)} is doubtful: the node at "
                f"{_describe(hubs, best, mm_per_unit)} looks far more like the place that the colony grew from. "
                "Check the `inoculum` column.",
            )


def _is_on_rim(frame: OrderedSnapshot, node: int) -> bool:
    """Whether, in some direction, hardly any of the network lies beyond the node."""
    directions = np.exp(2j * np.pi * np.arange(16) / 16)
    beyond_mm = np.outer(frame.point - frame.point[node], directions).real
    return bool(beyond_mm.max(axis=0).min() <= _RIM * np.ptp(beyond_mm, axis=0).max())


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
