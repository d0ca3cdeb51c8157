"""A process that imports each step once, and forks a copy of itself for each job that is handed over.

Most jobs take less time than their imports, so `adn run` starts one. Nothing depends on it: a job that finds
none runs by itself, to the same bytes. The command that Snakemake started waits for its copy, which dies with it.
"""

import importlib
import json
import os
import signal
import socket
import sys
import threading
from contextlib import suppress
from functools import cache

from adn._workflow.jobs.command import Command
from adn._workflow.jobs.execute import load_step, run_job
from adn._workflow.jobs.handover import ACCEPTED, surroundings
from adn._workflow.jobs.records import versions

_CHECK_EVERY_S = 0.2
# Steps import these only once they run.
_ALWAYS_NEEDED = ("pyarrow.parquet", "pyarrow.pandas_compat")
_COMPILED = "adn._growth.simulation"


def _serve(listener: socket.socket, parent: int) -> None:
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # the system reaps the copies
    listener.settimeout(_CHECK_EVERY_S)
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
                if _COMPILED in sys.modules:
                    _load_kernels()
                if not os.fork():
                    listener.close()
                    _become_job(connection, streams, command, request["folder"])
            for stream in streams:
                os.close(stream)


@cache
def _load_kernels() -> None:
    """Load or compile the kernels, by solving a colony of three cords."""
    import warnings

    import numpy as np

    from adn._core.series import Series
    from adn._core.settings.model import Model
    from adn._growth.simulation import simulate_model

    names = np.array(list("abcd"), dtype=object)
    fork = Series(
        time_h=np.array([1.0]),
        node=names,
        xy_mm=np.zeros((4, 2)),
        inoculum=names == "a",
        edge=names[1:],
        source=np.array([0, 1, 1]),
        target=np.array([1, 2, 3]),
        length_mm=np.ones(3),
        area_mm2=np.ones((1, 3)),
    )
    with warnings.catch_warnings(action="ignore"):
        simulate_model(fork, Model(v_final_mm3=1, tau_h=1))
        simulate_model(fork, Model(v_final_mm3=1, tau_h=1, solver="incompressible"))


def _become_job(connection: socket.socket, streams: list[int], command: Command, folder: str) -> None:
    def die_with_caller() -> None:
        with suppress(OSError):
            connection.recv(1)
        os.kill(os.getpid(), signal.SIGKILL)

    try:
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        os.chdir(folder)
        os.dup2(streams[0], 1)
        os.dup2(streams[1], 2)
        connection.sendall(ACCEPTED)
        threading.Thread(target=die_with_caller, daemon=True).start()
        status = run_job(command)
        sys.stdout.flush()
        connection.sendall(bytes([status]))
    finally:
        os._exit(0)


if __name__ == "__main__":
    with socket.socket(fileno=int(sys.argv[1])) as inherited:
        _serve(inherited, parent=int(sys.argv[2]))
