"""Commands as a user starts them, in both releases: by the clock, with the memory of all their processes."""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

from benchmarks.measure import environment
from benchmarks.release import pythons

_LOOK_EVERY_S = 0.5


class Cost(NamedTuple):
    seconds: float
    peak_mb: float


def run_both(folders: list[Path], *arguments: str) -> list[Cost]:
    return [run(python, folder, *arguments) for python, folder in zip(pythons(), folders, strict=True)]


def run(python: Path, folder: Path, *arguments: str, **more: str) -> Cost:
    folder.mkdir(parents=True, exist_ok=True)
    variables = environment(python) | more | {"PATH": f"{python.parent}{os.pathsep}{os.environ['PATH']}"}
    with tempfile.TemporaryFile("w+") as output:
        start, peak_mb, command = time.perf_counter(), 0.0, [python.with_name("adn"), *arguments]
        process = psutil.Popen(command, cwd=folder, env=variables, stdout=output, stderr=output)
        while process.poll() is None:
            with suppress(psutil.TimeoutExpired, subprocess.TimeoutExpired):
                process.wait(_LOOK_EVERY_S)
            peak_mb = max(peak_mb, _memory_mb(process))
        seconds = time.perf_counter() - start
        if process.returncode:
            output.seek(0)
            sys.exit(output.read())
    return Cost(seconds, peak_mb)


def _memory_mb(process: psutil.Process) -> float:
    """Pages that processes share count once, where the system can tell."""
    total = 0
    with suppress(psutil.Error):
        for each in (process, *process.children(recursive=True)):
            with suppress(psutil.Error):
                memory = each.memory_full_info()
                total += getattr(memory, "pss", memory.rss)
    return total / 1e6
