"""From ridge strength to a clean graph: threshold, thin, close gaps, prune."""

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from adn._arrays import Bools
from adn._imaging.filters import Image, blur, odd, sample
from adn._imaging.graph import CordGraph
from adn._imaging.ridges import Ridges, Widths
from adn._imaging.skeleton import trace_mask

P = dict(
    k=1.0,
    e=0.5,
    lo=0.05,
    hi=0.2,
    nlow=1.5,
    local=0.4,
    cap=0.25,
    spur=0.4,
    gap=3.0,
    gaplevel=0.4,
    trim=0.6,
    link=0.6,
    ev=0.3,
    flat=0.85,
    part=6,
    high=0.3,
    nhigh=3.5,
    fan=0.4,
)


def trace_cords(ridges: Ridges, inside: Bools, widths: Widths, strong: float, sensitivity: float) -> CordGraph:
    """`strong` is the strength of the clearest cords. All lengths here scale with the typical width."""
    width = widths.typical
    if not strong:
        return CordGraph()
    mask = _cord_mask(ridges, widths, strong, sensitivity) & inside
    graph = trace_mask(mask)
    _prune(graph, mask, width)
    if _close_gaps(graph, mask, ridges.contrast, width):
        mask = _without_specks(mask & inside, width)
        graph = trace_mask(mask)
        _prune(graph, mask, width)
    _trim_tips(graph, ridges.strength, width)
    _merge_close_junctions(graph, P["link"] * width)
    return graph


def _cord_mask(ridges: Ridges, widths: Widths, strong: float, sensitivity: float) -> Bools:
    strength, noise = ridges.strength, ridges.noise
    # Midway between noise and cords on a log scale, so a clean picture gives up fainter cords.
    level = np.clip(P["k"] * 0.2 * strong * (25 * noise / strong) ** P["e"], P["lo"] * strong, P["hi"] * strong)
    mask = strength > max(level, P["nlow"] * noise) / sensitivity
    # Cut each cord at a share of its own crest, or neighbours would fuse.
    mask &= strength > np.minimum(
        P["local"] * ndimage.maximum_filter(strength, odd(widths.typical + 1)), P["cap"] * strong
    )
    clear = strength > strong / 2
    if clear.any():  # the flat top of a very thick cord has no curvature
        smooth = blur(ridges.contrast, max(1, widths.typical / 4))
        top = np.maximum(ndimage.maximum_filter(smooth, odd(2 * widths.widest)), np.median(smooth[clear]))
        mask |= smooth > P["flat"] * top
    return _without_specks(mask, widths.typical)


def _without_specks(mask: Bools, width: float) -> Bools:
    holes, _ = ndimage.label(~mask)
    mask = mask | (np.bincount(holes.ravel()) < max(3, 0.2 * width**2))[holes]
    patches, _ = ndimage.label(mask, np.ones((3, 3)))
    return np.asarray(mask & (np.bincount(patches.ravel()) > 0.5 * width**2)[patches])


def _prune(graph: CordGraph, mask: Bools, width: float) -> None:
    """Remove side branches that hardly reach out of the cord they leave."""
    border = KDTree(np.argwhere(mask & ~ndimage.binary_erosion(mask, border_value=1))[:, ::-1], balanced_tree=False)
    for _ in range(2):
        spurs = [(key, cord) for key, cord in graph.tips() if graph.degree(cord.target) > 1]
        radii = border.query(np.reshape([cord.points[-1] for _, cord in spurs], (-1, 2)))[0]
        reach = [cord.length - radius for (_, cord), radius in zip(spurs, radii, strict=True)]
        for index in np.argsort(reach):
            key, cord = spurs[index]
            if reach[index] < max(P["spur"] * width, 2):
                graph.remove(key)
        graph.join_through()


def _close_gaps(graph: CordGraph, mask: Bools, contrast: Image, width: float) -> bool:
    """Carry each tip on to a cord just ahead if the picture stays light on the way. Draws into `mask`."""
    ends = [cord.points[: round(2 * width) + 2] for _, cord in graph.tips() if len(cord.points) > width]
    if not ends:
        return False
    tip, behind = (np.array([points[at] for points in ends]) for at in (0, -1))
    heading = np.arctan2(*(tip - behind).T[::-1])[:, None] + np.array([0, -P["fan"], P["fan"]])
    steps = np.arange(0, (P["gap"] + 0.5) * width, 0.7)
    rays = tip[:, None, None] + steps[:, None] * np.stack([np.cos(heading), np.sin(heading)], axis=-1)[:, :, None]
    pixels = np.clip(np.rint(rays).astype(np.intp), 0, np.array(mask.shape[::-1]) - 1)
    on_cord = mask[pixels[..., 1], pixels[..., 0]]
    arrives = on_cord & np.logical_or.accumulate(~on_cord, axis=-1)
    own_level = np.array([np.median(contrast[tuple(points.astype(np.intp).T[::-1])]) for points in ends])
    arrives &= np.minimum.accumulate(sample(contrast, rays), axis=-1) > P["gaplevel"] * own_level[:, None, None]
    arrives &= (np.abs(rays - pixels) <= 0.5).all(axis=-1)
    distance = np.where(arrives.any(axis=-1), arrives.argmax(axis=-1), np.inf)
    closing = np.flatnonzero(np.isfinite(distance).any(axis=1))
    for index in closing:
        ray = (distance[index] * [1, 1.3, 1.3]).argmin()
        columns, rows = pixels[index, ray, : int(distance[index, ray]) + 1].T
        mask[rows, columns] = True
    return bool(len(closing))


def _trim_tips(graph: CordGraph, strength: Image, width: float) -> None:
    """Blur carries a bright cord past its end."""
    for key, (tip, *_) in graph.tips():
        cord = graph.cords[key].leaving(tip)
        values = sample(strength, cord.points[: round(3 * width)])
        faded = int(np.argmax(values >= P["trim"] * np.median(values)))
        if 0 < faded < len(cord.points) - 2:
            graph.cords[key] = cord._replace(points=cord.points[faded:])


def _merge_close_junctions(graph: CordGraph, length: float) -> None:
    """Thinning splits a crossing into two forks, with a stub between that is no cord."""
    for key, cord in list(graph.cords.items()):
        if len(cord.points) > 2 * length + 2 or graph.cords.get(key) is not cord:
            continue
        if cord.source == cord.target:
            graph.remove(key)
        elif min(graph.degree(cord.source), graph.degree(cord.target)) > 2 and cord.length < max(length, 2):
            graph.merge_ends(key)
    graph.join_through()
