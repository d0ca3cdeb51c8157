"""`adn run` as a user starts it, from files to the report: by the clock, with the memory of all its processes."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import pandas as pd
import psutil

from adn._synthetic.tables import write_untracked_colony
from benchmarks.measure import duration, print_table

_ADN = Path(sys.executable).with_name("adn")
_LOOK_EVERY_S = 0.5
_DRAWS = "--config", "uncertainty={draws: 100, batch_size: 25}"


def main(patterns: Sequence[str] = (), mm_per_unit: float = 1.0, sizes: Sequence[int] = (10**4, 10**5)) -> None:
    """`patterns` find the series of one group; without any, three synthetic ones are made."""
    with tempfile.TemporaryDirectory() as scratch:
        rows = _rows(Path(scratch), [str(Path(each).absolute()) for each in patterns], mm_per_unit, sizes)
        print_table("The whole workflow, with four scenarios", ("Run", "Cores", "Time", "Peak memory"), rows)


def _rows(scratch: Path, patterns: list[str], mm_per_unit: float, sizes: Sequence[int]) -> Iterator[list[str]]:
    kind = "series" if patterns else "synthetic series"
    if not patterns:
        patterns, mm_per_unit = [write_untracked_colony(scratch / str(seed), 2500, seed) for seed in range(3)], 1.0
    _run(_project(scratch / "first", patterns[:1], mm_per_unit), "run")  # compiles, and fills the font cache
    yield ["`adn --help`", "1", *_run(scratch, "--help")]
    yield [f"One {kind}, to the report", "2", *_run(_project(scratch / "one", patterns[:1], mm_per_unit), "run", "-c2")]
    group = _project(scratch / "group", patterns, mm_per_unit)
    yield [f"{len(patterns)} {kind}, to the report", "2", *_run(group, "run", "-c2")]
    for cores in "12":
        cost = _run(group, "run", "tables", "-c", cores, "--forcerun", "draw_thickness", *_DRAWS)
        yield ["100 draws of each of them", cores, *cost]
    for edges in sizes:
        project = _project(scratch / f"large {edges}", [write_untracked_colony(scratch / f"data {edges}", edges)], 1.0)
        yield [f"A synthetic series that reaches {edges:,} edges, to the report", "2", *_run(project, "run", "-c2")]


def _project(folder: Path, patterns: list[str], mm_per_unit: float) -> Path:
    (folder / "config").mkdir(parents=True)
    sheet = {"experiment": range(len(patterns)), "group": "all", "network": patterns, "mm_per_unit": mm_per_unit}
    pd.DataFrame(sheet).to_csv(folder / "config/experiments.tsv", sep="\t", index=False)
    return folder


def _run(folder: Path, *arguments: str) -> tuple[str, str]:
    with tempfile.TemporaryFile("w+") as output:
        start, peak_mb = time.perf_counter(), 0.0
        process = psutil.Popen([_ADN, *arguments], cwd=folder, stdout=output, stderr=output)
        while process.poll() is None:
            with suppress(psutil.TimeoutExpired, subprocess.TimeoutExpired):
                process.wait(_LOOK_EVERY_S)
            peak_mb = max(peak_mb, _memory_mb(process))
        seconds = time.perf_counter() - start
        if process.returncode:
            output.seek(0)
            sys.exit(output.read())
    return duration(seconds), f"{peak_mb:,.0f} MB" if peak_mb else "–"


def _memory_mb(process: psutil.Process) -> float:
    """Pages that processes share count once, where the system can tell."""
    total = 0
    with suppress(psutil.Error):
        for each in (process, *process.children(recursive=True)):
            with suppress(psutil.Error):
                memory = each.memory_full_info()
                total += getattr(memory, "pss", memory.rss)
    return total / 1e6
