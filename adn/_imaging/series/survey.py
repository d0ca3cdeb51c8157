"""What the frames of a series must share, so that a change in the method is never taken for growth."""

from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from adn._core.arrays import Bools, Floats
from adn._core.errors import note
from adn._core.settings.imaging import Imaging
from adn._imaging.files.load import Frame, row_stretch
from adn._imaging.files.picture import Picture
from adn._imaging.files.segmentation import Encoding, find_encoding
from adn._imaging.filters import Image, blur
from adn._imaging.outlines import bounding_box, carried, fill
from adn._imaging.series.align import move, posed_pictures
from adn._imaging.series.appearance import Appearance, find_appearance, line_content
from adn._imaging.series.scene import Scene, chosen_by_user, find_layout, without_annotations
from adn._imaging.series.view import View, ground_light, searched, view_of
from adn._imaging.tracing.blocks import block_reach, is_central, is_large, join_block
from adn._imaging.tracing.ridges import Levels, Ridges, Widths, find_levels, find_ridges
from adn._imaging.tracing.trace import trace_cords

# What these were tuned on is not recorded.
_MANY_CORDS = 5  # make a small patch a block: two hyphae that cross under a spore make four
_CORDS_OFF_CENTRE = 3  # make a block an inoculum where there is no tray and it is not in the middle
_FULLEST_AT = 0.3, 0.55, 0.8, 1  # shares of the series at which the frame with most network is looked for


@dataclass(frozen=True, eq=False)
class Survey:
    """What all frames of a series are traced with.

    `row_stretch`, `shape` and `layout` are the first frame's, and `poses` carry it onto each frame. Every frame's
    bare ground is brought to `ground_level`. `levels` and `noise` are ridge strengths after that.
    `inocula` index the layout's blocks.
    """

    encoding: Encoding
    row_stretch: float
    shape: tuple[int, ...]
    appearance: Appearance
    layout: Scene
    poses: list[Floats]
    ground_level: float | None
    levels: Levels = field(default_factory=Levels)
    noise: float = 0.0
    inocula: tuple[int, ...] = ()
    last_ridges: dict[tuple[int, bool], tuple[View, Ridges]] = field(default_factory=dict, repr=False)

    def view(self, picture: Picture, index: int, settings: Imaging, root: Path, *, cut: bool = True) -> View:
        region = self.layout.region(chosen_by_user(self.shape, self.row_stretch, settings, root))
        inside = searched(picture, region, self.poses[index], self.layout.blocks, self.appearance.widths.typical)
        return view_of(
            picture, inside, self.poses[index], self.appearance, self.ground_level, settings.channel, cut=cut
        )

    def ridges(
        self, picture: Picture, index: int, settings: Imaging, root: Path, *, cut: bool = True
    ) -> tuple[View, Ridges]:
        """Filter a frame for ridges. The last are kept, since the survey has already filtered one frame."""
        if (index, cut) not in self.last_ridges:
            self.last_ridges.clear()
            clean = picture if self.encoding.masks_only else without_annotations(picture)
            view = self.view(clean, index, settings, root, cut=cut)
            self.last_ridges[index, cut] = view, find_ridges(view.cords, view.inside, view.widths)
        return self.last_ridges[index, cut]

    def to_json(self) -> dict[str, Any]:
        data = asdict(replace(self, last_ridges={}))
        return {name: _plain(value) for name, value in data.items() if name != "last_ridges"}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Survey":
        appearance, layout = data["appearance"], data["layout"]
        outlines = {name: list(map(np.array, layout[name])) for name in ("behind_rim", "blocks")}
        return cls(
            encoding=Encoding(**data["encoding"]),
            row_stretch=data["row_stretch"],
            shape=tuple(data["shape"]),
            appearance=Appearance(**appearance | {"widths": Widths(**appearance["widths"])}),
            layout=Scene(layout["arena"] and np.array(layout["arena"]), **outlines),
            poses=list(map(np.array, data["poses"])),
            inocula=tuple(data["inocula"]),
            ground_level=data["ground_level"],
            levels=Levels(**data["levels"]),
            noise=data["noise"],
        )


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    return list(map(_plain, value)) if isinstance(value, list | tuple) else np.asarray(value).tolist()


def survey_frames(frames: list[Frame], settings: Imaging, root: Path) -> Survey:
    """Judge the cords in the frame that has most of them, and the scene in the first, where they hide least."""
    encoding = find_encoding(frames, settings)
    first = _clean_picture(frames[0], encoding)
    chosen = chosen_by_user(first.visible.shape, row_stretch(frames[0]), settings, root) & first.visible
    index = _fullest(frames, encoding)
    fullest = _clean_picture(frames[index], encoding) if index else first
    probability = encoding.probability(frames[index])
    appearance = _appearance(fullest, probability, carried(chosen, np.eye(3), fullest.visible.shape), settings)
    find_colony = settings.find_colony and not settings.mask and probability is None
    layout = Scene() if encoding.masks_only else find_layout(first, chosen, appearance, find_colony=find_colony)
    region = layout.region(chosen)
    poses, grounds = _follow(frames, encoding, region, layout, appearance, settings)
    if layout.blocks or (region != chosen).any():
        inside = searched(fullest, region, poses[index], layout.blocks, appearance.widths.typical)
        appearance = _appearance(fullest, probability, inside, settings)
    level = None if encoding.masks_only else _common_level(frames, grounds, settings)
    survey = Survey(encoding, row_stretch(frames[0]), chosen.shape, appearance, layout, poses, level)
    if encoding.masks_only:
        return survey
    view, ridges = survey.ridges(fullest, index, settings, root)
    survey = replace(survey, levels=find_levels(ridges, view.inside, view.widths), noise=ridges.noise)
    counts = [_cords_at_block(view, ridges, block, survey.levels) for block in layout.blocks]
    real = _real_blocks(layout, counts, chosen.shape)
    if len(real) < len(counts):
        layout, counts = replace(layout, blocks=[layout.blocks[at] for at in real]), [counts[at] for at in real]
        survey = replace(survey, layout=layout, last_ridges={})
    if index and np.count_nonzero(counts) > 1:  # a block that the colony reaches later is food, and no inoculum
        view, ridges = survey.ridges(first, 0, settings, root)
        early = [_cords_at_block(view, ridges, block, survey.levels) for block in layout.blocks]
        counts = early if any(early) else counts
    return replace(survey, inocula=_choose_inocula(layout, counts, chosen.shape))


def _clean_picture(frame: Frame, encoding: Encoding) -> Picture:
    picture = encoding.picture(frame)
    return picture if encoding.masks_only else without_annotations(picture)


def _appearance(picture: Picture, probability: Image | None, inside: Bools, settings: Imaging) -> Appearance:
    """Find how the cords look. A user's segmentation gives their widths, and shows if they are light or dark."""
    if probability is None:
        return find_appearance(picture, inside, settings)
    segmented = Picture(probability[..., None], picture.visible)
    widths = find_appearance(segmented, inside, settings.model_copy(update={"polarity": "light"})).widths
    channel = "grey" if settings.channel == "auto" else settings.channel
    grey = picture.channel(channel)
    lighter = np.vdot(grey - blur(grey, 2 * widths.widest), probability * inside) >= 0
    return Appearance(channel, 1 if lighter else -1, widths)


def _fullest(frames: list[Frame], encoding: Encoding) -> int:
    tried = sorted({round(share * (len(frames) - 1)) for share in _FULLEST_AT}, reverse=True)
    return (
        tried[0] if len(tried) == 1 else max(tried, key=lambda at: line_content(_clean_picture(frames[at], encoding)))
    )


def _follow(
    frames: list[Frame], encoding: Encoding, region: Bools, layout: Scene, appearance: Appearance, settings: Imaging
) -> tuple[list[Floats], list[float | None]]:
    """Find each frame's pose and level of bare ground."""
    poses, levels = [], []
    tray = region if layout.arena is not None else np.ones_like(region)  # the mat stays when the tray moves
    for picture, pose in posed_pictures(
        frames, encoding, tray, appearance.channel, appearance.widths.typical, settings
    ):
        inside = searched(picture, region, pose, layout.blocks, appearance.widths.typical)
        light = ground_light(
            picture.channel("grey" if settings.channel == "auto" else settings.channel), inside, appearance.sign
        )
        poses.append(pose)
        levels.append(light and light[1])
    return poses, levels


def _common_level(frames: list[Frame], levels: list[float | None], settings: Imaging) -> float | None:
    known = [level for level in levels if level]
    for frame, level in zip(frames, levels, strict=True):
        if len(frames) > 1 and not level:
            note(
                "black_ground",
                "The ground is too black to show how it was lit, so uneven light and changes of exposure are "
                "not corrected. This matters only with a calibration, where such changes would look like growth.",
                frame=frame,
            )
    return settings.ground_level or (float(np.median(known)) if known else None)


def _cords_at_block(view: View, ridges: Ridges, block: Floats, levels: Levels) -> int:
    """Count how many cords leave the block."""
    block, width = move(view.pose, block), view.widths.typical
    near = fill(block, view.inside.shape, 2 * block_reach(block, width) + 4 * width) & view.inside
    box = bounding_box(near, 0)
    cut = replace(ridges, contrast=ridges.contrast[box], strength=ridges.strength[box])
    graph, _ = trace_cords(cut, near[box], view.widths, levels, 1)
    return graph.degree(join_block(graph, block - [box[1].start, box[0].start], width))


def _real_blocks(layout: Scene, cords: list[int], shape: tuple[int, ...]) -> list[int]:
    """Pick the true blocks. Off a tray, a small patch is a spore or dirt unless many `cords` leave it."""
    return [
        index
        for index, block in enumerate(layout.blocks)
        if layout.has_tray or is_large(block, shape) or cords[index] >= _MANY_CORDS
    ]


def _choose_inocula(layout: Scene, cords: list[int], shape: tuple[int, ...]) -> tuple[int, ...]:
    """Pick the blocks that most `cords` leave; if none do yet, the tray's central block."""
    central = [is_central(block, shape) for block in layout.blocks]
    if layout.has_tray and not any(cords):
        return tuple(index for index, is_so in enumerate(central) if is_so)[:1]
    return tuple(
        index
        for index, count in enumerate(cords)
        if count > max(cords) / 2 and (layout.has_tray or central[index] or count >= _CORDS_OFF_CENTRE)
    )
