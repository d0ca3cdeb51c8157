"""Small synthetic pictures whose networks are known, drawn without the product's renderer."""

import numpy as np
from PIL import Image, ImageDraw
from scipy import ndimage

from adn._core.settings.imaging import Imaging
from adn._imaging.extract import Photographs
from adn._imaging.files.load import Frame

GROUND, CORD = 50, 200
SHAPE = (120, 160)
# A trunk with two side branches: 5 cords, 2 junctions, 4 tips.
TREE = [[(15, 70), (60, 62), (100, 66), (145, 50)], [(60, 62), (78, 18)], [(100, 66), (122, 104)]]


def draw(lines, shape=SHAPE, width=4, noise=2.0, seed=0):
    """Light cords on dark ground, as 8-bit grey."""
    canvas = Image.new("L", (4 * shape[1], 4 * shape[0]), GROUND)
    for line in lines:
        points = (4 * np.asarray(line) + 1.5).ravel().tolist()
        ImageDraw.Draw(canvas).line(points, fill=CORD, width=round(4 * width), joint="curve")
    grey = ndimage.gaussian_filter(np.asarray(canvas.reduce(4), float), 0.7)
    return np.clip(np.rint(grey + np.random.default_rng(seed).normal(0, noise, shape)), 0, 255).astype(np.uint8)


def circle(x, y, radius):
    angle = np.linspace(0, 2 * np.pi + 0.1, 200)
    return np.column_stack([x + radius * np.cos(angle), y + radius * np.sin(angle)])


def length_of(lines):
    return sum(np.hypot(*np.diff(line, axis=0).T).sum() for line in lines)


def degrees(snapshot):
    return sorted(np.bincount(np.append(snapshot.source, snapshot.target)).tolist())


def saved(pixels, path, **options):
    Image.fromarray(pixels).save(path, **options)
    return path


def extract_file(path, page=0, inocula=(), **settings):
    """The network in pixels. Its tables and pictures go to `out` beside the file."""
    inoculum = ";".join(f"{point.real},{point.imag}" for point in inocula)
    (traced,) = Photographs([Frame(0, path, page)], Imaging(**settings), None, inoculum, root=path.parent).networks()
    traced.write(path.parent / "out", None)
    return traced.snapshot


def extract(pixels, folder, **options):
    return extract_file(saved(pixels, folder / "picture.png"), **options)
