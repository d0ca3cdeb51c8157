"""What can be found wrong with photographs before they are traced: bad files, a doubtful scale, and copies."""

from pathlib import Path

from adn._core.errors import Problems, note, warn
from adn._core.settings.imaging import Imaging
from adn._core.units import length_text, time_text
from adn._imaging.corrections import read_paint
from adn._imaging.files.frames import warn_if_times_pass_for_colours
from adn._imaging.files.load import ArrayFrame, Frame, inspect_frame, read_header, row_stretch
from adn._imaging.files.segmentation import find_encoding, require_same_view
from adn._imaging.series.copies import find_copies
from adn._io.messages import listed
from adn._io.patterns import locate

_SAME_SCALE = 0.02  # scales that differ by less were only rounded differently


def check_photographs(frames: list[Frame], settings: Imaging, mm_per_unit: float) -> list[str]:
    """Refuse or warn, and return what was understood, a line for each fact."""
    check_frames(frames)
    for frame in frames:
        warn_of_scale(frame, mm_per_unit)
    for index, (_, cause) in find_copies(frames).items():
        warn("frame_repeated", cause, frame=frames[index])
    if settings.background:
        inspect_frame(Frame(0, locate(settings.background, Path())))
    encoding = find_encoding(frames, settings)
    sizes = dict.fromkeys("{1} × {0}".format(*inspect_frame(frame)) for frame in frames)
    oblong = f" wide and {length_text(mm_per_unit * row_stretch(frames[0]))} high" * (row_stretch(frames[0]) != 1)
    understood = [
        f"{'masks' if encoding.masks_only else 'photographs'}: {len(frames)}, "
        f"at {time_text(frame.time_h for frame in frames)}",
        f"size: {', '.join(sizes)} pixels of {length_text(mm_per_unit)}{oblong}",
    ]
    if encoding.masks_only or frames[0].segmentation:
        cords = "all that is not 0" if encoding.label is None else f"label {encoding.label}"
        understood.append(f"segmentation: the cords are {cords}")
    if not encoding.masks_only:
        unknown = "the files do not say, so grey levels are taken for linear; a camera's need imaging.gamma: srgb"
        understood.append(f"light: {f'widths are measured with gamma {encoding.gamma}' if encoding.gamma else unknown}")
    if painted := dict.fromkeys(path for frame in frames for path in (*frame.series_corrections, *frame.corrections)):
        understood.append(f"corrections: {listed(map(str, painted))}")
    return [*understood, "thickness, tracking and the inoculum are checked when the pictures are traced, in `adn run`"]


def check_frames(frames: list[Frame]) -> None:
    """Refuse files that cannot be used, all at once, and warn of those that may be misread."""
    problems = Problems()
    for frame in frames:
        with problems.caught():
            inspect_frame(frame)
            if frame.segmentation:
                require_same_view(frame, inspect_frame(frame.segmentation), frame.segmentation)
            read_paint(frame.corrections, frame)
    with problems.caught():
        read_paint(frames[0].series_corrections, frames[0])
    problems.raise_any()
    for frame in frames:
        if row_stretch(frame) != 1:
            note(
                "pixels_not_square",
                f"The file says that its pixels are {row_stretch(frame):.3g} times as high as wide. The scale is "
                "taken to be their width. Give all places in the file's own pixels. In the results, and for Python "
                "functions that take a series, y counts in pixel widths.",
                frame=frame.path,
            )
    warn_if_times_pass_for_colours(frames)


def warn_of_scale(frame: Frame, mm_per_unit: float) -> None:
    """Warn if there is no scale, which 1 mm per pixel is taken to mean, or if the file states another."""
    stated = None if isinstance(frame, ArrayFrame) else _stated_mm_per_pixel(frame)
    if mm_per_unit == 1 and stated != 1:
        warn(
            "no_scale",
            "The pictures have no scale, so sizes are in pixels and each pixel counts as 1 mm. Set mm_per_unit "
            "to the width of a pixel in mm." + (f" The file itself says {stated:.4g}." if stated else ""),
        )
    elif stated and abs(stated / mm_per_unit - 1) > _SAME_SCALE:
        warn(
            "scale_contradicted",
            f"The file says that a pixel is {stated:.4g} mm wide, but the scale of {mm_per_unit:g} mm that you "
            "gave was used. Check which is right.",
            frame=frame.path,
        )


def _stated_mm_per_pixel(frame: Frame) -> float | None:
    header = read_header(frame.path)
    return header.mm_per_pixel[header.pages[frame.page].transposed] if header.mm_per_pixel else None
