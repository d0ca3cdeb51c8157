"""Centre lines, paths and tips of traced pictures against their authors' tracings, and tips under added noise."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from PIL import Image
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import dijkstra, maximum_bipartite_matching
from scipy.spatial import KDTree

from adn._core.arrays import Floats
from adn._core.settings.imaging import Imaging
from adn._imaging.extract import Photographs
from adn._imaging.files.load import Frame
from adn._imaging.lines import PixelLines
from adn._imaging.tracing.graph import trace_mask

_HELD_OUT_MICROGRAPHS = ("d", "g", "r")


class Points:
    """A network as its points, each linked to the next. Ends that lie within `join_px` of another line join it."""

    def __init__(self, lines: PixelLines, join_px: float = 0) -> None:
        self.xy, self.tree = lines.xy, KDTree(lines.xy)
        ends, inner = np.flatnonzero(lines.is_end), np.flatnonzero(lines.after > 0)
        links, tips = [np.column_stack([inner, inner + 1])], []
        for end in ends:
            meeting = [at for at in self.tree.query_ball_point(self.xy[end], 1e-6) if at != end]
            near = [at for at in self.tree.query_ball_point(self.xy[end], join_px) if lines.line[at] != lines.line[end]]
            if not meeting and near and lines.sizes[lines.line[end]] > 2 * join_px:
                meeting = [min(near, key=lambda at: np.hypot(*(self.xy[at] - self.xy[end])))]
            links += [np.array([[end, at]]) for at in meeting]
            tips += [end] * bool(not meeting and lines.sizes[lines.line[end]] > join_px)
        first, second = np.concatenate(links).T
        steps = np.hypot(*(self.xy[first] - self.xy[second]).T) + 1e-9
        self.links = csr_array(coo_array((steps, (first, second)), shape=(len(self.xy),) * 2))
        self.tips = self.xy[tips]


def _traced(path: Path) -> tuple[PixelLines, Floats]:
    """The centre lines, and all tips."""
    (traced,) = Photographs([Frame(0, path)], Imaging()).networks()
    drawing = traced.drawing
    return drawing.lines, np.unique(np.concatenate([drawing.nodes["tip"], drawing.nodes["doubtful tip"]]), axis=0)


def _paired(tips: Floats, others: Floats, reach_px: float) -> float:
    """The share of the tips that have a partner of their own."""
    if not len(tips):
        return np.nan
    close = csr_array(np.linalg.norm(tips[:, None] - others, axis=2) <= reach_px)
    return float(np.mean(maximum_bipartite_matching(close, perm_type="column") >= 0))


def _paths_kept(found: Points, truth: Points, reach_px: float) -> float:
    """Of the pairs of 150 random points that the truth joins by 30 pixels or more, those as far apart within 15%."""
    chosen = np.random.default_rng(0).choice(len(truth.xy), 150)
    offset, twins = found.tree.query(truth.xy[chosen])
    true = dijkstra(truth.links, directed=False, indices=chosen)[:, chosen]
    traced = dijkstra(found.links, directed=False, indices=twins)[:, twins]
    pairs = np.isfinite(true) & (true >= 30)
    on_line = np.maximum.outer(offset, offset) <= reach_px
    return float(np.mean(on_line[pairs] & (np.abs(traced[pairs] / true[pairs] - 1) <= 0.15)))


def _scores(picture: Path, tracing: Path, tolerance_px: float) -> dict[str, float]:
    drawn = np.atleast_3d(np.asarray(Image.open(tracing), float))
    drawn = np.abs(drawn - np.median(drawn, axis=(0, 1))).max(axis=2)
    cords = trace_mask(drawn > drawn.max() / 2).cords.values()
    truth = Points(PixelLines.of([cord.points for cord in cords]).smoothed(4), tolerance_px)
    lines, tips = _traced(picture)
    found, reach = Points(lines), 10 * tolerance_px / 3
    precision, recall = (
        np.mean(other.tree.query(one.xy)[0] <= tolerance_px) for one, other in ((found, truth), (truth, found))
    )

    def off_border(xy: Floats) -> Floats:
        return xy[((xy >= reach) & (xy < np.array(drawn.shape[::-1]) - reach)).all(axis=1)]

    return {
        "Centre lines, F1": 2 * precision * recall / (precision + recall),
        "Paths kept": _paths_kept(found, truth, tolerance_px + 2),
        "Tips: precision": _paired(off_border(tips), truth.tips, reach),
        "Tips: recall": _paired(off_border(truth.tips), tips, reach),
    }


def _under_noise(photograph: Path) -> dict[str, float]:
    pixels = np.asarray(Image.open(photograph))
    noisy = np.clip(np.rint(np.random.default_rng(2).normal(pixels, 2)), 0, 255).astype(np.uint8)
    with TemporaryDirectory() as folder:
        Image.fromarray(noisy).save(Path(folder) / "noisy.png", compress_level=1)
        (_, plain), (_, again) = _traced(photograph), _traced(Path(folder) / "noisy.png")
    return {"Tips: precision": _paired(again, plain, 5), "Tips: recall": _paired(plain, again, 5)}


def table(data: Path) -> pd.DataFrame:
    rows = []
    for index, path in enumerate(sorted((data / "traced").glob("Crop*.png"))):
        part = "held out" if index % 4 == 3 else "tuned on"
        rows.append({"Pictures": f"GUFI-1, {part}", **_scores(path, path.with_name(f"M{path.name}"), 3)})
    for path in sorted((data / "micrographs").glob("*.jpg")):
        part = "held out" if path.stem in _HELD_OUT_MICROGRAPHS else "tuned on"
        tracing = path.with_name(f"GT_skeleton_{path.stem}.png")
        rows.append({"Pictures": f"Micrographs, {part}", **_scores(path, tracing, 6)})
    for path in sorted((data / "photographs").glob("*_ctrl1_*.jpg")):
        rows.append({"Pictures": f"{path.stem}, with noise against without", **_under_noise(path)})
    if not rows:
        raise FileNotFoundError(f"{data} has no pictures in traced, micrographs or photographs")
    return pd.DataFrame(rows).groupby("Pictures", sort=False).mean()
