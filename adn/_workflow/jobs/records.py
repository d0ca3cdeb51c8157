"""The record of a job: the settings, code, libraries and files that its outputs were made from, and its warnings.

It is a hidden file beside the job's first output, so it travels with the results. It holds checksums, so it stays
true in a copy. By it a job knows its own outputs, and replaces no others unless it is told to.
"""

import json
import os
import platform
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from adn import __version__
from adn._core.errors import InputError, Level, StoredWarning
from adn._core.files import atomic, checksum
from adn._workflow.jobs.code import code_checksum

OVERWRITE_VARIABLE = "ADN_OVERWRITE"
_QUICK_TO_READ_BYTES = 1_000_000
# The libraries that can change a number, a picture or how a file is read.
_LIBRARIES = (
    "h5py",
    "imagecodecs",
    "matplotlib",
    "networkx",
    "numba",
    "numpy",
    "opencv-python-headless",
    "pandas",
    "pillow",
    "pyarrow",
    "pydantic",
    "python-calamine",
    "pyyaml",
    "scikit-image",
    "scipy",
    "tifffile",
)


@cache
def versions() -> dict[str, str]:
    return {"adn": __version__, "python": platform.python_version()} | {name: version(name) for name in _LIBRARIES}


def merged_versions(of_jobs: Iterable[Mapping[str, str]]) -> dict[str, str]:
    """List all the versions of each library, for results that were made before and after an upgrade."""
    used: dict[str, set[str]] = {}
    for job in of_jobs:
        for name, number in job.items():
            used.setdefault(name, set()).update(number.split(", "))
    return {name: ", ".join(sorted(numbers)) for name, numbers in used.items()}


class FileState(BaseModel):
    """A file's checksum, with the size and date by which a change is usually seen sooner."""

    sha256: str
    size_bytes: int
    modified_ns: int

    @classmethod
    def of(cls, path: Path) -> "FileState":
        status = path.stat()
        sha256 = _checksum(path.absolute(), status.st_size, status.st_mtime_ns, status.st_ctime_ns)
        return cls(sha256=sha256, size_bytes=status.st_size, modified_ns=status.st_mtime_ns)

    def describes(self, path: Path) -> bool:
        """Tell whether the file is unchanged. A large one is not read while its size and date are as they were."""
        if not path.is_file() or (status := path.stat()).st_size != self.size_bytes:
            return False
        if self.size_bytes > _QUICK_TO_READ_BYTES and status.st_mtime_ns == self.modified_ns:
            return True
        return FileState.of(path).sha256 == self.sha256


@cache
def _checksum(path: Path, *_status: int) -> str:
    return checksum(path)


class Record(BaseModel):
    """What one job read and wrote.

    `outputs` is None while the job writes. `unrecorded` says that it took over results that had no record.
    """

    step: str
    finished: bool = False
    unrecorded: bool = False
    code: str = ""
    settings: dict[str, Any] = {}
    user_files: list[str] = []
    inputs: dict[str, FileState] = {}
    outputs: dict[str, FileState] | None = None
    versions: dict[str, str] = {}
    warnings: list[StoredWarning | tuple[str, Level, list[str]]] = []  # release 1.1 stored no code

    def is_current(self, settings: Mapping[str, Any], user_files: list[str]) -> bool:
        """Tell whether the job would give what it gave, and whether that is still there as it was written."""
        # Compared as text, since the order of scenarios matters.
        return (
            self.finished
            and (json.dumps(self.settings), self.user_files) == (json.dumps(settings), user_files)
            and self.code == code_checksum(self.step)
            and all(state.describes(Path(path)) for path, state in self.inputs.items())
            and not self.altered_outputs()
        )

    def altered_outputs(self) -> list[Path]:
        """List the outputs that have been edited, damaged or cut short since the job wrote them."""
        written = {Path(path): state for path, state in (self.outputs or {}).items()}
        return [path for path, state in written.items() if path.is_file() and not state.describes(path)]

    def write(self, outputs: list[Path]) -> None:
        with atomic(_record_path(outputs[0])) as partial:
            partial.write_text(json.dumps(self.model_dump()), encoding="utf-8")
        for other in outputs[1:]:
            _record_path(other).unlink(missing_ok=True)


def read_record(*outputs: Path) -> Record | None:
    """Read the record beside any of a job's outputs, since a later release may put another one first."""
    for output in outputs:
        with suppress(OSError, ValueError):
            return Record.model_validate(json.loads(_record_path(output).read_bytes()))
    return None


def _record_path(output: Path) -> Path:
    return output.with_name(f".{output.name}.record.json")


def states_of(paths: Iterable[Path]) -> dict[str, FileState]:
    return {str(file): FileState.of(file) for file in files_in(paths)}


def files_in(paths: Iterable[Path]) -> list[Path]:
    """List the files that exist among `paths`, and inside those that are folders."""
    return [file for path in paths for file in (path, *sorted(path.rglob("*"))) if file.is_file()]


def refuse_to_replace_others_work(outputs: list[Path], earlier: Record | None) -> None:
    if os.environ.get(OVERWRITE_VARIABLE):
        return
    if earlier is None:
        others = [] if among_unrecorded_results(outputs[0]) else files_in(outputs)
        cause = "adn has no record of writing it, so it may be your own work"
    else:
        others = sorted(set(earlier.altered_outputs()) & set(files_in(outputs)))
        cause = "it differs from what adn wrote: it was edited, or cut short. It is not used either"
    if others:
        raise InputError(
            *(f"{file} is not replaced, since {cause}." for file in others),
            "Move it elsewhere or delete it, or have it made again with `adn run --overwrite`.",
        )


def among_unrecorded_results(output: Path) -> bool:
    """Tell by their provenance.json the results that have no records: those of release 1.0, and some copies."""
    for folder in output.parents:
        provenance = folder / "provenance.json"
        if (folder / ".jobs").is_dir():
            return True
        if provenance.is_file() and b'"format_version"' in provenance.read_bytes():
            record = read_record(provenance)
            if record is None or record.unrecorded:
                return True
    return False
