"""The workflow's steps as two functions, for use from Python."""

from dataclasses import replace
from os import PathLike, fspath
from pathlib import Path
from typing import Any

from adn._core.errors import InputError, merged_warnings
from adn._core.series import Series, Snapshot, y_runs_down
from adn._core.settings.base import validated
from adn._core.settings.experiment import Settings
from adn._core.settings.reading import ThicknessSettings
from adn._io.networks.reader import read_network
from adn._io.patterns import network_files
from adn._thickness.sources import estimate_thickness
from adn._tracking.track import track

_READING_KEYS = ("mm_per_unit", *ThicknessSettings.model_fields, "inoculum", "reading", "tracking", "imaging")
_PICTURE_SUFFIXES = (".jpg", ".jpeg", ".png", ".tif", ".tiff", ".bmp", ".gif", ".webp")


def read_series(
    network: str | PathLike[str] | None = None, *, images: str | PathLike[str] | None = None, **settings: Any
) -> Series:
    """Read a colony's networks or trace its photographs, give the edges their thickness, and track them.

    Parameters
    ----------
    network
        A folder, file or pattern, as in the sheet. One that names pictures is taken as `images`.
    images
        A pattern or multi-page file of photographs or masks. With `network` they give only its thickness.
    **settings
        Those of config.yaml that bear on it: `mm_per_unit`, `inoculum`, the settings of thickness such as
        `calibration` and `diameter_mm`, and the sections `reading`, `tracking` and `imaging` as dictionaries.

    Returns
    -------
    Series
        The tracked series.
    """
    chosen = validated(Settings, _paths_as_text(settings), "read_series")
    if unused := [key for key in settings if key not in _READING_KEYS]:
        raise InputError(
            f"read_series: `{unused[0]}` has no bearing here. The settings are: {', '.join(_READING_KEYS)}."
        )
    network, images = (None if path is None else fspath(path) for path in (network, images))
    if images is None and network and network.lower().endswith(_PICTURE_SUFFIXES):
        network, images = None, network
    with merged_warnings():
        if images:
            from adn._series.photographs import photographed_series

            return replace(photographed_series(images, network, chosen), y_down=True)
        if not network:
            raise InputError("read_series: give a `network`, `images`, or both.")
        network_files(network, Path(), chosen.reading)  # warns of files that nearly match
        snapshots = read_network(
            network,
            Path(),
            mm_per_unit=chosen.mm_per_unit,
            reading=chosen.reading,
            need_thickness=not chosen.diameter_mm,
        )
        return replace(series_of(snapshots, network, chosen), y_down=y_runs_down(network, images))


def _paths_as_text(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _paths_as_text(item) for key, item in value.items()}
    return fspath(value) if isinstance(value, PathLike) else value


def series_of(snapshots: list[Snapshot], origin: str, settings: Settings) -> Series:
    measured = estimate_thickness(snapshots, settings, origin=origin)
    return track(measured.snapshots, settings.tracking, inoculum=settings.inoculum, mm_per_unit=settings.mm_per_unit)
