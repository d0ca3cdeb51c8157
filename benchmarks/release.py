"""Release 1.1, installed from this repository's history, and tables that set it beside the checkout."""

import compileall
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from statistics import fmean
from typing import Any, TypeVar

from benchmarks.measure import PEERS, ROOT, Measured, apart, duration

COMMIT = "6e97f33"
HEADER = "Work", "Release 1.1", "Now", "Now over 1.1", "Target"
Timed = TypeVar("Timed", bound=Any)  # a named tuple with `seconds`


@cache
def pythons() -> tuple[Path, Path]:
    """The Python of release 1.1, which has the libraries that it was released with, and our own."""
    folder = PEERS / f"release-{COMMIT}"
    python, installed = folder / "bin/python", folder / "installed"
    if not installed.exists():
        print(f"Installing release 1.1 in {folder} ...", file=sys.stderr)
        with tempfile.TemporaryDirectory() as source:
            archive = Path(source, "source.tar")
            if subprocess.run(["git", "archive", "-o", archive, COMMIT], cwd=ROOT, check=False).returncode:
                sys.exit(f"The benchmark needs a clone with the commit {COMMIT}. Try: git fetch --unshallow")
            with tarfile.open(archive) as files:
                files.extractall(source, filter="data")
            subprocess.run([sys.executable, "-m", "venv", folder], check=True)
            install = [python, "-m", "pip", "install", "--quiet", "-c", "constraints.txt", "."]
            subprocess.run(install, cwd=source, check=True)
        installed.touch()
    compileall.compile_dir(ROOT / "adn", quiet=1)  # as pip has done for the release
    return python, Path(sys.executable)


def mean_of_rounds(rounds: int, measure_both: Callable[[], list[Timed]]) -> list[Timed]:
    """Let the releases take turns, and give each one's last result with its mean `seconds`.

    The least would favour the shorter run, which more often falls wholly within a fast spell of a shared machine.
    """
    by_side = zip(*(measure_both() for _ in range(rounds)), strict=True)
    return [side[-1]._replace(seconds=fmean(each.seconds for each in side)) for side in by_side]


def on_both(rounds: int, function: str, *arguments: Any) -> list[Measured]:
    """As `apart`, for a function that uses only what release 1.1 made public."""
    return mean_of_rounds(rounds, lambda: [apart(function, *arguments, python=python) for python in pythons()])


def row(work: str, values: list[float], target: str = "", shown: Callable[[float], str] = duration) -> list[str]:
    before, now = values
    return [work, shown(before), shown(now), f"{now / before:.2f}" if before else "", target]


def megabytes(value: float) -> str:
    return f"{value:,.0f} MB" if value >= 10 else f"{value:.1f} MB"
