"""Where things lie in the first frame: the ground to search, its rim, and the blocks on it."""

from dataclasses import dataclass, replace

import numpy as np

from adn._arrays import Bools, Floats
from adn._imaging.align import move
from adn._imaging.blocks import block_margin, block_reach, join_block
from adn._imaging.clutter import find_rims
from adn._imaging.filters import rescale_xy, sample, shrink_to
from adn._imaging.gauge import Gauge
from adn._imaging.outline import centre_of, fill, fill_all
from adn._imaging.picture import Picture
from adn._imaging.region import bounding_box
from adn._imaging.ridges import Ridges, Widths, find_ridges
from adn._imaging.scene import bare_ground, find_arena, find_blocks
from adn._imaging.threshold import Levels, find_levels
from adn._imaging.trace import trace_cords
from adn._imaging.view import View

_RIM_SEARCH_PX = 1000


@dataclass(frozen=True, eq=False)
class Layout:
    """Convex outlines. Cords are looked for in the `arena`, or everywhere if it is None, but not `behind_rim`."""

    arena: Floats | None
    behind_rim: list[Floats]
    blocks: list[Floats]

    def region(self, chosen: Bools) -> Bools:
        region = chosen & ~fill_all(self.behind_rim, chosen.shape)
        return region if self.arena is None else region & fill(self.arena, chosen.shape)


def find_layout(first: Picture, chosen: Bools, gauge: Gauge, *, find_colony: bool) -> Layout:
    """`chosen` is what the user's mask and crop allow."""
    if min(chosen.shape) < 16:
        return Layout(None, [], [])
    ground = bare_ground(first, gauge)
    blocks = find_blocks(ground)
    arena = find_arena(ground, blocks) if find_colony else None
    if arena is not None and fill(arena, chosen.shape)[chosen].mean() < 0.1:
        arena = None
    region = Layout(arena, [], []).region(chosen)
    blocks = [block for block in blocks if sample(region, block, order=0).mean() > 0.5]
    rims = _behind_rim(first, region, gauge, blocks) if find_colony and arena is None else []
    region = Layout(arena, rims, []).region(chosen)
    return Layout(arena, rims, [block for block in blocks if sample(region, block, order=0).any()])


def _behind_rim(first: Picture, region: Bools, gauge: Gauge, blocks: list[Floats]) -> list[Floats]:
    image = shrink_to(gauge.sign * first.channel(gauge.channel), _RIM_SEARCH_PX)
    width = max(gauge.widths.typical * image.shape[0] / region.shape[0], 2.5)
    widths = Widths(0.4 * width, width, 1.5 * width)
    blocks = [rescale_xy(block, region.shape, image.shape) for block in blocks]
    inside = shrink_to(region, _RIM_SEARCH_PX) > 0.5
    for block in blocks:
        inside &= ~fill(block, image.shape, block_margin(width))
    ridges = find_ridges(image, inside, widths)
    graph = trace_cords(ridges, inside, widths, find_levels(ridges, inside, widths), 1)
    central = central_blocks(blocks, image.shape)
    centre = centre_of(blocks[central[0]]) if central else (np.array(image.shape[::-1]) - 1) / 2
    anchors = {join_block(graph, block, width) for block in blocks} if central else set()
    return [rescale_xy(rim, image.shape, region.shape) for rim in find_rims(graph, anchors, centre, image.shape, width)]


def central_blocks(blocks: list[Floats], shape: tuple[int, ...]) -> list[int]:
    """The blocks in the middle half of the picture, nearest its centre first."""
    off_centre = [np.abs(centre_of(block) / shape[::-1] - 0.5).max() for block in blocks]
    return [int(index) for index in np.argsort(off_centre) if off_centre[index] < 0.25]


def cords_at_block(view: View, ridges: Ridges, block: Floats, levels: Levels) -> int:
    """How many cords leave the block."""
    block, width = move(view.pose, block), view.widths.typical
    near = fill(block, view.inside.shape, 2 * block_reach(block, width) + 4 * width) & view.inside
    box = bounding_box(near, 0)
    cut = replace(ridges, contrast=ridges.contrast[box], strength=ridges.strength[box])
    graph = trace_cords(cut, near[box], view.widths, levels, 1)
    return graph.degree(join_block(graph, block - [box[1].start, box[0].start], width))
