"""Writing files so that they appear whole or not at all, and never replace a user's work unasked."""

import hashlib
import json
import os
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from adn._core.errors import InputError

PARTIAL_SUFFIX = ".partial"
CHECKSUMS = ".adn-checksums.json"


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a hidden path beside `path`, which takes its place if the block ends well.

    The hidden path has another suffix, so tell writers the format.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name[:40]}.{os.getpid()}{PARTIAL_SUFFIX}")
    try:
        yield partial
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


@contextmanager
def written_as(targets: Mapping[str, Path]) -> Iterator[Path]:
    """Yield a hidden folder. If the block ends well, each file named in `targets` moves from there to its target."""
    first = next(iter(targets.values()))
    first.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(PARTIAL_SUFFIX, ".", first.parent) as folder:
        yield Path(folder)
        for name, target in targets.items():
            with atomic(target) as partial:
                shutil.move(Path(folder, name), partial)


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@contextmanager
def output_folder(folder: Path, *, overwrite: bool, flag: str = "--overwrite") -> Iterator[Path]:
    """Yield an empty folder. If the block ends well its files move into `folder`, all of them or none.

    A file there is replaced only if adn wrote it and it is unchanged, or if `overwrite` is set.
    """
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(PARTIAL_SUFFIX, ".", folder) as name:
        staged = Path(name)
        yield staged
        new = {path.relative_to(staged).as_posix(): checksum(path) for path in staged.rglob("*") if path.is_file()}
        known = _recorded(folder)
        if not overwrite:
            _refuse_others_files(folder, new, known, flag)
        # Both versions count as ours until all have moved, so that a command that is killed can be repeated.
        _record(folder, known | {file: [*known.get(file, []), mark] for file, mark in new.items()})
        for file in new:
            (folder / file).parent.mkdir(parents=True, exist_ok=True)
            (staged / file).replace(folder / file)
        _record(folder, known | {file: [mark] for file, mark in new.items()})


def _refuse_others_files(folder: Path, new: dict[str, str], known: dict[str, list[str]], flag: str) -> None:
    problems = [
        f"{folder / file}: {'was edited after adn wrote it' if file in known else 'exists, and may be your own work'}."
        for file in sorted(new)
        if (folder / file).is_file() and checksum(folder / file) not in (new[file], *known.get(file, []))
    ]
    if problems:
        raise InputError(*problems, f"Nothing in {folder} was replaced. Choose another folder, or give {flag}.")


def _recorded(folder: Path) -> dict[str, list[str]]:
    try:
        return dict(json.loads((folder / CHECKSUMS).read_bytes()))
    except (FileNotFoundError, ValueError, TypeError):
        return {}


def _record(folder: Path, checksums: dict[str, list[str]]) -> None:
    with atomic(folder / CHECKSUMS) as partial:
        partial.write_text(json.dumps(checksums, indent=1, sort_keys=True), encoding="utf-8")
