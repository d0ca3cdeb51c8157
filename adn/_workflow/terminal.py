"""What `adn run` shows in place of all that Snakemake says: progress, why jobs failed, and what was found."""

import re
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TextIO

from adn._io.folders import LOGS, RESULTS, name_of_folder
from adn._io.formula_guard import read_rows
from adn._workflow.jobs.command import cause_of_failure

_STARTED = re.compile(r"Job stats:|Nothing to be done")
_RULE = re.compile(r" *(?:local)?rule (\w+):")
_PROGRESS = re.compile(r"(\d+) of (\d+) steps \(")
_ERROR = re.compile(r" *(\w*(Error|Exception)\b|Traceback|snakemake: error|usage:)")
_DISK_ERROR = re.compile(r"^ *(?:OSError|PermissionError): (\[Errno \d+\].*)", re.MULTILINE)
_MOST_NAMED = 6
_PLAIN_LINES = 5
_PLAIN_LINE_EVERY_S = 60


class Display:
    """Keeps Snakemake's lines, copies them to a log once jobs run, and shows how far the run is."""

    def __init__(self, log: Path, stack: ExitStack, *, show_all: bool, append: bool) -> None:
        self.lines: list[str] = []
        self.has_started = False
        self._log_path, self._stack, self._show_all = log, stack, show_all
        self._append = append
        self._log: TextIO | None = None
        self._logged = 0
        self._progress = _Bar(stack) if sys.stderr.isatty() else _PlainLines()
        self._rule = ""

    def on_line(self, line: str) -> None:
        self.lines.append(line)
        self.has_started |= bool(_STARTED.match(line))
        if self.has_started:
            with suppress(OSError):  # the disk may be full
                self._write_log()
        if self._show_all:
            sys.stderr.write(line)
        elif rule := _RULE.match(line):
            self._rule = rule[1]
        elif progress := _PROGRESS.match(line):
            self._progress.show(int(progress[1]), int(progress[2]), self._rule)

    def said(self, words: str) -> bool:
        return any(words in line for line in self.lines)

    def not_yet_shown(self, *, failed: bool) -> str:
        """Give Snakemake's own errors, or all that it said if it was asked for something other than jobs."""
        if self._show_all or (self.has_started and not failed):
            return ""
        if failed and (disk := _DISK_ERROR.search("".join(self.lines))):
            return f"Error: a file could not be read or written: {disk[1]}. Check the disk's space and permissions.\n"
        first_error = next((index for index, line in enumerate(self.lines) if _ERROR.match(line)), 0)
        return "".join(self.lines[first_error if failed else 0 :])

    def _write_log(self) -> None:
        if self._log is None:
            self._log_path.parent.mkdir(parents=True, exist_ok=True)
            self._log = self._log_path.open("a" if self._append else "w", encoding="utf-8", buffering=1)
            self._stack.callback(_close, self._log)
        lines, self._logged = self.lines[self._logged :], len(self.lines)
        self._log.writelines(lines)


@contextmanager
def display(log: Path, *, show_all: bool, append: bool) -> Iterator[Display]:
    with ExitStack() as stack:
        yield Display(log, stack, show_all=show_all, append=append)


def _close(log: TextIO) -> None:
    with suppress(OSError):
        log.close()


class _Bar:
    def __init__(self, stack: ExitStack) -> None:
        from rich import progress
        from rich.console import Console

        columns = (progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeElapsedColumn())
        self._bar = progress.Progress(*columns, "{task.description}", console=Console(stderr=True), transient=True)
        self._task = self._bar.add_task("", total=None)
        stack.callback(self._bar.stop)

    def show(self, done: int, total: int, rule: str) -> None:
        self._bar.update(self._task, completed=done, total=total, description=rule)
        self._bar.start()


class _PlainLines:
    def __init__(self) -> None:
        self._part, self._shown_at = 0, time.monotonic()

    def show(self, done: int, total: int, _rule: str) -> None:
        part = _PLAIN_LINES * done // total
        if part > self._part or time.monotonic() - self._shown_at > _PLAIN_LINE_EVERY_S:
            self._part, self._shown_at = part, time.monotonic()
            print(f"{done} of {total} jobs done", file=sys.stderr)


def modified(folder: Path, pattern: str) -> dict[Path, int]:
    """Note the files' dates, to compare before and after a run: a shared disk's clock may differ from ours."""
    return {path: path.stat().st_mtime_ns for path in folder.glob(pattern)}


def job_logs(project: Path) -> dict[Path, int]:
    logs = modified(project / LOGS, "*.log") | modified(project / LOGS, "experiments/**/*.log")
    return {log: time_ns for log, time_ns in logs.items() if log.name != "snakemake.log"}


def failures(project: Path, logs_before: dict[Path, int]) -> dict[str | None, str]:
    """Read why jobs have failed since `logs_before`, by experiment. None stands for the project's own jobs."""
    causes: dict[str | None, dict[str, None]] = {}
    for log, time_ns in sorted(job_logs(project).items()):
        if time_ns != logs_before.get(log) and (cause := cause_of_failure(log)):
            parts = log.relative_to(project / LOGS).parts
            # A figure or an export that fails is no reason to leave its experiment's tables out.
            of_tables = len(parts) > 1 and not parts[2].startswith(("plot_", "export_"))
            causes.setdefault(name_of_folder(parts[1]) if of_tables else None, {})[cause] = None
    return {experiment: "\n".join(found) for experiment, found in causes.items()}


def closing_summary(project: Path) -> Iterator[str]:
    """Yield each kind of warning once, with the experiments that it concerns, and a line for each one's answer."""
    rows = [row for row in read_rows(project / RESULTS / "warnings.csv") if row["step"] != "left_out"]  # said as errors
    findings = read_rows(project / RESULTS / "findings.csv")
    kinds: dict[str, list[dict[str, str]]] = {}
    for row in rows:
        if row["level"] == "warning":
            kinds.setdefault(row["code"] or row["warning"], []).append(row)
    for kind in kinds.values():
        yield _warning_line(kind, len(findings))
    if notes := {row["code"] for row in rows if row["level"] == "note"}:
        yield f"Kinds of note, which cannot change a finding: {len(notes)}."
    if notes or len(kinds) < len({row["warning"] for row in rows}):
        yield f"All warnings and notes are in the report, and in {project / RESULTS / 'warnings.csv'}"
    yield ""
    for row in findings:
        yield f"{row['experiment']}: {row.get('answer') or row['finding']}"


def _warning_line(rows: list[dict[str, str]], experiments: int) -> str:
    """Word one kind of warning. Where its figures differ, the first stands as an example."""
    names = list(dict.fromkeys(row["experiment"] for row in rows if row["experiment"]))
    concerned = f"all {experiments} experiments" if len(names) == experiments > _MOST_NAMED else ", ".join(names)
    first, others = rows[0], len({row["warning"] for row in rows}) - 1
    if others and len(names) > 1:
        return f"Warning: {concerned}. For example, {first['experiment']}: {first['warning']}"
    more = f" ({others} more of this kind)" if others else ""
    return f"Warning: {concerned}: {first['warning']}{more}" if names else f"Warning: {first['warning']}{more}"
