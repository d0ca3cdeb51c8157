"""`adn extract`: networks from photographs."""

import math
import unicodedata
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from adn._errors import InputError, Problems, collected_warnings, warn

if TYPE_CHECKING:
    from adn._imaging.load import Frame
    from adn._settings.imaging import Imaging

_POSITIVE = click.FloatRange(0, math.inf, min_open=True, max_open=True)


@click.command()
@click.argument("images", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option(
    "-o", "--output", required=True, type=click.Path(file_okay=False, path_type=Path), help="Folder for the results."
)
@click.option(
    "--mm-per-pixel", "--scale", "--mm-per-unit", "scale", type=_POSITIVE, help="Without it, sizes are in pixels."
)
@click.option("--inoculum", "inocula", multiple=True, metavar="X,Y", help="In pixels; may be repeated.")
@click.option("--mask", metavar="FILE", help="A picture that is white where cords may be.")
@click.option("--crop", metavar="LEFT,TOP,RIGHT,BOTTOM", help="The part to search, in pixels.")
@click.option("--min-width", "min_width_px", type=float, metavar="PIXELS", help="Of the thinnest cords.")
@click.option("--max-width", "max_width_px", type=float, metavar="PIXELS", help="Of the thickest cords.")
@click.option("--polarity", type=click.Choice(["auto", "light", "dark"]), help="Of the cords.")
@click.option("--channel", type=click.Choice(["auto", "grey", "red", "green", "blue"]))
@click.option("--sensitivity", type=float, help="Above 1 finds fainter cords.")
@click.option("--find-colony/--keep-all", default=True, help="Leave out rim, labels and mat, or not.")
@click.option("--series", is_flag=True, help="The images show one colony, in order: align them and treat them alike.")
def command(
    images: tuple[Path, ...], output: Path, scale: float | None, inocula: tuple[str, ...], series: bool, **options: Any
) -> None:
    """Trace the cords in photographs.

    Each image gets a folder OUTPUT/<name> with nodes.csv, edges.csv, overlay.png and skeleton.png.
    The later pages of a TIFF get <name>_2, <name>_3 and so on.
    """
    from threadpoolctl import threadpool_limits

    from adn._imaging.load import Frame, count_pages, inspect_frame

    settings, points, problems = _settings(options), _points(inocula), Problems()
    if scale is not None and math.isnan(scale):
        raise InputError("--mm-per-pixel: must be a number above zero.")
    groups: list[list[Frame]] = []
    for path in dict.fromkeys(images):
        with problems.caught():
            pages = [Frame(0, path, page) for page in range(count_pages(path))]
            for page in pages:
                inspect_frame(page)
            groups.append(pages)
    frames = [frame for group in groups for frame in group]
    _refuse_shared_folders(frames)
    for group in [frames] if series and frames else groups:
        with problems.caught(), threadpool_limits(1):  # the matrices are small, and more threads only spin
            _extract(group, settings, points, scale, output)
    problems.raise_any()


def _settings(options: dict[str, Any]) -> "Imaging":
    from pydantic import ValidationError

    from adn._settings.imaging import Imaging

    try:
        return Imaging(**{name: value for name, value in options.items() if value is not None})
    except ValidationError as error:
        faults = (f"{fault['loc'][0] if fault['loc'] else 'options'}: {fault['msg']}." for fault in error.errors())
        raise InputError(*dict.fromkeys(faults), "See adn extract --help.") from None


def _points(texts: tuple[str, ...]) -> list[complex]:
    from adn._tracking.inoculum import position_of

    try:
        return [position_of(entry) for text in texts for entry in text.split(";") if entry.strip()]
    except InputError:
        raise InputError(f"--inoculum: cannot read {';'.join(texts)!r}. Give x,y in pixels, such as 410,275.") from None


def _folder_name(frame: "Frame") -> str:
    stem = frame.path.stem if frame.path.stem.strip(".") else frame.path.name
    return f"{stem}_{frame.page + 1}" if frame.page else stem


def _refuse_shared_folders(frames: list["Frame"]) -> None:
    owners: dict[str, Frame] = {}
    for frame in frames:
        owner = owners.setdefault(unicodedata.normalize("NFC", _folder_name(frame)).casefold(), frame)
        if owner is not frame:
            raise InputError(
                f"{owner} and {frame} would share the folder {_folder_name(frame)}. "
                "Rename one, or extract them to different folders."
            )


def _extract(
    frames: list["Frame"], settings: "Imaging", points: list[complex], scale: float | None, output: Path
) -> None:
    from adn._imaging.extract import extract_frame
    from adn._imaging.survey import survey_frames
    from adn._imaging.width import warn_if_too_thin

    survey, snapshots = survey_frames(frames, settings, Path()), []
    for index, frame in enumerate(frames):
        folder = output / _folder_name(frame)
        found = extract_frame(
            frames, index, survey, settings, root=Path(), mm_per_unit=scale, folder=folder, inocula=points
        )
        size = f"{len(found.length_mm):,} cords, {found.length_mm.sum():,.0f} {'mm' if scale else 'pixels'} in all"
        click.echo(f"{folder}: {size}" + ", with an inoculum" * bool(found.inoculum.any()))
        snapshots.append(found)
    with collected_warnings() as doubts:
        warn_if_too_thin(snapshots, scale or 1)
    for doubt in doubts:
        warn(f"{frames[0]}: {doubt}")
