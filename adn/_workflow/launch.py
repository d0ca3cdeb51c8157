"""One `adn run`: the arguments that it gives to Snakemake, recovery from a kill or a failure, and its last lines."""

import argparse
import fcntl
import json
import os
import shutil
import sys
import time
from collections.abc import Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import yaml
from platformdirs import PlatformDirs

from adn._core.errors import InputError
from adn._core.files import PARTIAL_SUFFIX
from adn._io.folders import CHANGED_FILE, LEAVE_OUT_VARIABLE, LOGS, RESULTS
from adn._workflow.jobs.command import cause_of_failure
from adn._workflow.jobs.handover import preloading
from adn._workflow.jobs.records import OVERWRITE_VARIABLE
from adn._workflow.snakemake_process import InterruptedRunError, run_snakemake
from adn._workflow.template import SNAKEFILE, bundled
from adn._workflow.terminal import Display, closing_summary, display, failures, job_logs

_OWN_PROFILE = "slurm"
_LOCK_WAIT_S = 2.0  # a run that was killed a moment ago may not have let go yet
_say = partial(print, file=sys.stderr)


@dataclass(frozen=True)
class Invocation:
    """What Snakemake is given, and the project's `folder`. A user who `asked_for_detail` sees all that it says."""

    arguments: list[str]
    folder: Path
    asked_for_detail: bool
    is_dry_run: bool
    only_touches: bool


def invocation_of(given: Sequence[str]) -> Invocation:
    try:
        options, _ = _parser().parse_known_args(given)
    except argparse.ArgumentError as error:
        raise InputError(f"{error}.") from None
    # The other scheduler starts a solver for each choice of jobs, which takes as long as many of ours do.
    defaults = ["--keep-going", "--rerun-incomplete", "--scheduler", "greedy"]
    # On a cluster Snakemake would delete a failed job's earlier outputs, in spite of `update`. Ours are never partial.
    defaults += ["--keep-incomplete"]
    if not (options.cores or options.jobs or options.profile or options.executor):
        defaults += ["--cores", "all"]
    # `--snakefile` comes last of ours, so that it ends any list of values before the user's targets.
    defaults += ["--snakefile", SNAKEFILE]
    return Invocation(
        arguments=[*defaults, *_with_nested_config(_with_own_profile(given), options.config)],
        folder=options.directory,
        asked_for_detail=options.printshellcmds or options.verbose or options.debug_dag,
        is_dry_run=options.dry_run,
        only_touches=options.touch or options.executor == "touch",
    )


def _parser() -> argparse.ArgumentParser:
    """Parse the few of Snakemake's options that matter here. Its own parser takes over a second to import."""
    parser = argparse.ArgumentParser(add_help=False, exit_on_error=False)
    parser.add_argument("--cores", "-c", nargs="?", const="all")
    parser.add_argument("--jobs", "-j", nargs="?", const="all")
    parser.add_argument("--profile")
    parser.add_argument("--executor", "-e")
    parser.add_argument("--directory", "-d", type=Path, default=Path())
    parser.add_argument("--config", "-C", nargs="*", default=[])
    parser.add_argument("--dry-run", "--dryrun", "-n", action="store_true")
    parser.add_argument("--printshellcmds", "-p", action="store_true")
    parser.add_argument("--touch", "-t", action="store_true")
    parser.add_argument("--verbose", action="store_true")
    parser.add_argument("--debug-dag", action="store_true")
    for flags in (["--debug"], ["-k"], ["-f"], ["-F"]):  # so that these can be joined to the above, as in -nF
        parser.add_argument(*flags, action="store_true")
    parser.add_argument("-q", nargs="*")
    return parser


def _with_own_profile(given: Sequence[str]) -> list[str]:
    """Take `--profile slurm` for ours where Snakemake would find none of that name."""
    folders = PlatformDirs("snakemake", "snakemake")
    places = (Path(), folders.user_config_path, folders.site_config_path)
    if any(any((place / _OWN_PROFILE).glob("*.yaml")) for place in places):
        return list(given)
    own = str(bundled("workflow") / "profiles" / _OWN_PROFILE)
    swaps = {("--profile", _OWN_PROFILE): own}
    return [
        f"--profile={own}" if argument == f"--profile={_OWN_PROFILE}" else swaps.get((before, argument), argument)
        for before, argument in zip(["", *given], given, strict=False)
    ]


def _with_nested_config(given: list[str], entries: list[str]) -> list[str]:
    """Rewrite `section.key=value`, which the sheet allows, as `section={"key": value}`, which Snakemake takes."""
    nested = {}
    for entry in entries:
        key, equals, text = entry.partition("=")
        section, *inner = key.split(".")
        if not equals or not section.replace("-", "_").isidentifier():
            raise InputError(f"--config {entry}: write a setting as `name=value`. Put targets before --config.")
        if inner:
            try:
                value = yaml.load(text, Loader=yaml.BaseLoader)
            except yaml.YAMLError:
                value = text
            for name in reversed(inner):
                value = {name: value}
            nested[entry] = f"{section}={json.dumps(value)}"
    nested |= {f"--config={entry}": f"--config={written}" for entry, written in nested.items()}
    return [nested.get(argument, argument) for argument in given]


def require_no_live_run(project: Path) -> bool:
    """Refuse while another run holds its lock on the folder. False where the disk has no locks to tell by."""
    deadline = time.monotonic() + _LOCK_WAIT_S
    while True:
        try:
            with (project / CHANGED_FILE).open("r+b") as file:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return True
        except BlockingIOError:
            if time.monotonic() > deadline:
                raise InputError("another run is at work in this folder. Wait for it, or stop it.") from None
            time.sleep(0.1)
        except FileNotFoundError:
            return True
        except OSError:
            return False


def remove_partial_files(project: Path) -> None:
    for left in list((project / RESULTS).rglob(f".*{PARTIAL_SUFFIX}")):
        if left.is_dir():
            shutil.rmtree(left)
        else:
            left.unlink(missing_ok=True)


def _date_results_no_later_than_now(project: Path) -> None:
    """Give the present date to results that came from a clock that was ahead, or each job that reads one would fail."""
    now = time.time()
    for path in (project / RESULTS).rglob("*"):
        with suppress(OSError):
            if (status := path.stat()).st_mtime > max(now, status.st_ctime) + 1:
                os.utime(path, (now, now))


def run_workflow(arguments: Sequence[str], *, show_snakemake: bool, overwrite: bool) -> int:
    """Run the workflow, and give the exit status. Raises `InputError` with the causes of the jobs that failed."""
    invocation = invocation_of(arguments)
    environment = dict(os.environ) | ({OVERWRITE_VARIABLE: "1"} if overwrite else {})
    with nullcontext(environment) if invocation.is_dry_run else preloading(environment) as environment:
        try:
            return _Run(invocation, environment, show_snakemake or invocation.asked_for_detail).finish()
        except InterruptedRunError as stop:
            _say("Stopped. The same command goes on from here.")
            return 128 + int(stop.args[0])


class _Run:
    def __init__(self, invocation: Invocation, environment: dict[str, str], show_all: bool) -> None:
        self._invocation, self._environment, self._show_all = invocation, environment, show_all
        self._project = invocation.folder
        self._results = self._project / RESULTS
        self._log = self._project / LOGS / "snakemake.log"

    def finish(self) -> int:
        can_tell_live_runs = require_no_live_run(self._project)
        if not self._invocation.is_dry_run:
            _date_results_no_later_than_now(self._project)
        logs_before = job_logs(self._project)
        status, shown = self._snakemake()
        if status and shown.said("LockException") and can_tell_live_runs and require_no_live_run(self._project):
            remove_partial_files(self._project)
            self._snakemake("--unlock")
            status, shown = self._snakemake()

        causes = failures(self._project, logs_before) if status else {}
        if failed := {name: cause for name, cause in causes.items() if name is not None}:
            self._environment[LEAVE_OUT_VARIABLE] = json.dumps(failed)
            self._snakemake()  # gathers the other experiments, if there are any
            causes |= failures(self._project, logs_before)
        if not causes:
            sys.stderr.write(shown.not_yet_shown(failed=bool(status)))
        if self._invocation.only_touches and not status:
            _say("Only the files' dates were changed. The next run still makes again whatever is out of date.")
        elif shown.said("Nothing to be done") and not self._show_all:
            _say("Nothing to be done: the results are up to date.")

        if self._has_run("summarise", logs_before):
            _say("", *closing_summary(self._project), sep="\n")
        if self._has_run("write_report", logs_before):
            _say(f"\nThe report is {self._results / 'report.html'}")
        if causes:
            _say(f"\nAll that Snakemake said is in {self._log}")
            raise InputError(*(f"experiment `{name}` failed: {why}" if name else why for name, why in causes.items()))
        return status

    def _has_run(self, rule: str, logs_before: dict[Path, int]) -> bool:
        """Tell whether one of the project's own jobs has ended well in this run."""
        log = self._project / LOGS / f"{rule}.log"
        is_new = log.exists() and log.stat().st_size > 0 and log.stat().st_mtime_ns != logs_before.get(log)
        return is_new and not self._invocation.only_touches and cause_of_failure(log) is None

    def _snakemake(self, *more: str) -> tuple[int, Display]:
        with display(self._log, show_all=self._show_all, append=LEAVE_OUT_VARIABLE in self._environment) as shown:
            return run_snakemake([*more, *self._invocation.arguments], self._environment, shown.on_line), shown
