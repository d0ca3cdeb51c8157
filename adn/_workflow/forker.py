"""A process that imports each step once, and forks a copy of itself for every job.

Most jobs take less time than their imports, so this about halves a run on one machine. The job that
Snakemake started waits for its copy, and the copy dies with it.
"""

import atexit
import gc
import importlib
import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from functools import cache
from pathlib import Path

from adn._workflow.warm import SOCKET_VARIABLE, STARTED

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMEXPR_NUM_THREADS"), "1")
_CHECK_EVERY_S = 0.2
# What steps import only once they run.
_ALWAYS_NEEDED = ("adn._workflow.execute", "pyarrow.parquet", "pyarrow.pandas_compat")
_COMPILED_STEPS = ("find_currents", "solve_transport", "draw_thickness")


def start_forker() -> None:
    """Let the jobs of this process use one. Where it cannot start, they import for themselves."""
    if sys.platform != "linux":  # elsewhere, system libraries may not survive a fork
        return
    with suppress(OSError), socket.socket(socket.AF_UNIX) as door:
        private = Path(tempfile.mkdtemp(prefix="adn-"))  # only this user may hand in jobs
        atexit.register(shutil.rmtree, private, ignore_errors=True)
        door.bind(str(private / "jobs"))
        door.listen(socket.SOMAXCONN)
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(door.fileno()), str(os.getpid())],
            env=os.environ | _ONE_THREAD,
            pass_fds=[door.fileno()],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        atexit.register(process.wait)
        atexit.register(process.kill)
        os.environ[SOCKET_VARIABLE] = door.getsockname()


def _serve(door: socket.socket, parent: int) -> None:
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # the system reaps the copies
    gc.disable()
    door.settimeout(_CHECK_EVERY_S)
    while os.getppid() == parent:
        with suppress(TimeoutError), door.accept()[0] as line:
            request, streams, _, _ = socket.recv_fds(line, 65536, 2)
            job_file, log = map(Path, json.loads(request))
            _load_step(json.loads(job_file.read_bytes())["step"])
            if not os.fork():
                door.close()
                _become_job(line, streams, job_file, log)
            for stream in streams:
                os.close(stream)


def _load_step(step: str) -> None:
    for module in (*_ALWAYS_NEEDED, f"adn._steps.{step}"):
        importlib.import_module(module)
    if step in _COMPILED_STEPS:
        _load_kernels()


@cache
def _load_kernels() -> None:
    """They load, or compile, on first use: so grow a fork of three cords."""
    import numpy as np

    from adn._growth.colony import simulate
    from adn._network import Series
    from adn._settings.model import Model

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
    simulate(fork, Model(v_final_mm3=1, tau_h=1))


def _become_job(line: socket.socket, streams: list[int], job_file: Path, log: Path) -> None:
    from adn._workflow.execute import run_job

    def die_with_caller() -> None:
        with suppress(OSError):
            line.recv(1)
        os.kill(os.getpid(), signal.SIGKILL)

    try:
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        os.dup2(streams[0], 1)
        os.dup2(streams[1], 2)
        line.sendall(STARTED)
        threading.Thread(target=die_with_caller, daemon=True).start()
        status = run_job(job_file, log)
        sys.stdout.flush()
        line.sendall(bytes([status]))
    finally:
        os._exit(0)


if __name__ == "__main__":
    with socket.socket(fileno=int(sys.argv[1])) as inherited:
        try:
            _serve(inherited, parent=int(sys.argv[2]))
        finally:
            shutil.rmtree(Path(inherited.getsockname()).parent, ignore_errors=True)
