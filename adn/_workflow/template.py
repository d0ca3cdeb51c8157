"""Copying the bundled settings and example into a new project."""

import shutil
from pathlib import Path

from adn._core.errors import InputError
from adn._core.files import atomic


def copy_template(parts: list[Path], folder: Path) -> None:
    """Copy all or nothing. A file that is there and the same is left, so an interrupted copy can be finished."""
    copies = {
        folder / file.relative_to(part.parent): file for part in parts for file in part.rglob("*") if file.is_file()
    }
    present = {path for path in copies if path.exists() or path.is_symlink()}
    other = sorted(path for path in present if not path.is_file() or path.read_bytes() != copies[path].read_bytes())
    if other:
        raise InputError(f"{other[0]} exists already, and `adn init` overwrites nothing. Choose another folder.")
    for path, file in copies.items():
        if path not in present:
            with atomic(path) as partial:
                shutil.copyfile(file, partial)


def bundled(name: str) -> Path:
    """Find `workflow`, `config` or `data`: inside an installed package, or beside the package in a checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / "_bundled" / name if (package / "_bundled").is_dir() else package.parent / name


SNAKEFILE = str(bundled("workflow") / "Snakefile")
