"""From a colony's files to a tracked series, in three stages: snapshots, thickness and tracking.

`read_series` takes them in one go. The workflow runs each as a job, and stores its tables in between.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from os import PathLike, fspath
from pathlib import Path
from typing import TYPE_CHECKING, Any

from adn._core.errors import InputError, merged_warnings
from adn._core.series import Series, Snapshot, y_runs_down
from adn._core.settings.base import validated
from adn._core.settings.experiment import Settings
from adn._core.settings.reading import ThicknessSettings
from adn._imaging.edits import edit_network, erased_edges, warn_of_edits_without_frame
from adn._io.folders import frame_label
from adn._io.networks.in_memory import NetworkInMemory, network_in_memory
from adn._io.networks.reader import read_network
from adn._io.patterns import PICTURE_SUFFIXES, network_files
from adn._io.review import Edit, edit_files, read_edits, with_setup
from adn._thickness.sources import Measured, estimate_thickness
from adn._tracking.track import track

if TYPE_CHECKING:
    from networkx import Graph
    from pandas import DataFrame

NetworkSource = str | NetworkInMemory

_READING_KEYS = ("mm_per_unit", *ThicknessSettings.model_fields, "inoculum", "reading", "tracking", "imaging")


def read_series(
    network: "str | PathLike[str] | DataFrame | Graph | Mapping[float, Any] | Sequence[Graph] | None" = None,
    *,
    nodes: "DataFrame | Mapping[float, DataFrame] | None" = None,
    images: str | PathLike[str] | None = None,
    review: str | PathLike[str] | None = None,
    **settings: Any,
) -> Series:
    """Read a colony's networks or trace its photographs, give the edges their thickness, and track them.

    Parameters
    ----------
    network
        A folder, file or pattern, as in the sheet. One that names pictures is taken as `images`. It may also be a
        pandas table of edges or a NetworkX graph, whose columns or attributes are named as in files; a dictionary of
        these by the time in hours; or a list of graphs that each have the attribute `time_h`.
    nodes
        The pandas table of nodes that goes with tables of edges, or a dictionary of them by time.
    images
        A pattern or multi-page file of photographs or masks. With `network` they give only its thickness.
    review
        The folder in which `adn review` keeps the experiment's set-up and edits, such as `review/plate_1`.
    **settings
        Those of config.yaml that bear on it: `mm_per_unit`, `inoculum`, the settings of thickness such as
        `calibration` and `diameter_mm`, and the sections `reading`, `tracking` and `imaging` as dictionaries.

    Returns
    -------
    Series
        The tracked series.

    Examples
    --------
    >>> series = adn.read_series("data/colony_1", calibration="data/calibration.csv")
    >>> series.area_mm2.shape == (len(series.time_h), len(series.edge))
    True
    >>> import pandas as pd
    >>> nodes = pd.DataFrame({"node": ["a", "b"], "x": [0, 3], "y": [0, 4], "inoculum": [1, 0]})
    >>> edges = pd.DataFrame({"day": [2, 3], "source": "a", "target": "b", "area_mm2": [0.1, 0.2]})
    >>> adn.read_series(edges, nodes=nodes).volume_mm3.tolist()
    [0.5, 1.0]
    """
    given, folder = _paths_as_text(settings), None if review is None else Path(review)
    if folder and not folder.is_dir():
        raise InputError(f"read_series: `review` is {folder}, and there is no such folder.")
    chosen = validated(Settings, with_setup(folder, given, _READING_KEYS) if folder else given, "read_series")
    edits = read_edits(edit_files(folder))
    if unused := [key for key in settings if key not in _READING_KEYS]:
        raise InputError(
            f"read_series: `{unused[0]}` has no bearing here. The settings are: {', '.join(_READING_KEYS)}."
        )
    source, pictures = _sources(network, nodes, images, chosen)
    with merged_warnings():
        if isinstance(source, str):
            network_files(source, Path(), chosen.reading)  # warns of files that nearly match
        if pictures:
            return _photographed_series(pictures, source, chosen, edits)
        if source is None:
            raise InputError("read_series: give a `network`, `images`, or both.")
        return series_of(digitised_snapshots(source, chosen, edits=edits), chosen, network=source, edits=edits)


def _sources(network: Any, nodes: Any, images: Any, settings: Settings) -> tuple[NetworkSource | None, str | None]:
    """Sort the arguments of `read_series` into a network and a pattern of pictures."""
    if not isinstance(images, str | PathLike | None):
        raise InputError("read_series: `images` must be a pattern or a file. `extract_network` traces an array.")
    images = None if images is None else fspath(images)
    if not isinstance(network, str | PathLike | None):
        return network_in_memory(network, nodes, settings.reading), images
    if nodes is not None:
        raise InputError("read_series: `nodes` goes with a pandas table of edges as `network`.")
    path = fspath(network or "") or None
    return (None, path) if images is None and path and path.lower().endswith(PICTURE_SUFFIXES) else (path, images)


def _photographed_series(
    images: str, network: NetworkSource | None, settings: Settings, edits: Sequence[Edit]
) -> Series:
    from adn._imaging.files.frames import find_frames
    from adn._series.photographs import inoculum_in_tables, photographed_snapshots

    frames = find_frames(images, Path(), settings.imaging, settings.reading)
    marked = digitised_snapshots(network, settings, [frame.time_h for frame in frames], edits) if network else None
    snapshots = photographed_snapshots(frames, marked, settings, edits)
    in_tables = settings.model_copy(update={"inoculum": inoculum_in_tables(settings.inoculum, frames)})
    return series_of(snapshots, in_tables, network=network, images=images, edits=edits)


def _paths_as_text(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _paths_as_text(item) for key, item in value.items()}
    return fspath(value) if isinstance(value, PathLike) else value


def digitised_snapshots(
    network: NetworkSource, settings: Settings, photographed_h: Sequence[float] = (), edits: Sequence[Edit] = ()
) -> list[Snapshot]:
    """Read the frames of a `network`. With photographs, taken at `photographed_h`, they need no thickness."""
    need_thickness = not (photographed_h or settings.diameter_mm)
    snapshots = read_network(
        network,
        Path(),
        mm_per_unit=settings.mm_per_unit,
        reading=settings.reading,
        need_thickness=need_thickness,
        photographed=bool(photographed_h),
    )
    labels = [frame_label(time_h) for time_h in photographed_h]
    lacking = [frame_label(frame.time_h) for frame in snapshots if frame_label(frame.time_h) not in labels]
    if labels and lacking:
        raise InputError(
            f"{network}: the frames at {', '.join(lacking)} have no photograph; `images` finds them at "
            f"{', '.join(labels)}. Add the photographs, or check that both count in days or in hours."
        )
    return edit_network(snapshots, edits, settings.mm_per_unit)


def with_thickness(
    snapshots: list[Snapshot], settings: Settings, *, network: NetworkSource | None, images: str | None
) -> Measured:
    """Give every edge of an experiment's snapshots its area."""
    return estimate_thickness(snapshots, settings, origin=str(network or images), photographed=bool(images))


def tracked(
    snapshots: list[Snapshot], settings: Settings, *, network: NetworkSource | None, edits: Sequence[Edit] = ()
) -> Series:
    """Follow the cords through time. Without a `network` they were traced, and missed ones are filled in."""
    warn_of_edits_without_frame(edits, [each.time_h for each in snapshots])
    return track(
        snapshots,
        settings.tracking,
        inoculum=settings.inoculum,
        mm_per_unit=settings.mm_per_unit,
        extracted=not network,
        erased=partial(erased_edges, edits=edits, mm_per_unit=settings.mm_per_unit) if edits else None,
    )


def series_of(
    snapshots: list[Snapshot],
    settings: Settings,
    *,
    network: NetworkSource | None,
    images: str | None = None,
    edits: Sequence[Edit] = (),
) -> Series:
    """Take an experiment's snapshots through thickness and tracking."""
    measured = with_thickness(snapshots, settings, network=network, images=images)
    return replace(
        tracked(measured.snapshots, settings, network=network, edits=edits), y_down=y_runs_down(str(network), images)
    )
