"""Running Snakemake so that neither it nor its jobs outlive `adn run`."""

import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress

import psutil

from adn._core.garbage import importing

_CHECK_EVERY_S = 0.2
_DEFAULT_JOBS_PER_SECONDS = (100, 1)


class InterruptedRunError(Exception):
    """The run was stopped by the signal in `args`."""


def run_snakemake(arguments: Sequence[str], environment: dict[str, str], on_line: Callable[[str], None]) -> int:
    """Run Snakemake, and give its exit status. What it says goes to `on_line`, and a graph or list to stdout."""
    process = psutil.Popen(
        [sys.executable, "-P", "-m", __name__, str(os.getpid()), *arguments],
        env=environment,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        errors="replace",
    )
    stops: list[int] = []

    def stop(number: int, _: object) -> None:
        # A terminal's Ctrl-C has reached them all already, and a second would cut short Snakemake's tidying up.
        if not stops and not (number == signal.SIGINT and _in_foreground()):
            _signal_all(process, signal.SIGINT)
        stops.append(number)

    earlier = {number: signal.signal(number, stop) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        for line in process.stderr:
            on_line(line)
        status: int = process.wait()
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)
    if stops:
        raise InterruptedRunError(stops[0])
    return status


def _in_foreground() -> bool:
    with suppress(OSError):  # not this process's own terminal
        return any(os.isatty(stream) and os.tcgetpgrp(stream) == os.getpgrp() for stream in (0, 2))
    return False


def _signal_all(process: psutil.Process, number: int) -> None:
    with suppress(psutil.NoSuchProcess):
        jobs = process.children(recursive=True)
        # Told to stop first, Snakemake starts no more jobs. Killed first, it could not kill them.
        for each in [*jobs, process] if number == signal.SIGKILL else [process, *jobs]:
            with suppress(psutil.NoSuchProcess):
                each.send_signal(number)


def _die_with(parent: int) -> None:
    """Kill all jobs once `parent` is gone. Outputs appear whole, so nothing needs finishing."""
    while os.getppid() == parent:
        time.sleep(_CHECK_EVERY_S)
    _signal_all(psutil.Process(), signal.SIGKILL)


def _main() -> int:
    """Do what the command `snakemake` does, but without its default limit on jobs a second where they run locally.

    That limit guards a cluster's scheduler, and no option lifts it. For each job that ends it leaves a timer that
    wakes Snakemake every second from then on, which comes to take longer than our jobs do.
    """
    with importing():
        from snakemake.cli import args_to_api, parse_args
        from snakemake.exceptions import print_exception

    try:
        parser, arguments = parse_args(None)
        limit = arguments.max_jobs_per_timespan
        if arguments.executor in (None, "local") and (limit.max_jobs, limit.timespan) == _DEFAULT_JOBS_PER_SECONDS:
            arguments.max_jobs_per_timespan = None
        return 0 if args_to_api(arguments, parser) else 1
    except Exception as error:
        print_exception(error)
        return 1


if __name__ == "__main__":
    threading.Thread(target=_die_with, args=[int(sys.argv.pop(1))], daemon=True).start()
    # A shell ignores SIGINT in a job that it puts in the background.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    sys.exit(_main())
