"""What the frames of a series must share, so that a change in the method is never taken for growth."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, astuple, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from adn._core.arrays import Bools, Floats
from adn._core.errors import WarningText, issue, note
from adn._core.settings.imaging import Imaging
from adn._imaging.files.load import Frame, row_stretch, square_shape
from adn._imaging.files.picture import Picture
from adn._imaging.files.segmentation import Encoding, find_encoding
from adn._imaging.filters import Image, blur
from adn._imaging.outlines import bounding_box, carried, distance_outside, fill
from adn._imaging.series.align import inverse, move
from adn._imaging.series.annotations import without_annotations
from adn._imaging.series.appearance import Appearance, find_appearance, line_content
from adn._imaging.series.foreign import (
    Foreign,
    find_loose_parts,
    find_ruled_lines,
    grows_beyond,
    without_background,
    without_lines,
    without_margins,
)
from adn._imaging.series.neighbours import FrameRelations, Misfit, Search, compare_frames
from adn._imaging.series.scene import Scene, chosen_by_user, find_layout
from adn._imaging.series.view import View, searched, view_of
from adn._imaging.tracing.blocks import block_reach, is_central, is_large, join_block
from adn._imaging.tracing.ridges import Levels, Ridges, Widths, find_levels, find_ridges
from adn._imaging.tracing.trace import trace_cords
from adn._io.patterns import locate

# What these were tuned on is not recorded.
_MANY_CORDS = 5  # make a small patch a block: two hyphae that cross under a spore make four
_CORDS_OFF_CENTRE = 3  # make a block an inoculum where there is no tray and it is not in the middle
_MOST_PASSES = 5  # one, and one more for each thing that a pass can reveal
_FULLEST_AT = 0.3, 0.55, 0.8, 1  # shares of the series at which the frame with most network is looked for


@dataclass(frozen=True, eq=False)
class Survey:
    """What all frames of a series are traced with.

    Positions count in the `reference` frame, which is the first unless that is blank or at another scale than the
    rest. `row_stretch`, `shape` and `layout` are its own, and `poses` carry it onto each frame. Every frame's bare
    ground is brought to `ground_level`, and its contrast is divided by its entry in `contrasts`. `levels` and `noise`
    are ridge strengths after that. `inocula` index the layout's blocks.
    """

    encoding: Encoding
    row_stretch: float
    shape: tuple[int, ...]
    appearance: Appearance
    layout: Scene
    poses: list[Floats]
    ground_level: float | None
    reference: int
    contrasts: list[float]
    misfits: list[Misfit]
    foreign: Foreign
    levels: Levels = field(default_factory=Levels)
    noise: float = 0.0
    inocula: tuple[int, ...] = ()
    last_ridges: dict[int, tuple[View, Ridges]] = field(default_factory=dict, repr=False)

    @property
    def left_out(self) -> set[int]:
        """The frames that show nothing of the colony, and are no part of the series."""
        return {misfit.frame for misfit in self.misfits if misfit.left_out}

    def named_blocks(self, points: Sequence[complex]) -> Bools:
        """Tell for each block, and each of the points, whether the point lies on the block."""
        xy, width = np.column_stack([np.real(points), np.imag(points)]), self.appearance.widths.typical
        on_block = [distance_outside(block, xy) < width for block in self.layout.blocks]
        return np.array(on_block, bool).reshape(len(on_block), len(xy))

    def view(self, picture: Picture, index: int, settings: Imaging, root: Path, *, cut: bool = True) -> View:
        """Make a frame ready to measure, without what is not the colony."""
        return self._view(self.cleaned(picture, index, settings, root), index, settings, root, cut=cut)

    def ridges(self, picture: Picture, index: int, settings: Imaging, root: Path) -> tuple[View, Ridges]:
        """Filter a frame for ridges. The last are kept, since the survey has already filtered one frame."""
        if index not in self.last_ridges:
            self.last_ridges.clear()
            clean = _unannotated(self.cleaned(picture, index, settings, root), self.encoding)
            view = self._view(clean, index, settings, root, cut=True)
            self.last_ridges[index] = view, find_ridges(view.cords, view.inside, view.widths)
        return self.last_ridges[index]

    def cleaned(self, picture: Picture, index: int, settings: Imaging, root: Path) -> Picture:
        """Paint out of a frame its margins, and the lines that are not the colony."""
        lines = self.foreign.lines_in(index, self.poses[index])
        return without_lines(
            _without_margins_and_background(picture, self.encoding, settings, root),
            lines,
            self.appearance.widths.widest,
        )

    def _view(self, picture: Picture, index: int, settings: Imaging, root: Path, *, cut: bool) -> View:
        region = self.layout.region(chosen_by_user(self.shape, self.row_stretch, settings, root))
        pose = self.poses[index]
        inside = searched(picture, region, pose, self.layout.blocks, self.appearance.widths.typical)
        for patch in self.foreign.patches_of(index, pose):
            inside &= ~fill(patch, inside.shape)
        look, contrast = self.appearance, self.contrasts[index]
        return view_of(
            picture, inside, pose, look, self.ground_level, settings.intensity_channel, contrast=contrast, cut=cut
        )

    def to_json(self) -> dict[str, Any]:
        data = asdict(replace(self, last_ridges={}))
        return {name: _plain(value) for name, value in data.items() if name != "last_ridges"}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Survey":
        appearance, layout, foreign = data["appearance"], data["layout"], data["foreign"]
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
            reference=data["reference"],
            contrasts=data["contrasts"],
            misfits=[Misfit(**misfit) for misfit in data["misfits"]],
            foreign=Foreign(**foreign | {name: list(map(np.array, foreign[name])) for name in ("lines", "patches")}),
            levels=Levels(**data["levels"]),
            noise=data["noise"],
        )


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    return list(map(_plain, value)) if isinstance(value, list | tuple) else np.asarray(value).tolist()


def survey_frames(frames: list[Frame], settings: Imaging, root: Path) -> Survey:
    """Find what the frames share, and warn of those that do not fit the others.

    The cords are judged in the frame that has most of them, and the scene in the first, where they hide least.
    """
    encoding = find_encoding(frames, settings)
    survey, comparison, (first, fullest) = _repeated_passes(frames, encoding, settings, root)
    region = survey.layout.region(chosen_by_user(survey.shape, survey.row_stretch, settings, root))
    for misfit in survey.misfits:
        issue(WarningText(misfit.cause, misfit.level, [str(frames[misfit.frame])], misfit.code))

    picture = encoding.picture(frames[fullest])
    if survey.layout.blocks or survey.layout.has_tray:
        clean = _unannotated(survey.cleaned(picture, fullest, settings, root), encoding)
        inside = searched(clean, region, survey.poses[fullest], survey.layout.blocks, survey.appearance.widths.typical)
        survey = replace(survey, appearance=_appearance(clean, encoding.probability(frames[fullest]), inside, settings))
    if encoding.masks_only:
        return survey
    survey = replace(survey, ground_level=_common_level(frames, comparison, survey.left_out, settings))
    view, ridges = survey.ridges(picture, fullest, settings, root)
    survey = replace(survey, levels=find_levels(ridges, view.inside, view.widths), noise=ridges.noise)
    layout = survey.layout
    counts = [_cords_at_block(view, ridges, block, survey.levels) for block in layout.blocks]
    real = _real_blocks(layout, counts, survey.shape)
    if len(real) < len(counts):
        layout, counts = replace(layout, blocks=[layout.blocks[at] for at in real]), [counts[at] for at in real]
        survey = replace(survey, layout=layout, last_ridges={})
    if fullest > first and np.count_nonzero(counts) > 1:  # a block that the colony reaches later is no inoculum
        view, ridges = survey.ridges(encoding.picture(frames[first]), first, settings, root)
        early = [_cords_at_block(view, ridges, block, survey.levels) for block in layout.blocks]
        counts = early if any(early) else counts
    return replace(survey, inocula=_choose_inocula(layout, counts, survey.shape))


@dataclass(frozen=True, eq=False)
class _Earlier:
    """What earlier passes through the series have shown. The `sound` frames have no misfit and are not `speckled`."""

    sound: list[int]
    survey: Survey | None = None
    speckled: frozenset[int] = frozenset()
    rim_is_real: bool = True


_Pass = tuple[Survey, FrameRelations, tuple[int, int]]


def _repeated_passes(frames: list[Frame], encoding: Encoding, settings: Imaging, root: Path) -> _Pass:
    """Go through the series again as long as a pass relied on a frame that does not fit, a false rim or a grid."""
    known = _Earlier(list(range(len(frames))))
    seeks_foreign = len(frames) > 1 and settings.find_colony and not (encoding.masks_only or frames[0].segmentation)
    for _ in range(_MOST_PASSES):
        survey, comparison, used = _one_pass(frames, encoding, settings, root, known)
        ruled, layout = survey.foreign, survey.layout
        sound = [index for index in comparison.sound if index not in known.speckled] or comparison.sound
        known = replace(known, sound=sound, survey=survey)
        if not set(used) <= set(sound):
            continue
        if not seeks_foreign:
            break
        chosen = chosen_by_user(survey.shape, survey.row_stretch, settings, root)
        if layout.behind_rim and _rim_is_crossed(frames, survey, sound, chosen, settings, root):
            known = replace(known, rim_is_real=False)
        elif not ruled.lines and (lines := find_ruled_lines(comparison.sketches, layout.region(chosen), layout.blocks)):
            known = replace(known, survey=replace(survey, foreign=Foreign(lines, [0] * len(lines))))
        else:
            foreign, named = find_loose_parts(comparison.sketches, layout.blocks, ruled)
            survey = replace(survey, foreign=foreign, misfits=survey.misfits + named)
            speckled = frozenset(misfit.frame for misfit in named if misfit.code == "frame_speckled")
            if speckled <= known.speckled:
                break
            known = replace(
                known, sound=[index for index in sound if index not in speckled] or sound, speckled=speckled
            )
    if ruled.lines:
        note(
            "not_colony",
            "Long, straight lines that never grow were taken for a grid or scratches, and painted out. A cord "
            "that runs along one may be lost. If they are cords, set imaging.find_colony to false.",
        )
    return survey, comparison, used


def _rim_is_crossed(
    frames: list[Frame], survey: Survey, sound: list[int], chosen: Bools, settings: Imaging, root: Path
) -> bool:
    """Tell a scratch or a ruled line from a dish's rim, since the colony grows across it."""
    ends, layout = [sound[0], sound[-1]], replace(survey.layout, behind_rim=[])

    def load(at: int) -> Picture:
        return survey.cleaned(survey.encoding.picture(frames[ends[at]]), ends[at], settings, root)

    search = Search(layout, layout.region(chosen), survey.appearance, survey.poses[ends[0]])
    found = compare_frames([frames[index] for index in ends], load, survey.encoding, search, settings)
    region = carried(survey.layout.region(chosen), survey.poses[ends[0]], square_shape(frames[ends[0]]))
    return len(found.sketches) == 2 and grows_beyond(found.sketches[0], found.sketches[1], region)


def _one_pass(frames: list[Frame], encoding: Encoding, settings: Imaging, root: Path, known: _Earlier) -> _Pass:
    """Find the cords' appearance and the scene, and compare all frames. Also give the first and the fullest frame."""
    earlier, sound = known.survey, known.sound

    def load(index: int) -> Picture:
        picture = encoding.picture(frames[index])
        return (
            earlier.cleaned(picture, index, settings, root)
            if earlier
            else _without_margins_and_background(picture, encoding, settings, root)
        )

    poses = earlier.poses if earlier else [np.eye(3)] * len(frames)
    reference = frames[earlier.reference if earlier else 0]
    shape, stretch = square_shape(reference), row_stretch(reference)
    chosen = chosen_by_user(shape, stretch, settings, root)
    first = _unannotated(load(sound[0]), encoding)
    index, fullest = _fullest(sound, lambda at: first if at == sound[0] else _unannotated(load(at), encoding))
    probability = encoding.probability(frames[index])
    inside = carried(chosen, poses[index], fullest.visible.shape) & fullest.visible
    appearance, layout = _appearance(fullest, probability, inside, settings), Scene()
    if not encoding.masks_only:
        inside = carried(chosen, poses[sound[0]], first.visible.shape) & first.visible
        find_colony = settings.find_colony and not settings.mask and probability is None
        layout = find_layout(first, inside, appearance, find_colony=find_colony)
        layout = layout.moved(inverse(poses[sound[0]]))
    layout = layout if known.rim_is_real else replace(layout, behind_rim=[])
    search = Search(layout, layout.region(chosen), appearance, poses[0], known.speckled)
    found = compare_frames(frames, load, encoding, search, settings)
    survey = Survey(
        encoding=encoding,
        row_stretch=stretch,
        shape=shape,
        appearance=appearance,
        layout=layout,
        poses=found.poses,
        ground_level=None,
        reference=found.reference,
        contrasts=found.contrasts,
        misfits=found.misfits,
        foreign=earlier.foreign if earlier else Foreign(),
    )
    return survey, found, (sound[0], index)


def _without_margins_and_background(picture: Picture, encoding: Encoding, settings: Imaging, root: Path) -> Picture:
    """Take out what needs no other frame to be known: blank margins, and what `imaging.background` shows."""
    if encoding.masks_only:
        return picture
    picture = without_margins(picture)
    return without_background(picture, locate(settings.background, root)) if settings.background else picture


def _unannotated(picture: Picture, encoding: Encoding) -> Picture:
    return picture if encoding.masks_only else without_annotations(picture)


def _appearance(picture: Picture, probability: Image | None, inside: Bools, settings: Imaging) -> Appearance:
    """Find how the cords look. A user's segmentation gives their widths, and shows if they are light or dark."""
    if probability is None:
        return find_appearance(picture, inside, settings)
    segmented = Picture(probability[..., None], picture.visible)
    widths = find_appearance(segmented, inside, settings.model_copy(update={"polarity": "light"})).widths
    # OpenCV's last bits differ from run to run, and on the even top of a mask they would decide between equal pixels.
    widths = Widths(*(round(width, 6) for width in astuple(widths)))
    channel = settings.intensity_channel
    grey = picture.channel(channel)
    lighter = np.vdot(grey - blur(grey, 2 * widths.widest), probability * inside) >= 0
    return Appearance(channel, 1 if lighter else -1, widths)


def _fullest(indices: list[int], load: Callable[[int], Picture]) -> tuple[int, Picture]:
    """Pick the frame with most network from a few of these, and give its index and picture."""
    tried = sorted({indices[round(share * (len(indices) - 1))] for share in _FULLEST_AT}, reverse=True)
    loaded = ((index, load(index)) for index in tried)
    return next(loaded) if len(tried) == 1 else max(loaded, key=lambda each: line_content(each[1]))


def _common_level(
    frames: list[Frame], comparison: FrameRelations, left_out: set[int], settings: Imaging
) -> float | None:
    """Choose the grey level to which every frame's bare ground is brought."""
    for index, level in enumerate(comparison.grounds):
        if len(frames) > 1 and not level and index not in left_out:
            note(
                "black_ground",
                "The ground is too black to show how it was lit, so uneven light and changes of exposure are "
                "not corrected. This matters only with a calibration, where such changes would look like growth.",
                frame=frames[index],
            )
    known = [level for index in comparison.sound if (level := comparison.grounds[index])]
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
