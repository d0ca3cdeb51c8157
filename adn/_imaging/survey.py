"""What the frames of a series must share, so that a change in the method is never taken for growth."""

from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from adn._arrays import Bools, Floats
from adn._errors import Problems, warn
from adn._imaging.align import find_pose
from adn._imaging.frames import warn_of_unused_pages
from adn._imaging.gauge import Gauge, gauge_cords, line_content
from adn._imaging.layout import Layout, central_blocks, cords_at_block, find_layout
from adn._imaging.light import ground_light
from adn._imaging.load import Frame, inspect_frame
from adn._imaging.picture import Picture, load_picture
from adn._imaging.region import carried, chosen_by_user
from adn._imaging.ridges import Widths, find_ridges
from adn._imaging.threshold import Levels, find_levels
from adn._imaging.view import View, searched, view_of
from adn._settings.imaging import Imaging


@dataclass(frozen=True, eq=False)
class Survey:
    """`shape` and `layout` are the first frame's, and `poses` carry it onto each frame.

    Every frame's bare ground is brought to `ground_level`. `levels` and `noise` are ridge strengths
    after that. `inocula` index the layout's blocks.
    """

    shape: tuple[int, ...]
    gauge: Gauge
    layout: Layout
    poses: list[Floats]
    ground_level: float | None
    levels: Levels = field(default_factory=Levels)
    noise: float = 0.0
    inocula: tuple[int, ...] = ()

    def view(self, picture: Picture, index: int, settings: Imaging, root: Path, *, cut: bool = True) -> View:
        region = self.layout.region(chosen_by_user(self.shape, settings, root))
        inside = searched(picture, region, self.poses[index], self.layout.blocks, self.gauge.widths.typical)
        return view_of(picture, inside, self.poses[index], self.gauge, self.ground_level, settings.channel, cut=cut)

    def to_json(self) -> dict[str, Any]:
        return dict(_plain(asdict(self)))

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Survey":
        gauge, layout = data["gauge"], data["layout"]
        outlines = {name: list(map(np.array, layout[name])) for name in ("behind_rim", "blocks")}
        return cls(
            shape=tuple(data["shape"]),
            gauge=Gauge(gauge["channel"], gauge["sign"], Widths(**gauge["widths"])),
            layout=Layout(layout["arena"] and np.array(layout["arena"]), **outlines),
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
    """Cords are judged in the frame that has most of them; the scene in the first, where they hide least."""
    _refuse_unreadable(frames)
    first = load_picture(frames[0])
    chosen = chosen_by_user(first.visible.shape, settings, root) & first.visible
    index = _fullest(frames)
    fullest = load_picture(frames[index]) if index else first
    gauge = gauge_cords(fullest, carried(chosen, np.eye(3), fullest.visible.shape), settings)
    layout = find_layout(first, chosen, gauge, find_colony=settings.find_colony and not settings.mask)
    region = layout.region(chosen)
    poses, grounds = _follow(frames, first, region, layout, gauge, settings)
    if layout.blocks or (region != chosen).any():
        inside = searched(fullest, region, poses[index], layout.blocks, gauge.widths.typical)
        gauge = gauge_cords(fullest, inside, settings)
    survey = Survey(chosen.shape, gauge, layout, poses, _common_level(grounds, settings))

    view = survey.view(fullest, index, settings, root)
    ridges = find_ridges(view.cords, view.inside, view.widths)
    survey = replace(survey, levels=find_levels(ridges, view.inside, view.widths), noise=ridges.noise)
    counts = [cords_at_block(view, ridges, block, survey.levels) for block in layout.blocks]
    if index and np.count_nonzero(counts) > 1:  # a block that the colony reaches later is food, and no inoculum
        view = survey.view(first, 0, settings, root)
        ridges = find_ridges(view.cords, view.inside, view.widths)
        early = [cords_at_block(view, ridges, block, survey.levels) for block in layout.blocks]
        counts = early if any(early) else counts
    inocula = [block for block, count in enumerate(counts) if count > max(counts) / 2]
    return replace(survey, inocula=tuple(inocula or central_blocks(layout.blocks, chosen.shape)[:1]))


def _refuse_unreadable(frames: list[Frame]) -> None:
    problems = Problems()
    for frame in frames:
        with problems.caught():
            inspect_frame(frame)
    problems.raise_any()
    warn_of_unused_pages(frames)


def _fullest(frames: list[Frame]) -> int:
    tried = sorted({round(share * (len(frames) - 1)) for share in (0.3, 0.55, 0.8, 1)}, reverse=True)
    return tried[0] if len(tried) == 1 else max(tried, key=lambda at: line_content(load_picture(frames[at])))


def _follow(
    frames: list[Frame], first: Picture, region: Bools, layout: Layout, gauge: Gauge, settings: Imaging
) -> tuple[list[Floats], list[float | None]]:
    """Each frame's pose and level of bare ground."""
    poses: list[Floats] = []
    levels: list[float | None] = []
    tray = region if layout.arena is not None else np.ones_like(region)  # the mat stays when the tray moves
    held, held_pose, unaligned = first.channel(gauge.channel), np.eye(3), []
    for frame in frames:
        picture, pose = load_picture(frame) if poses else first, held_pose
        if poses and settings.align:
            image = picture.channel(gauge.channel)
            step = find_pose(held, image, carried(tray, held_pose, held.shape))
            unaligned += [frame] * (step is None)
            pose = held_pose if step is None else step @ held_pose
            held, held_pose = image, pose
        poses.append(pose)
        inside = searched(picture, region, pose, layout.blocks, gauge.widths.typical)
        light = ground_light(
            picture.channel("grey" if settings.channel == "auto" else settings.channel), inside, gauge.sign
        )
        levels.append(light and light[1])
    if unaligned:
        warn(
            f"{len(unaligned)} of the photographs, first {unaligned[0]}, could not be lined up with the one "
            "before, and are taken not to have moved. That is harmless if they are empty; else check the overlays."
        )
    return poses, levels


def _common_level(levels: list[float | None], settings: Imaging) -> float | None:
    known = [level for level in levels if level]
    if len(levels) > 1 and len(known) < len(levels):
        warn(
            "The ground is too black in some photographs to show how they were lit, so uneven light and changes "
            "of exposure are not corrected in those. With a calibration, such changes would look like growth."
        )
    return settings.ground_level or (float(np.median(known)) if known else None)
