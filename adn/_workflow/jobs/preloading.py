"""A process that imports each step once, and forks a copy of itself for each job that is handed over.

Most jobs take less time than their imports, so `adn run` starts one. Nothing depends on it: a job that finds
none runs by itself, to the same bytes. The command that Snakemake started waits for its copy, which dies with it.
"""

import importlib
import json
import os
import select
import signal
import socket
import sys
import threading
import time
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from adn._solver import changing, stepwise
from adn._workflow.jobs.code import code_checksum, files_of_step
from adn._workflow.jobs.command import Command
from adn._workflow.jobs.execute import load_step, run_job
from adn._workflow.jobs.handover import ACCEPTED, surroundings
from adn._workflow.jobs.records import versions

_CHECK_EVERY_S = 0.2
# Steps import these only once they run.
_ALWAYS_NEEDED = ("pyarrow.parquet", "pyarrow.pandas_compat")
_SOLVERS = (changing, stepwise)


def _serve(listener: socket.socket, parent: int) -> None:
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # the system reaps the copies
    listener.settimeout(_CHECK_EVERY_S)
    compiled = _compile_side_by_side(listener)
    for module in _ALWAYS_NEEDED:
        importlib.import_module(module)
    versions()
    while os.getppid() == parent:
        with suppress(TimeoutError), listener.accept()[0] as connection:
            streams = socket.recv_fds(connection, 1, 2)[1]
            with connection.makefile("rb") as lines:
                request = json.loads(lines.readline() or "{}")
            if request.get("surroundings") == surroundings():
                command = Command.parse(request["arguments"])
                load_step(command.step)
                code_checksum(command.step)  # once, for all the copies
                solves = Path(stepwise.__file__) in files_of_step(command.step)
                if solves and select.select([compiled], [], [], 0)[0]:
                    _load_kernels()
                if not os.fork():
                    listener.close()
                    _become_job(connection, streams, command, request, compiled if solves else None)
            for stream in streams:
                os.close(stream)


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


@cache
def _load_kernels() -> None:
    for solver in _SOLVERS:
        solver.load_kernels()


def _become_job(
    connection: socket.socket, streams: list[int], command: Command, request: dict[str, Any], compiled: int | None
) -> None:
    """Run the job in this copy, once the pipe `compiled` has ended if it needs the kernels."""

    def die_with_caller() -> None:
        with suppress(OSError):
            connection.recv(1)
        os.kill(os.getpid(), signal.SIGKILL)

    try:
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        os.chdir(request["folder"])
        command.start_log(request["command_line"])
        os.dup2(streams[0], 1)
        os.dup2(streams[1], 2)
        connection.sendall(ACCEPTED)
        threading.Thread(target=die_with_caller, daemon=True).start()
        if compiled is not None:
            os.read(compiled, 1)
        status = run_job(command)
        sys.stdout.flush()
        connection.sendall(bytes([status]))
    finally:
        os._exit(0)


if __name__ == "__main__":
    with socket.socket(fileno=int(sys.argv[1])) as inherited:
        _serve(inherited, parent=int(sys.argv[2]))
