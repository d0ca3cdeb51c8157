"""Warnings of slips in the sheet that would distort a comparison, such as one colony in two rows."""

import filecmp
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from adn._core.arrays import Floats
from adn._core.errors import note, warn
from adn._core.series import Series
from adn._core.units import length_text, volume_text
from adn._io.messages import listed

if TYPE_CHECKING:
    from adn._workflow.project import Experiment

# For each measure, the step in size that is warned of. In the five replicated groups of the public series, the largest
# step between a colony and the next in size is a factor of 1.3 in width and 2.0 in volume.
_ODD_SIZES = {
    "width_mm": (3, length_text, "`mm_per_unit` and the unit of the coordinates"),
    "volume_mm3": (10, volume_text, "the unit of thickness and the calibration"),
}
_SAMPLE_BYTES = 4096
Sizes = dict[str, Floats]  # `time_h`, `width_mm` and `volume_mm3` of each frame with a network
_Source = tuple[Path, ...]  # a file, or the two tables of a folder


def warn_of_similar_groups(groups: Iterable[str]) -> None:
    """Warn of groups whose names differ only in letter case or spacing."""
    spellings: dict[str, dict[str, None]] = defaultdict(dict)
    for group in groups:
        # A hyphen or space counts where it may be a sign or part two numbers, as in "-N" and "1 2".
        key = re.sub(r"(?<=\d)[\s_-]+(?=\d)", ".", group.casefold())
        spellings[re.sub(r"[\s_]+|(?<=\w)-(?=\w)", "", key)][group] = None
    for alike in spellings.values():
        if len(alike) > 1:
            warn(
                "groups_alike",
                f"The groups {' and '.join(f'`{group}`' for group in alike)} differ only in letter case or spacing, "
                "and were kept apart. If they are one group, spell them alike.",
            )


def warn_of_shared_files(experiments: Collection["Experiment"]) -> list[str]:
    """Warn of experiments that use the files of an earlier one, and return their names.

    Files are compared by size and a sample first, since this runs whenever the project is opened.
    """
    alike: dict[object, list[tuple[Experiment, _Source]]] = defaultdict(list)
    for experiment in experiments if len(experiments) > 1 else ():
        for source in _sources(experiment):
            alike[_sample(source)].append((experiment, source))
    alike.pop(None, None)
    shared: dict[tuple[Experiment, Experiment], dict[str, None]] = defaultdict(dict)
    for candidates in alike.values():
        for at, (second, source) in enumerate(candidates):
            for first, earlier in sorted(candidates[:at], key=lambda each: each[0].group != second.group):
                if first is not second and _same_region(first, second) and _same_bytes(earlier, source):
                    copy = "" if earlier == source else f" = {source[-1]}"
                    shared[first, second][f"{earlier[-1]}{copy}"] = None
                    break
    for (first, second), files in shared.items():
        _report(first, second, listed(files, 3))
    return [second.name for _, second in shared]


def warn_of_equal_volumes(volumes_mm3: Mapping[str, Sequence[float]], repeated: Collection[str]) -> None:
    """Warn of one colony in files that were saved in different ways, known by its volume in each frame.

    The experiments in `repeated` have had their warning.
    """
    first_with: dict[str, str] = {}
    for name, volumes in volumes_mm3.items():
        keys = {f"{volume:.6g}" for volume in volumes if volume}
        for first, shared in Counter(first_with[key] for key in keys if key in first_with).most_common(1):
            most = shared > min(len(keys), len(set(volumes_mm3[first]))) / 2
            if most and name not in repeated:
                warn(
                    "same_colony",
                    f"The experiments `{first}` and `{name}` use the same data, it seems: the volume is the same to "
                    f"six digits in {shared} of their frames. If they are one colony, remove one row.",
                )
        first_with = dict.fromkeys(keys, name) | first_with


def sizes_of(series: Series) -> Sizes:
    """Measure the frames that have a network."""
    frames = np.flatnonzero(series.area_mm2.any(axis=1))
    width_mm = [np.ptp(series.xy_mm[series.degree(series.area_mm2[frame] > 0) > 0], axis=0).max() for frame in frames]
    return {"time_h": series.time_h[frames], "width_mm": np.array(width_mm), "volume_mm3": series.volume_mm3[frames]}


def warn_of_odd_sizes(sizes: Mapping[str, Sizes], groups: Mapping[str, str]) -> None:
    """Warn of colonies that are several times larger or smaller than the rest of their group, as a wrong scale gives.

    Each colony counts at its largest, up to the time at which the first of its group ends.
    """
    members: dict[str, dict[str, Sizes]] = defaultdict(dict)
    for name, own in sizes.items():
        members[groups[name]][name] = own
    for group, colonies in members.items():
        until_h = max(
            min(own["time_h"][-1] for own in colonies.values()), *(own["time_h"][0] for own in colonies.values())
        )
        for measure in _ODD_SIZES:
            largest = {name: own[measure][own["time_h"] <= until_h].max() for name, own in colonies.items()}
            if cause := _odd_size({name: size for name, size in largest.items() if size > 0}, measure):
                warn("odd_size", f"In the group `{group}`, {cause}")
                break


def _odd_size(size: dict[str, float], measure: str) -> str:
    """Describe the widest gap between the sizes, if it is too wide. The fewer colonies are the odd ones."""
    least_factor, text_of, causes = _ODD_SIZES[measure]
    order = sorted(size, key=size.__getitem__)
    factors = [size[larger] / size[smaller] for smaller, larger in pairwise(order)]
    if max(factors, default=1) < least_factor:
        return ""
    split = factors.index(max(factors)) + 1
    odd, rest = sorted((order[:split], order[split:]), key=len)
    own, usual = (text_of(float(np.median([size[name] for name in names]))) for names in (odd, rest))
    return (
        f"the {measure.partition('_')[0]} of {_named(odd)} is {own}, and that of {_named(rest)} is {usual}: "
        f"they are {max(factors):,.0f} times apart. If that is no real difference, check {causes}."
    )


def _named(names: list[str]) -> str:
    return listed((f"`{name}`" for name in names), 3)


def _report(first: "Experiment", second: "Experiment", files: str) -> None:
    same = f"The experiments `{first.name}` and `{second.name}` use the same data ({files})"
    if first.group == second.group:
        warn(
            "same_colony",
            f"{same}, so one colony counts twice in the group `{first.group}`. Fix the path, or remove one row.",
        )
    elif first.settings == second.settings:
        warn("same_colony", f"{same}, so one colony is compared with itself. Fix the path, or remove one row.")
    else:
        note("same_colony", f"{same} with different settings. They are not independent colonies.")


def _sources(experiment: "Experiment") -> Iterator[_Source]:
    files = iter(experiment.network_files)
    for file in files:
        is_table = file.stem.lower() == "nodes"
        yield (file, next(files, file)) if is_table else (file,)
    yield from dict.fromkeys((frame.path,) for frame in experiment.frames)


def _sample(source: _Source) -> tuple[int, ...] | None:
    """Take the size and a sample of each file. None stands for unreadable ones and empty frames, which are alike."""
    marks = []
    try:
        for path in source:
            with path.open("rb") as file:
                size = path.stat().st_size
                file.seek(max(0, size // 2 - _SAMPLE_BYTES))
                sample = file.read(_SAMPLE_BYTES)
            marks += [size, hash(sample)]
    except OSError:
        return None
    return None if len(source) > 1 and size < _SAMPLE_BYTES and len(sample.splitlines()) < 2 else tuple(marks)


def _same_bytes(first: _Source, second: _Source) -> bool:
    return all(a.samefile(b) or filecmp.cmp(a, b, shallow=False) for a, b in zip(first, second, strict=True))


def _same_region(first: "Experiment", second: "Experiment") -> bool:
    """Tell whether both use the same part of a photograph, which may show two dishes."""
    a, b = first.settings.imaging, second.settings.imaging
    return (a.crop, a.mask) == (b.crop, b.mask)
