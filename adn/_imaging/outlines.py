"""Regions of a picture: as masks, and as convex outlines, which are (k, 2) arrays of corners in order."""

import numpy as np
from PIL import Image, ImageDraw
from scipy import ndimage
from scipy.spatial import ConvexHull

from adn._core.arrays import Bools, Floats


def outline_of(region: Bools) -> Floats:
    """Find the convex hull of the region's pixels, each a unit square."""
    rows, columns = np.nonzero(region & ~ndimage.binary_erosion(region))
    corners = np.array([(-0.5, -0.5), (-0.5, 0.5), (0.5, -0.5), (0.5, 0.5)])
    points = (np.column_stack([columns, rows])[:, None] + corners).reshape(-1, 2)
    return points[ConvexHull(points).vertices]


def hull_of(xy: Floats, margin: float) -> Floats:
    """Find the convex outline that keeps about `margin` clear of all the points."""
    angle = np.arange(8) * np.pi / 4
    points = (xy[:, None] + margin * np.column_stack([np.cos(angle), np.sin(angle)])).reshape(-1, 2)
    return points[ConvexHull(points).vertices]


def area_of(outline: Floats) -> float:
    return float(ConvexHull(outline).volume)


def radius_of(outline: Floats) -> float:
    return float(np.sqrt(area_of(outline) / np.pi))


def centre_of(outline: Floats) -> Floats:
    following = np.roll(outline, -1, axis=0)
    weight = outline[:, 0] * following[:, 1] - outline[:, 1] * following[:, 0]
    return np.asarray(weight @ (outline + following) / (3 * weight.sum()))


def distance_outside(outline: Floats, xy: Floats) -> Floats:
    """Measure how far each point lies beyond the outline's sides, at most. It is negative inside."""
    distance = np.full(xy.shape[:-1], -np.inf)
    for a, b, c in ConvexHull(outline).equations:
        np.maximum(distance, a * xy[..., 0] + b * xy[..., 1] + c, out=distance)
    return distance


def fill(outline: Floats, shape: tuple[int, ...], margin: float = 0) -> Bools:
    """Mark the pixels within `margin` of the outline's inside; a negative margin shrinks it."""
    y = np.arange(shape[0])
    left, right = np.full(len(y), -np.inf), np.full(len(y), np.inf)
    for a, b, c in ConvexHull(outline).equations:
        limit = (margin + 1e-6 - c - b * y) / (a if abs(a) > 1e-12 else 1e-12)
        if a > -1e-12:
            right = np.minimum(right, limit)
        else:
            left = np.maximum(left, limit)
    filled, x, rows = np.zeros(shape[:2], bool), np.arange(shape[1]), left <= right
    filled[rows] = (x >= left[rows, None]) & (x <= right[rows, None])
    return filled


def fill_all(outlines: list[Floats], shape: tuple[int, ...]) -> Bools:
    """Mark the pixels in any of many outlines, to within a pixel."""
    canvas = Image.new("L", (shape[1], shape[0]))
    for outline in outlines:
        ImageDraw.Draw(canvas).polygon(np.rint(outline).ravel().tolist(), fill=1)
    return np.asarray(canvas) > 0


def carried(region: Bools, pose: Floats, shape: tuple[int, ...]) -> Bools:
    """Move a region of the first frame to where it lies in a frame of this pose and shape."""
    if region.all():
        return np.ones(shape, bool)
    if region.shape == shape and np.array_equal(pose, np.eye(3)):
        return region.copy()
    back = np.linalg.inv(pose)
    return ndimage.affine_transform(region, back[1::-1, 1::-1], back[1::-1, 2], shape, order=0, mode="nearest")


def bounding_box(region: Bools, margin: int) -> tuple[slice, slice]:
    spans = (np.flatnonzero(region.any(axis=axis)) if region.any() else np.zeros(1, int) for axis in (1, 0))
    rows, columns = (slice(max(0, span[0] - margin), span[-1] + 1 + margin) for span in spans)
    return rows, columns
