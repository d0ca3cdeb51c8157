"""`adn run` on two cores, from the files to the report, beside release 1.1."""

import re
import shutil
import tempfile
import time
from collections.abc import Iterator
from functools import cache
from itertools import cycle, islice
from pathlib import Path

import pandas as pd

from adn._examples.observations import write_untracked_colony
from benchmarks.commands import Cost, run, run_both
from benchmarks.inputs import Inputs, Pattern
from benchmarks.measure import duration
from benchmarks.release import mean_of_rounds, megabytes, pythons, row


def first_run(inputs: Inputs) -> Iterator[list[str]]:
    """Time each release's own example, with no kernel compiled and no font listed."""

    def measure(python: Path, folder: Path) -> Cost:
        shutil.rmtree(folder, ignore_errors=True)
        run(python, folder, "init", ".")
        with tempfile.TemporaryDirectory() as empty:
            caches = dict.fromkeys(("NUMBA_CACHE_DIR", "MPLCONFIGDIR", "XDG_CACHE_HOME"), empty)
            return run(python, folder, "run", "-c2", **caches)

    costs = mean_of_rounds(inputs.rounds, lambda: list(map(measure, pythons(), _folders(inputs, "example"))))
    seconds = [cost.seconds for cost in costs]
    yield row("The example with nothing compiled, to the report, by the clock", seconds, "0.7")


def three_series(inputs: Inputs) -> Iterator[list[str]]:
    yield from _to_the_report(inputs, "One real series", inputs.patterns[:1], "")
    if not inputs.small:
        yield from _to_the_report(inputs, "The paper's three series", inputs.patterns[:3], "0.7")


def large_series(inputs: Inputs) -> Iterator[list[str]]:
    edges = 300 if inputs.small else 100_000
    name = f"A synthetic series that reaches {edges:,} edges, without robustness"
    patterns = [(write_untracked_colony(inputs.scratch / "large", edges), 1.0)]
    yield from _to_the_report(inputs, name, patterns, "", robustness=False)
    project = _folders(inputs, name)[1]
    (project / "config/config.yaml").unlink()
    cost = run(pythons()[1], project, "run", "-c2", "--until", "vary_assumptions")
    yield ["… what robustness adds, by the clock", "", duration(cost.seconds), "", ""]


def many_series(inputs: Inputs) -> Iterator[list[str]]:
    patterns = list(islice(cycle(inputs.patterns), 2 if inputs.small else 43))
    name = f"{len(patterns)} real series, of which {len(set(patterns))} differ"
    yield from _to_the_report(inputs, name, patterns, "0.7")
    results = [folder / "results" for folder in _folders(inputs, name)]
    sizes = [sum(file.stat().st_size for file in folder.rglob("*") if file.is_file()) / 1e6 for folder in results]
    yield row("… size of the results", sizes, shown=megabytes)
    reports = [folder / "report.html" for folder in results]
    yield row("… size of the report", [report.stat().st_size / 1e6 for report in reports], shown=megabytes)
    if chromium := shutil.which("chromium") or shutil.which("chromium-browser"):
        yield row("… opening the report in Chromium", [_opening_s(chromium, report) for report in reports], "2 s")
    else:
        yield ["… opening the report: not measured, since Chromium is not on the PATH", "", "", "", "2 s"]


def draws(inputs: Inputs) -> Iterator[list[str]]:
    count, patterns = (4, inputs.patterns[:1]) if inputs.small else (400, inputs.patterns[:3])
    name = f"{count} draws of each of {len(patterns)} series"
    folders = _projects(inputs, name, patterns)
    for folder in folders:
        (folder / "config/config.yaml").write_text(f"uncertainty: {{draws: {count}, batch_size: {count // 4}}}\n")
    run_both(folders, "run", "tables", "-c2")  # so that the timed runs repeat the draws and their summaries only
    seconds = {}
    for cores in (1, 2):
        costs = run_both(folders, "run", "tables", f"-c{cores}", "--forcerun", "draw_thickness")
        seconds[cores] = [cost.seconds for cost in costs]
        yield row(f"{name} on {('one core', 'two cores')[cores - 1]}, by the clock", seconds[cores])
    gains = [one / two for one, two in zip(seconds[1], seconds[2], strict=True)]
    yield ["… draws on two cores over those on one", *(f"{gain:.2f}" for gain in gains), "", ""]


def _to_the_report(
    inputs: Inputs, name: str, patterns: list[Pattern], target: str, *, robustness: bool = True
) -> Iterator[list[str]]:
    _warm_up(inputs)

    def measure_both() -> list[Cost]:
        folders = _projects(inputs, name, patterns)
        for folder in () if robustness else folders:
            (folder / "config/config.yaml").write_text("robustness: false\n")
        return run_both(folders, "run", "-c2")

    costs = mean_of_rounds(inputs.rounds, measure_both)
    yield row(f"{name}, to the report, by the clock", [cost.seconds for cost in costs], target)
    yield row("… peak memory", [cost.peak_mb for cost in costs], shown=megabytes)
    rule, peak_mb, asked_mb = max(memory_of_jobs(_folders(inputs, name)[1]), key=lambda job: job[1] / job[2])
    yield [f"… `{rule}`, the job nearest to its request", "", f"{peak_mb:,} of {asked_mb:,} MB", "", ""]


def memory_of_jobs(project: Path) -> Iterator[tuple[str, int, int]]:
    """For each job of the last run that asked for memory: its rule, its peak and its request, in MB."""
    said = (project / "results/logs/snakemake.log").read_text()
    for rule, details in re.findall(r"rule (\w+):\n((?: .*\n)+)", said):
        if (asked := re.search(r"mem_mb=(\d+)", details)) and (log := re.search(r"log: (.*)", details)):
            yield rule, int(re.findall(r"at most (\d+) MB", (project / log[1]).read_text())[-1]), int(asked[1])


@cache
def _warm_up(inputs: Inputs) -> None:
    """Compile, and fill the font cache."""
    run_both(_projects(inputs, "first", [(write_untracked_colony(inputs.scratch / "tiny", 100), 1.0)]), "run", "-c2")


def _folders(inputs: Inputs, name: str) -> list[Path]:
    return [inputs.scratch / side / "".join(filter(str.isalnum, name)) for side in ("release", "checkout")]


def _projects(inputs: Inputs, name: str, patterns: list[Pattern]) -> list[Path]:
    sheet = pd.DataFrame(patterns, columns=["network", "mm_per_unit"]).rename_axis("experiment")
    sheet["group"] = [Path(pattern).name.partition("_{day}")[0] for pattern, _ in patterns]
    sheet["reading.thickness_unit"] = sheet.group.str.startswith("Rb_").map({True: "um", False: ""})
    for folder in _folders(inputs, name):
        shutil.rmtree(folder, ignore_errors=True)
        (folder / "config").mkdir(parents=True)
        sheet.to_csv(folder / "config/experiments.tsv", sep="\t")
    return _folders(inputs, name)


def _opening_s(chromium: str, report: Path) -> float:
    """From asking for the file until its scripts have run and the page has been drawn."""
    from playwright.sync_api import sync_playwright

    drawn = "new Promise(drawn => requestAnimationFrame(() => requestAnimationFrame(drawn)))"
    quiet = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=chromium, args=quiet) as browser:
        page = browser.new_context(offline=True).new_page()
        page.set_content("The browser is already open.")
        page.evaluate(drawn)
        start = time.perf_counter()
        page.goto(report.as_uri())
        page.evaluate(drawn)
        return time.perf_counter() - start
