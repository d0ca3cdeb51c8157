"""From the paths and patterns in the sheet, such as `day_{day}.jpg`, to files and their times.

A placeholder stands for a part of the time, `*` for any text within one name, and every other character for itself.
"""

import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher, get_close_matches
from itertools import pairwise
from pathlib import Path, PurePosixPath

import numpy as np

from adn._core.errors import MAX_FRAMES, InputError, note, warn
from adn._core.settings.analysis import Label
from adn._core.settings.reading import Reading
from adn._core.units import time_text
from adn._io.messages import listed, nearest, refuse_each, refuse_over
from adn._io.text import number_in
from adn._io.times import Part, ages_h, is_date

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xls")
_DAY_OF_A_DATE = re.compile(r"(?i)(19|20)\d\d([-_./]?)[01]\d\2\{day\}|\{day\}([-_.]?)[01]\d\3(19|20)\d\d")

PICTURE_SUFFIXES = (".jpg", ".jpeg", ".png", ".tif", ".tiff", ".bmp", ".gif", ".webp")

# A path, with the text at each kind of placeholder, and under `*` the text around them.
_Match = tuple[Path, dict[str, str]]

# Placeholders and wildcards.
_KINDS = {
    **{
        name: name.removesuffix("s")
        for unit in ("week", "day", "hour", "minute", "second")
        for name in (unit, unit + "s")
    },
    **{"min": "minute", "sec": "second", "year": "year", "month": "month", "date": "date"},
    **{"time": "clock", "time_h": "age", "frame": "frame"},
}
_PLACEHOLDER = re.compile(rf"\{{({'|'.join(_KINDS)})\}}", re.IGNORECASE)
_NUMBER = r"[0-9]+(?:[.,][0-9]+)?"
_EXPRESSIONS = {
    "date": ".+",
    "frame": "[0-9]+",
    "year": "[0-9]{4}|[0-9]{2}",
    "month": r"[0-9]{1,2}|[^\W\d_]{3,9}",
    "clock": r"[0-9]{1,2}(?:[-:._hm]?[0-9]{2}){1,2}(?: ?[AaPp][Mm])?",
}
_WHOLE_NUMBERS = r"(?!(?<=[0-9])[0-9])"  # anywhere but between two digits
_ADVICE = "{day}, {hour}, {minute}, {second}, {date} or {frame}"
# Beside a wildcard, a date must show by its own shape where it ends.
_DATE_SHAPES = [
    rf"[0-9]{{1,4}}{gap}(?:[0-9]{{1,2}}|[A-Za-z]{{3,9}}){gap}[0-9]{{2,4}}" for gap in ("-", "[.]", "_", " ")
]
_WHOLE_DATE = rf"(?:(?:19|20)[0-9]{{6}}|{'|'.join(_DATE_SHAPES)})(?:(?: at |[Tt _,-]+){_EXPRESSIONS['clock']})?"
_IN_TIME_STAMPS = re.compile(
    r"[^a-z]|(?<![a-z])(?:[ap]m|at|[thmsz]|(?:jan|feb|ma[ry]|apr|ju[nl]|aug|sep|oct|nov|dec)[a-z]{0,6})(?![a-z])"
)

# For the names that nearly fit a pattern.
_PICTURES = "jpg jpeg jpe jfif png tif tiff bmp gif webp jp2 heic heif avif dng cr2 cr3 nef arw orf raf rw2 czi nd2 lif"
_NETWORKS = "mat graphml xml rsml gml csv tsv txt xlsx xls xlsm ods"
_SUFFIX = re.compile(r"(?i)\.([a-z][a-z0-9]{1,7})(\.gz|\.zip)?$")
_MORE_OF_A_TIME = re.compile(r"t?\d{4}(\d\d)?|\d+(h|hrs?|m|min|s|sec)[\dms]*|\d*[ap]m")
_LOOSE_DATE = r"([0-9]{8}|[0-9]{1,4}[-._ ][0-9]{1,2}[-._ ][0-9]{1,4})"
_TIME_WORD = re.compile(r"|d|days?|tag|h|hrs?|hours?|t|time|mins?|minutes?|frame")
_OF_A_COPY = re.compile(r"copy|[ck]opie|copia|new|old|edit|fix|final|correct|retake|redo|crop|v?[0-9]")
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[^\W\d_A-Z]+|\+")


def locate(text: str, root: Path) -> Path:
    """Find the path that `text` names, which may have Windows' backslashes, or accents stored as on macOS."""
    exact = root / os.path.expanduser(text)  # noqa: PTH111 (Path.expanduser raises for "~name")
    if os.path.exists(exact):  # noqa: PTH110 (Path.exists raises for a name that is too long)
        return exact
    found = [path for path, _ in _matches(text, root)]
    if len(found) > 1 and "*" in text:
        raise InputError(
            f"{text}: fits several files: {listed(map(str, found), 4)}. Name one; or, if they are frames, put "
            f"{_ADVICE} where the time stands in the name."
        )
    return found[0] if found else exact


def find_timed(pattern: str, root: Path, reading: Reading) -> list[tuple[float, Path]]:
    """List the (time in hours, path) of all that fits a pattern, in order of time. Near misses get a warning."""
    if not is_pattern(pattern):
        raise InputError(f"{pattern}: a pattern needs {_ADVICE} where the time stands in the name.")
    found = dict(_matches(pattern, root))
    if not found:
        raise InputError(f"{pattern}: this pattern finds nothing. {_what_is_there(pattern, root)}")
    refuse_over(len(found), MAX_FRAMES, "frames", pattern)
    parts = {}
    for kind in [kind for kind in next(iter(found.values())) if kind != "*"]:
        texts = [each[kind] for each in found.values()]
        parts[kind] = Part(_label_of(kind), texts, np.array([number_in(text) for text in texts]))
    timed = sorted(zip(ages_h(parts, list(map(str, found)), pattern, reading).tolist(), found, strict=True))
    refuse_each(
        [(first, second) for first, second in pairwise(timed) if first[0] == second[0]],
        lambda pair: (
            f"{pattern}: {pair[0][1]} and {pair[1][1]} have the same time, {time_text(pair[0][0])}. Rename or move one."
        ),
        pattern,
    )
    if _DAY_OF_A_DATE.search(pattern):
        warn(
            "day_in_date",
            f"{pattern}: {{day}} was taken as the colony's age, but stands in a date. Write {{date}} for the "
            "whole date, and set reading.start_date.",
        )
    _warn_of_mixed_series(pattern, found)
    _warn_of_near_misses(pattern, root)
    return timed


def find_snapshots(network: str, root: Path, reading: Reading) -> list[tuple[float | None, Path]]:
    """List the files or folders that `network` names, each with its time if its name gives one."""
    if is_pattern(network):
        return list(find_timed(network, root, reading))
    path = locate(network, root)
    if not os.path.exists(path):  # noqa: PTH110 (Path.exists raises for a name that is too long)
        hint = f" A pattern takes {_ADVICE}, and * for any other text." * bool(re.search(r"[{*?]", network))
        raise InputError(f"{network}: no such file or folder.{hint} {_what_is_there(network, root)}")
    return [(None, path)]


def network_files(network: str, root: Path, reading: Reading) -> list[Path]:
    """List every file that `read_network` opens."""
    snapshots = find_snapshots(network, root, reading)
    return [file for _, path in snapshots for file in (folder_tables(path) if path.is_dir() else [path])]


def folder_tables(folder: Path) -> tuple[Path, Path]:
    """Find the folder's table of nodes and its table of edges."""
    names = _names_in(folder)
    tables = []
    for stem in ("nodes", "edges"):
        found = [name for suffix in _TABLE_SUFFIXES for name in names if name.lower() == stem + suffix]
        if not found:
            raise InputError(
                f"{folder}: has no {stem}.csv (or .tsv, .txt, .xlsx). It holds: {listed(names) or 'nothing'}. "
                "Give a folder with both tables, or a pattern with {day} or {hour}."
            )
        if len(found) > 1:
            warn(
                "files_unused",
                f"has {' and '.join(found)}. Only {found[0]} was read; move it away to use another.",
                frame=folder,
            )
        if more := [name for name in names if name.lower().endswith(_TABLE_SUFFIXES) and _is_numbered(name, stem)]:
            warn(
                "files_unused",
                f"only {found[0]} was read, and not {listed(more)}. Give each frame its own folder.",
                frame=folder,
            )
        tables.append(folder / found[0])
    return tables[0], tables[1]


def measured_files(label: Label, reading: Reading) -> list[Path]:
    """List the files that a label's `measured` names, and refuse settings that do not go with them."""
    if label.measured is None:
        return []
    if is_pattern(label.measured):
        if label.camera is None:
            raise InputError(
                f"{label.measured}: a pattern finds pictures, and nothing says how they lie against the network. "
                "Add `camera` with mm_per_pixel and origin_mm, or give one table of time_h, edge and signal."
            )
        return [path for _, path in find_timed(label.measured, Path(), reading)]
    path = locate(label.measured, Path())
    if path.suffix.lower() in PICTURE_SUFFIXES:
        raise InputError(f"{path}: nothing says when this was taken. Put {{hour}} where the time stands in the name.")
    if not path.is_file():
        raise InputError(f"{label.measured}: there is no such file. Check `measured`.")
    return [path]


# Matching a pattern, one folder at a time.


def is_pattern(text: str) -> bool:
    """Tell whether a path has a placeholder for the time."""
    return bool(_PLACEHOLDER.search(text))


def _split_pattern(text: str) -> tuple[list[str], list[str]]:
    """Split into the literal pieces, and the kinds of time (as in `times.ages_h`) that stand between them."""
    pieces = _PLACEHOLDER.split(unicodedata.normalize("NFC", text))
    return pieces[::2], [_KINDS[name.lower()] for name in pieces[1::2]]


def _label_of(kind: str) -> str:
    return "{" + next(name for name in _KINDS if _KINDS[name] == kind) + "}"


def _expressions(literals: list[str], kinds: list[str]) -> list[str]:
    """Give each placeholder its expression. Where two touch, as in {hour}{minute}, the second has two digits."""
    groups = []
    for index, kind in enumerate(kinds):
        follows, precedes = index > 0 and not literals[index], index + 1 < len(kinds) and not literals[index + 1]
        if follows and kind not in ("year", "clock", "date"):
            groups.append("([0-9]{2})")
        elif kind == "date" and "*" in "".join(literals):
            groups.append(f"({_WHOLE_DATE})")
        else:
            groups.append(f"({_EXPRESSIONS.get(kind, '[0-9]+' if precedes else _NUMBER)})")
    return groups


def _names_in(folder: Path) -> list[str]:
    try:
        return sorted(os.listdir(folder))  # noqa: PTH208
    except (OSError, ValueError):
        return []


def _steps(pattern: str) -> tuple[str, ...]:
    """Split a pattern into its steps: the name of each folder, and then that of the file."""
    return PurePosixPath(os.path.expanduser(pattern.replace("\\", "/"))).parts  # noqa: PTH111


def _matches(pattern: str, root: Path) -> list[_Match]:
    found: list[_Match] = [(root, {})]
    for step in _steps(pattern):
        found = [deeper for match in found for deeper in _matches_inside(match, step)]
    return found


def _matches_inside(match: _Match, step: str) -> list[_Match]:
    folder, earlier = match
    return [
        (folder / name, earlier | parts | {"*": earlier.get("*", "") + parts.get("*", "")})
        for name, parts in _fitting(step, folder)
        if all(_same(earlier.get(kind, text), text) for kind, text in parts.items() if kind != "*")
    ]


def _warn_of_mixed_series(pattern: str, found: dict[Path, dict[str, str]]) -> None:
    """Warn where `*` stands for different words, and not just for counters and time stamps."""
    first_with: dict[str, Path] = {}
    for path, parts in found.items():
        first_with.setdefault(_IN_TIME_STAMPS.sub("", parts["*"].lower()), path)
    is_random = len(first_with) == len(found) > 3  # as a checksum in each name is
    if len(first_with) > 1 and not is_random:
        warn(
            "mixed_series",
            f"{pattern}: * stands for different words, as in {listed(map(str, first_with.values()), 3)}. All were "
            "taken as frames of one colony. If they are not, write more of the name.",
        )


def _warn_of_near_misses(pattern: str, root: Path) -> None:
    """Name what nearly fits, and each folder that fits but does not hold the rest of the pattern."""
    unused = f"not read, although the name nearly fits {pattern}"
    found: list[_Match] = [(root, {})]
    for step in _steps(pattern):
        deeper = []
        for match in found:
            folder, is_dated = match[0], bool(match[1].keys() - {"*"})
            deeper += (inside := _matches_inside(match, step))
            if inside and not is_pattern(step):
                continue
            fitting = dict(inside)
            others = [folder / name for name in _names_in(folder) if folder / name not in fitting]
            misses = list(_near_misses(step, others, list(fitting))) if is_pattern(step) else []
            for path, time_is_there in misses:
                if time_is_there:
                    note("near_miss", f"{unused}. Another file has the same time, and was read.", frame=path)
                else:
                    warn("near_miss", f"{unused}. If it is a frame, rename it.", frame=path)
            if is_dated and not inside and not misses and os.path.isdir(folder):  # noqa: PTH112
                close = get_close_matches(step, [path.name for path in others], n=1)
                warn("near_miss", f"{unused}. If it is a frame, rename it.", frame=folder.joinpath(*close))
        found = deeper


def _same(first: str, second: str) -> bool:
    return first.lstrip("0") == second.lstrip("0")


def _fitting(step: str, folder: Path) -> Iterator[tuple[str, dict[str, str]]]:
    """Yield the names in a folder that fit one step of a pattern, each with the text at its placeholders."""
    if not is_pattern(step) and os.path.exists(folder / step):  # noqa: PTH110
        yield step, {}
        return
    literals, kinds = _split_pattern(step)
    shortest, longest = (_name_expression(literals, kinds, wildcard) for wildcard in (".*?", ".*"))
    for name in _names_in(folder):
        match = shortest.fullmatch(composed := unicodedata.normalize("NFC", name))
        if not match or (step.startswith("*") and name.startswith((".", "~$"))):
            continue
        texts = list(zip(kinds, match.groups(), strict=True))
        parts = dict(texts)
        if not all(_same(parts[kind], text) and (kind != "date" or _is_dated(text)) for kind, text in texts):
            continue
        if "*" in step:
            _refuse_two_readings(match, longest.fullmatch(composed) or match, folder / name, step)
            bounds = [0, *(end for group in range(len(kinds)) for end in match.span(group + 1)), len(composed)]
            around = "/".join(composed[start:end] for start, end in zip(bounds[::2], bounds[1::2], strict=True))
            parts["*"] = _without_suffix(around)[0]
        yield name, parts


def _name_expression(literals: list[str], kinds: list[str], wildcard: str) -> re.Pattern[str]:
    """Compile one step of a pattern. A wildcard never takes digits off a number beside it."""

    def escaped(literal: str) -> str:
        return f"{_WHOLE_NUMBERS}{wildcard}{_WHOLE_NUMBERS}".join(map(re.escape, re.split(r"\*+", literal)))

    # Cameras and Windows write .JPG beside .jpg, and a frame must not go missing for that.
    stem, dot, suffix = literals[-1].rpartition(".")
    ending = escaped(stem + dot) + (f"(?i:{escaped(suffix)})" if dot else escaped(suffix))
    groups = _expressions(literals, kinds)
    return re.compile("".join(escaped(text) + group for text, group in zip(literals, groups, strict=False)) + ending)


def _refuse_two_readings(first: re.Match[str], last: re.Match[str], path: Path, step: str) -> None:
    for group in range(1, len(first.groups()) + 1):
        if last.start(group) >= first.end(group) and not _same(first[group], last[group]):
            raise InputError(
                f"{path}: under {step}, its time could be {first[group]} or {last[group]}. "
                "Write more of the name beside the placeholder."
            )


def _is_dated(text: str) -> bool:
    """Tell whether this is meant as a date. A misspelled one counts, so that it is refused and not passed over."""
    return is_date(text) or bool(re.fullmatch(r"[0-9][0-9._ -]{4,}[0-9]", text))


def _what_is_there(pattern: str, root: Path) -> str:
    folder = root
    for step in _steps(pattern):
        fitting = next(_fitting(step, folder), None)
        if fitting is None:
            names = _names_in(folder)
            return f"{folder.absolute()} holds: {listed(names, 8) or 'nothing'}.{nearest(step, names)}"
        folder /= fitting[0]
    return "Check the path."


# Names that nearly fit a pattern, such as `Day_6.jpeg` for `day_{day}.jpg`. Each may be a frame left out.


def _near_misses(step: str, others: Sequence[Path], fitting: Sequence[Path]) -> Iterator[tuple[Path, bool]]:
    """Yield the `others` that nearly fit one step of a pattern, with whether a `fitting` name has their time.

    Names that make a series of their own are no near misses: another replicate, or each frame's mask or raw file.
    Nor is a name with another label, since species and treatments often differ by a single letter.
    """
    literals, kinds = _split_pattern(unicodedata.normalize("NFKC", step))
    literals[-1], suffix = _without_suffix(literals[-1])
    loose, spelled = _loose_expression(literals, kinds)
    wanted = list(map(_letters, spelled))

    def parsed(path: Path) -> tuple[tuple[str, ...], list[str], str] | None:
        stem, own_suffix = _without_suffix(unicodedata.normalize("NFKC", path.name))
        if path.name.startswith((".", "~$")) or not _same_family(suffix, own_suffix):
            return None
        if not (match := loose.fullmatch(stem)):
            return None
        words = [_letters(match[f"w{index}"]) for index in range(len(wanted))]
        time = tuple(_plain(match[f"t{index}"]) for index in range(len(kinds)))
        more = words[-1].removeprefix(wanted[-1])
        if _MORE_OF_A_TIME.fullmatch(more) or (more.isdigit() and wanted[-1] in ("h", "m", "min")):
            return (*time, more), [*words[:-1], wanted[-1]], own_suffix
        return time, words, own_suffix

    known = {found[0] for path in fitting if (found := parsed(path))}
    spellings: dict[tuple[tuple[str, ...], str], list[tuple[Path, bool]]] = defaultdict(list)
    for path in others:
        if found := parsed(path):
            spellings[tuple(found[1]), found[2]].append((path, found[0] in known))
    for (words, _), paths in spellings.items():
        repeats = sum(is_known for _, is_known in paths)
        if list(words) != wanted:
            is_other_series = min(repeats, len(paths) - repeats) > 1
            is_alone = len(paths) == 1
            is_slip = is_alone and (_is_misspelled(words, spelled) or _has_prefix(words, spelled))
            if is_other_series or not (is_slip or _has_suffix(words, spelled, is_alone)):
                continue
        yield from (miss for miss in paths if not miss[1] or repeats <= len(known) / 2)


def _is_numbered(name: str, stem: str) -> bool:
    """Tell whether a table's name is like `edges_day6` or `Edges (2)`, which may hold another frame."""
    return bool(re.match(rf"{stem}[\W_]*[a-z]{{0,5}}[\W_]*[0-9]", name.strip().lower()))


def _without_suffix(name: str) -> tuple[str, str]:
    match = _SUFFIX.search(name)
    return (name[: match.start()], match[1].lower()) if match else (name, "")


def _same_family(wanted: str, suffix: str) -> bool:
    return suffix in (wanted, "") or any({wanted, suffix} <= set(family.split()) for family in (_PICTURES, _NETWORKS))


def _loose_expression(literals: list[str], kinds: list[str]) -> tuple[re.Pattern[str], list[str]]:
    """Make an expression that needs the pattern's own numbers, but takes any words. Also give the pattern's words."""
    groups = _expressions(literals, kinds)
    expression, words, has_wildcard = "", list[str](), "*" in "".join(literals)
    for index, literal in enumerate(literals):
        for place, piece in enumerate(pieces := re.split(r"([0-9]+|\*+)", literal)):
            is_last = index == len(kinds) and place == len(pieces) - 1
            if piece.startswith("*"):
                expression += f"{_WHOLE_NUMBERS}.*?{_WHOLE_NUMBERS}"
            elif place % 2:
                expression += f"(?<![0-9])0*{int(piece)}(?![0-9])"
            elif piece or is_last or not (index or place):
                any_word = ".*" if is_last else "[^0-9]*"
                # Beside a wildcard, other words could not be told from what it stands for.
                same_word = "(?i:" + r"[\W_]*".join(["", *map(re.escape, _letters(piece)), ""]) + ")"
                expression += f"(?P<w{len(words)}>{same_word if has_wildcard else any_word})"
                words.append(piece)
        if index < len(kinds):
            group = _LOOSE_DATE if kinds[index] == "date" and not has_wildcard else groups[index]
            ends_number = not literals[index + 1][:1].isdigit() and (literals[index + 1] or index + 1 == len(kinds))
            expression += f"(?P<t{index}>{group})" + ("(?![0-9])" if ends_number else "")
    return re.compile(expression), words


def _letters(text: str) -> str:
    return re.sub(r"[^\w+]|_", "", text).casefold()


def _plain(number: str) -> str:
    return number.replace(",", ".").lstrip("0")


def _has_label(text: str) -> bool:
    """Tell whether a piece of a pattern holds more than a word for the time."""
    return not _TIME_WORD.fullmatch(_letters(text))


def _has_suffix(words: Sequence[str], spelled: Sequence[str], is_alone: bool) -> bool:
    """Tell whether something was appended, as in `day_6 (1)` and `day_6b`, that is not more of a label."""
    *wanted, last = map(_letters, spelled)
    if list(words[:-1]) != wanted or not words[-1].startswith(last):
        return False
    suffix = words[-1].removeprefix(last)
    return bool(_OF_A_COPY.match(suffix)) or (not _has_label(spelled[-1]) and (is_alone or len(suffix) == 1))


def _has_prefix(words: Sequence[str], spelled: Sequence[str]) -> bool:
    """Tell whether something was put in front, as in `Copy of day_6`, or `day6` among bare numbers."""
    first, *wanted = map(_letters, spelled)
    if list(words[1:]) != wanted or not words[0].endswith(first):
        return False
    prefix = words[0].removesuffix(first)
    is_plain_day = len(first) > 2 and not any(map(_has_label, spelled))
    return is_plain_day or bool(_OF_A_COPY.match(prefix)) or (not first and len(prefix) > 2 and not _has_label(prefix))


def _is_misspelled(words: Sequence[str], spelled: Sequence[str]) -> bool:
    """Tell whether the names differ only by a slip within one word."""
    differing = [(word, right) for word, right in zip(words, spelled, strict=True) if word != _letters(right)]
    if len(differing) > 1:
        return False
    word, right = differing[0]
    for part in _WORD.finditer(right):
        before, after = _letters(right[: part.start()]), _letters(right[part.end() :])
        written = re.fullmatch(f"{re.escape(before)}(.*){re.escape(after)}", word)
        if written and _is_slip(written[1], part[0]):
            return True
    return False


def _is_slip(written: str, right: str) -> bool:
    """Tell a slip from another label: a word for the time may be shortened, and a long word have a letter wrong."""
    is_time_word = not right.isupper() and not _has_label(right)  # a capital, as in `Fc-H`, is a label
    right = right.casefold()
    shared = sum(block.size for block in SequenceMatcher(None, written, right).get_matching_blocks())
    is_one_off = max(len(written), len(right)) - shared <= 1
    if is_time_word:
        return not _has_label(written) or (is_one_off and len(right) > 2)
    same_ends = written[:1] == right[0] and written[-1:] == right[-1]
    return is_one_off and len(right) > 3 and (same_ends or sorted(written) == sorted(right))
