"""A process that imports each step once, and gives the jobs that are handed over to forks of itself, its `workers`.

Most jobs take less time than their imports, so `adn run` starts one. Nothing depends on it: a job that finds
none runs by itself, to the same bytes. The command that Snakemake started waits for its worker, which dies with it.
"""

import importlib
import os
import select
import signal
import socket
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

from adn._core.garbage import importing

with importing():
    from adn._solver import changing, stepwise
    from adn._workflow.jobs.code import code_checksum, files_of_step
    from adn._workflow.jobs.command import Command
    from adn._workflow.jobs.execute import load_step
    from adn._workflow.jobs.handover import surroundings
    from adn._workflow.jobs.records import versions
    from adn._workflow.jobs.workers import Workers, receive_request

_CHECK_EVERY_S = 0.2
# Steps import these only once they run.
_ALWAYS_NEEDED = ("pyarrow.parquet", "pyarrow.pandas_compat")
_USUAL_STEPS = (
    "ingest",
    "solve_for_finding",
    "plot_experiment",
    "write_report",
)  # between them, they need every library
_SOLVERS = (changing, stepwise)


def _serve(listener: socket.socket, parent: int) -> None:
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # the system reaps the forks
    listener.settimeout(_CHECK_EVERY_S)
    loaded = _Loaded(_compile_side_by_side(listener))
    for step in _USUAL_STEPS:  # while Snakemake starts
        if not _is_ready(listener):
            loaded.add(step)
    workers = Workers(listener, before_job=loaded.wait_for_kernels)
    while os.getppid() == parent:
        with suppress(TimeoutError), listener.accept()[0] as connection:
            request, streams = receive_request(connection)
            if request.get("surroundings") == surroundings():
                if loaded.add(Command.parse(request["arguments"]).step):
                    workers.retire()
                workers.give(request, [connection.fileno(), *streams])
            for stream in streams:
                os.close(stream)


class _Loaded:
    """The steps and kernels that this process has loaded. The pipe `compiling` ends once the kernels are cached."""

    def __init__(self, compiling: int) -> None:
        self._compiling, self._has_kernels = compiling, False
        for module in _ALWAYS_NEEDED:
            importlib.import_module(module)
        versions()

    def add(self, step: str) -> bool:
        """Load what a step needs, and tell whether that took in new libraries or kernels."""
        before = set(sys.modules)
        load_step(step)
        code_checksum(step)  # once, for all later workers
        is_new = any(not module.startswith("adn.") for module in sys.modules.keys() - before)
        if _solves(step) and not self._has_kernels and _is_ready(self._compiling):
            for solver in _SOLVERS:
                solver.load_kernels()
            is_new = self._has_kernels = True
        return is_new

    def wait_for_kernels(self, step: str) -> None:
        if _solves(step):
            os.read(self._compiling, 1)


def _is_ready(file: int | socket.socket) -> bool:
    return bool(select.select([file], [], [], 0)[0])


def _solves(step: str) -> bool:
    return Path(stepwise.__file__) in files_of_step(step)


def _compile_side_by_side(listener: socket.socket) -> int:
    """Fill the cache of kernels while the first jobs read files. Give a pipe, which ends when that is done.

    Numba compiles one function at a time in a process, so each solver gets a process of its own.
    """
    reading, writing = os.pipe()
    server = os.getpid()
    for solver in _SOLVERS:
        if not os.fork():
            try:
                listener.close()
                threading.Thread(target=_end_with, args=[server], daemon=True).start()
                solver.load_kernels()
            finally:
                os._exit(0)
    os.close(writing)
    return reading


def _end_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(_CHECK_EVERY_S)
    os._exit(0)


if __name__ == "__main__":
    with socket.socket(fileno=int(sys.argv[1])) as inherited:
        _serve(inherited, parent=int(sys.argv[2]))
