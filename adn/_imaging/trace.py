"""From ridge strength to a clean graph: threshold, thin, close gaps, prune."""

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from adn._arrays import Bools
from adn._imaging.filters import Image, sample
from adn._imaging.graph import CordGraph
from adn._imaging.ridges import Ridges, Widths
from adn._imaging.skeleton import trace_mask
from adn._imaging.threshold import cord_mask, without_specks

# In typical cord widths
_SHORTEST_BRANCH = 0.4
_LONGEST_GAP = 3.5
_LONGEST_STUB = 0.6

_FAN = np.array([0, -0.4, 0.4])  # radians from straight ahead, in which a tip looks across a gap
_GAP_LEVEL = 0.4  # of the cord's own contrast
_FADED = 0.6


def trace_cords(ridges: Ridges, inside: Bools, widths: Widths, strong: float, sensitivity: float) -> CordGraph:
    """`strong` is the strength of the clearest cords."""
    if not strong:
        return CordGraph()
    width = widths.typical
    mask = cord_mask(ridges, widths, strong, sensitivity) & inside
    graph = _pruned_graph(mask, width)
    if _close_gaps(graph, mask, ridges.contrast, width):
        graph = _pruned_graph(without_specks(mask, width) & inside, width)
    _drop_faint_branches(graph, ridges.strength, 0.3 * strong * width / sensitivity)
    _trim_tips(graph, ridges.strength, width)
    _merge_close_junctions(graph, _LONGEST_STUB * width)
    return graph


def _pruned_graph(mask: Bools, width: float) -> CordGraph:
    """Without the side branches that hardly reach out of the cord they leave."""
    graph = trace_mask(mask)
    border = KDTree(np.argwhere(mask & ~ndimage.binary_erosion(mask, border_value=1))[:, ::-1], balanced_tree=False)
    for _ in range(2):
        spurs = [(key, cord) for key, cord in graph.tips() if graph.degree(cord.target) > 1]
        radii = border.query(np.reshape([cord.points[-1] for _, cord in spurs], (-1, 2)))[0]
        for (key, cord), radius in zip(spurs, radii, strict=True):
            if cord.length - radius < max(_SHORTEST_BRANCH * width, 2):
                graph.remove(key)
        graph.join_through()
    return graph


def _close_gaps(graph: CordGraph, mask: Bools, contrast: Image, width: float) -> bool:
    """Carry each tip on to a cord just ahead if the picture stays light on the way. Draws into `mask`."""
    ends = [cord.points[: round(2 * width) + 2] for _, cord in graph.tips() if len(cord.points) > width]
    if not ends:
        return False
    tip, behind = (np.array([points[at] for points in ends]) for at in (0, -1))
    heading = np.arctan2(*(tip - behind).T[::-1])[:, None] + _FAN
    direction = np.stack([np.cos(heading), np.sin(heading)], axis=-1)
    rays = tip[:, None, None] + np.arange(0, _LONGEST_GAP * width, 0.7)[:, None] * direction[:, :, None]
    pixels = np.clip(np.rint(rays).astype(np.intp), 0, np.array(mask.shape[::-1]) - 1)
    on_cord = mask[pixels[..., 1], pixels[..., 0]]
    arrives = on_cord & np.logical_or.accumulate(~on_cord, axis=-1) & (np.abs(rays - pixels) <= 0.5).all(axis=-1)
    own_level = np.array([_values(contrast, points).mean() for points in ends])
    arrives &= np.minimum.accumulate(sample(contrast, rays), axis=-1) > _GAP_LEVEL * own_level[:, None, None]
    distance = np.where(arrives.any(axis=-1), arrives.argmax(axis=-1), np.inf)
    closing = np.flatnonzero(np.isfinite(distance).any(axis=1))
    for index in closing:
        ray = (distance[index] * (1 + np.abs(_FAN))).argmin()
        columns, rows = pixels[index, ray, : int(distance[index, ray]) + 1].T
        mask[rows, columns] = True
    return bool(len(closing))


def _values(image: Image, pixels: np.ndarray) -> Image:
    columns, rows = pixels.astype(np.intp).T
    return image[rows, columns]


def _drop_faint_branches(graph: CordGraph, strength: Image, least_sum: float) -> None:
    """The fainter a branch, the longer it must be."""
    for _ in range(2):
        for key, cord in dict(graph.tips()).items():
            if np.median(_values(strength, cord.points)) * cord.length < least_sum:
                graph.remove(key)
        graph.join_through()


def _trim_tips(graph: CordGraph, strength: Image, width: float) -> None:
    """Blur carries a bright cord past its end."""
    for key, (tip, *_) in graph.tips():
        cord = graph.cords[key].leaving(tip)
        values = _values(strength, cord.points[: round(3 * width) + 1])
        faded = int(np.argmax(values >= _FADED * np.median(values)))
        if 0 < faded < len(cord.points) - 2:
            graph.cords[key] = cord._replace(points=cord.points[faded:])


def _merge_close_junctions(graph: CordGraph, length: float) -> None:
    """Thinning splits a crossing into two forks, with a stub between that is no cord."""
    for key, cord in list(graph.cords.items()):
        if len(cord.points) > 2 * length + 2 or key not in graph.cords:
            continue
        if cord.source == cord.target:
            graph.remove(key)
        elif min(graph.degree(cord.source), graph.degree(cord.target)) > 2 and cord.length < max(length, 2):
            graph.merge_ends(key)
    graph.join_through()
