"""Short marks that change when a step's code or a user's file does."""

import hashlib
import re
from functools import cache
from importlib.metadata import version
from pathlib import Path

import adn

_PACKAGE = Path(adn.__file__).parent
_IMPORT = re.compile(r"^\s*from (adn\.[\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)
_ASSETS = (".html", ".js", ".css", ".j2", ".mplstyle")
_NUMERICAL_LIBRARIES = ("numpy", "scipy", "numba", "pandas", "scikit-image")
_QUICK_TO_HASH_BYTES = 1_000_000


@cache
def code_fingerprint(module: str) -> str:
    """A hash of the module, all of adn that it imports, and the versions of the numerical libraries."""
    seen: set[Path] = set()
    waiting = [_file_of(module)]
    while waiting:
        if (file := waiting.pop()) not in seen:
            seen.add(file)
            waiting += _needed_by(file)
    digest = hashlib.sha256(_library_versions().encode())
    for file in sorted(seen):
        digest.update(file.read_bytes())
    return digest.hexdigest()[:16]


def file_fingerprint(path: Path) -> str:
    """Unlike a comparison of dates, this notices a file that was replaced by an older one."""
    status = path.stat()
    return checksum(path) if status.st_size < _QUICK_TO_HASH_BYTES else f"{status.st_size} {status.st_mtime_ns}"


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@cache
def _library_versions() -> str:
    return " ".join(map(version, _NUMERICAL_LIBRARIES))


def _file_of(module: str) -> Path:
    return _PACKAGE.joinpath(*module.split(".")[1:]).with_suffix(".py")


@cache
def _needed_by(file: Path) -> list[Path]:
    if file.suffix != ".py":
        return []
    source = file.read_text(encoding="utf-8")
    modules = [
        name
        for module, names in _IMPORT.findall(source)
        for name in (module, *(f"{module}.{word}" for word in re.findall(r"\w+", names)))
    ]
    assets = [path for path in file.parent.rglob("*") if path.suffix in _ASSETS] if "jinja2" in source else []
    return [path for path in map(_file_of, dict.fromkeys(modules)) if path.is_file()] + assets
