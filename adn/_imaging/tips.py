"""Where cords end: across a gap at another cord, or where their light gives out."""

import numpy as np

from adn._arrays import Bools, Floats
from adn._imaging.filters import Image, sample, values_at
from adn._imaging.graph import Cord, CordGraph

_LONGEST_GAP = 3.5  # typical cord widths
_FAN = np.array([0, -0.6, 0.6])  # radians from straight ahead, in which a tip looks across a gap

# Shares of the cord's own level
_GAP_LEVEL = 0.47
_FADED = 0.45
_END_LEVEL = 0.75


def close_gaps(graph: CordGraph, mask: Bools, contrast: Image, width: float) -> bool:
    """Carry each tip on to a cord just ahead if the picture stays light on the way. Draws into `mask`."""
    cords = [cord for _, cord in graph.tips() if len(cord.points) > width]
    if not cords:
        return False
    rays, light = _look_ahead(cords, contrast, width, _FAN, np.arange(0, _LONGEST_GAP * width, 0.7))
    pixels = np.clip(np.rint(rays).astype(np.intp), 0, np.array(mask.shape[::-1]) - 1)
    on_cord = mask[pixels[..., 1], pixels[..., 0]]
    arrives = on_cord & np.logical_or.accumulate(~on_cord, axis=-1) & (light > _GAP_LEVEL)
    distance = np.where(arrives.any(axis=-1), arrives.argmax(axis=-1), np.inf)
    closing = np.flatnonzero(np.isfinite(distance).any(axis=1))
    for index in closing:
        ray = (distance[index] * (1 + np.abs(_FAN))).argmin()
        columns, rows = pixels[index, ray, : int(distance[index, ray]) + 1].T
        mask[rows, columns] = True
    return bool(len(closing))


def trim_tips(graph: CordGraph, strength: Image, width: float) -> None:
    """Blur carries a bright cord past its end."""
    for key, (tip, *_) in graph.tips():
        cord = graph.cords[key].leaving(tip)
        values = values_at(strength, cord.points[: round(3 * width) + 1])
        faded = int(np.argmax(values >= _FADED * np.median(values)))
        if 0 < faded < len(cord.points) - 2:
            graph.cords[key] = cord._replace(points=cord.points[faded:])


def extend_tips(graph: CordGraph, contrast: Image, inside: Bools, width: float) -> None:
    """Thinning stops short of a blunt end, by about half the cord's width."""
    tips = graph.tips()
    if not tips:
        return
    rays, light = _look_ahead([cord for _, cord in tips], contrast, width, np.zeros(1), np.arange(1.0, width + 1))
    lit = np.logical_and.accumulate((light > _END_LEVEL) & (sample(inside, rays, order=0) > 0), axis=-1)
    for (key, (tip, *_)), ray, steps in zip(tips, rays[:, 0], lit[:, 0].sum(axis=1), strict=True):
        cord = graph.cords[key].leaving(tip)
        graph.cords[key] = cord._replace(points=np.concatenate([ray[:steps][::-1], cord.points]))


def _look_ahead(cords: list[Cord], contrast: Image, width: float, fan: Floats, steps: Floats) -> tuple[Floats, Floats]:
    """Points by tip, ray and step; and the least light on the way to each, as a share of the cord's own."""
    ends = [cord.points[: round(2 * width) + 2] for cord in cords]
    tip, behind = (np.array([points[at] for points in ends]) for at in (0, -1))
    heading = np.arctan2(*(tip - behind).T[::-1])[:, None] + fan
    rays = tip[:, None, None] + steps[:, None] * np.stack([np.cos(heading), np.sin(heading)], axis=-1)[:, :, None]
    in_picture = ((rays > -0.5) & (rays < np.array(contrast.shape[::-1]) - 0.5)).all(axis=-1)
    own = np.array([values_at(contrast, points).mean() for points in ends], float).clip(1e-30)
    return rays, np.minimum.accumulate(sample(contrast, rays) * in_picture, axis=-1) / own[:, None, None]
