"""`adn extract`: networks from photographs."""

import math
import unicodedata
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from adn._core.errors import InputError, Problems, collected_warnings, warn
from adn._core.garbage import garbage_collection_paused

if TYPE_CHECKING:
    from adn._core.settings.imaging import Imaging
    from adn._imaging.files.load import Frame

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
@click.option("--background", metavar="FILE", help="A picture of the bare plate, whose marks are not traced.")
@click.option("--crop", metavar="LEFT,TOP,RIGHT,BOTTOM", help="The part to search, in pixels.")
@click.option(
    "--segmentation", metavar="FILE", help="Your mask or probability map; {name} stands for each image's name."
)
@click.option("--segmentation-label", type=int, metavar="N", help="The cords' value in a mask, or channel in a map.")
@click.option(
    "--corrections",
    multiple=True,
    metavar="FILE",
    help="Painted green to add and red to erase; with {name}, for single images. May be repeated.",
)
@click.option("--min-width", "min_width_px", type=float, metavar="PIXELS", help="Of the thinnest cords.")
@click.option("--max-width", "max_width_px", type=float, metavar="PIXELS", help="Of the thickest cords.")
@click.option("--polarity", type=click.Choice(["auto", "light", "dark"]), help="Of the cords.")
@click.option("--channel", type=click.Choice(["auto", "grey", "red", "green", "blue"]))
@click.option("--stack-channel", type=int, metavar="N", help="Of a multi-channel TIFF, counted from 1.")
@click.option("--gamma", metavar="srgb|POWER", help="How grey levels encode light, if the files do not say.")
@click.option("--sensitivity", type=float, help="Above 1 finds fainter cords.")
@click.option("--find-colony/--keep-all", default=True, help="Leave out rim, labels and mat, or not.")
@click.option("--series", is_flag=True, help="The images show one colony, in order: align them and treat them alike.")
@click.option("--overwrite", is_flag=True, help="Replace files in OUTPUT that you have edited or put there.")
def command(
    images: tuple[Path, ...],
    output: Path,
    scale: float | None,
    inocula: tuple[str, ...],
    corrections: tuple[str, ...],
    series: bool,
    overwrite: bool,
    **options: Any,
) -> None:
    """Trace the cords in photographs or masks.

    Each image gets a folder OUTPUT/<name> with nodes.csv, edges.csv, quality.csv, overlay.png and skeleton.png.
    The later pages of a file get <name>_2, <name>_3 and so on.
    """
    from threadpoolctl import threadpool_limits

    from adn._core.files import output_folder
    from adn._core.settings.reading import Reading
    from adn._imaging.files.frames import frame_names, frames_in, with_companions
    from adn._imaging.files.load import inspect_frame

    settings = _settings(options | {"corrections": ";".join(corrections) or None})
    inoculum, problems = _positions_only(";".join(inocula)), Problems()
    if scale is not None and math.isnan(scale):
        raise InputError("--mm-per-pixel: must be a number above zero.")
    frames: list[Frame] = []
    for path in dict.fromkeys(images):
        with problems.caught():
            pages = frames_in(path, settings, series_expected=series and len(images) == 1)
            for page in pages:
                inspect_frame(page)
            frames += pages
    if not frames:
        problems.raise_any()
    frames = with_companions(frames, settings, Path(), Reading())
    names = dict(zip(frames, frame_names(frames), strict=True))
    _refuse_shared_folders(names)
    groups = [frames] if series else [list(pages) for _, pages in groupby(frames, lambda frame: frame.path)]
    for group in groups:
        # The matrices are small, and more threads only spin.
        with problems.caught(), threadpool_limits(1):
            with output_folder(output, overwrite=overwrite) as staged:
                sizes = _extract(group, settings, inoculum, scale, [staged / names[frame] for frame in group])
            for frame, size in zip(group, sizes, strict=True):
                click.echo(f"{output / names[frame]}: {size}")
    problems.raise_any()


def _settings(options: dict[str, Any]) -> "Imaging":
    from pydantic import ValidationError

    from adn._core.settings.imaging import Imaging

    try:
        return Imaging(**{name: value for name, value in options.items() if value is not None})
    except ValidationError as error:
        faults = (f"{fault['loc'][0] if fault['loc'] else 'options'}: {fault['msg']}." for fault in error.errors())
        raise InputError(*dict.fromkeys(faults), "See adn extract --help.") from None


def _positions_only(places: str) -> str:
    from adn._core.places import entries_of, position_of

    if None in map(position_of, entries_of(places)):
        raise InputError(f"--inoculum: cannot read {places!r}. Give x,y in pixels, such as 410,275.")
    return places


def _refuse_shared_folders(names: dict["Frame", str]) -> None:
    owners: dict[str, Frame] = {}
    for frame, name in names.items():
        owner = owners.setdefault(unicodedata.normalize("NFC", name).casefold(), frame)
        if owner is not frame:
            raise InputError(
                f"{owner} and {frame} would share the folder {name}. Rename one, or extract them to different folders."
            )


def _extract(
    frames: list["Frame"], settings: "Imaging", inoculum: str, scale: float | None, folders: list[Path]
) -> list[str]:
    """Write each frame's folder, and return the size of its network in words."""
    with garbage_collection_paused():
        from adn._core.units import length_text
        from adn._imaging.extract import Photographs
        from adn._thickness.width import warn_if_too_thin

    snapshots, sizes = [], []
    for traced, folder in zip(Photographs(frames, settings, scale, inoculum).networks(), folders, strict=True):
        traced.write(folder, scale)
        found = traced.snapshot
        length = length_text(found.length_mm.sum()) if scale else f"{found.length_mm.sum():,.0f} pixels"
        sizes.append(
            f"{len(found.length_mm):,} cords, {length} in all" + ", with an inoculum" * bool(found.inoculum.any())
        )
        sizes[-1] = "left out" if traced.left_out else sizes[-1]
        snapshots.append(found)
    with collected_warnings() as texts:
        warn_if_too_thin(snapshots, scale or 1)
    for text in texts:
        warn(text.code, text.cause, frame=frames[0].path)
    return sizes
