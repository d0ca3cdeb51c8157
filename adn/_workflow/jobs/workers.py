"""The workers: forks of the preloading process, which each run one job at a time.

Forking, and touching the libraries' memory afresh, cost as much as a short job does. So a worker waits for another
job, unless its last one failed or left it large. A step must therefore keep no state but caches that cannot go stale.
"""

import ast
import os
import select
import signal
import socket
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from adn._workflow.jobs.command import Command
from adn._workflow.jobs.execute import peak_memory_mb, run_job
from adn._workflow.jobs.handover import ACCEPTED, send_request

_IDLE = b"."
_MOST_FILES = 3
_MOST_KEPT_MB = 500  # Python does not give freed memory back to the system


def receive_request(channel: socket.socket) -> tuple[dict[str, Any], list[int]]:
    """Receive what `send_request` sent. The request is empty if the sender has gone."""
    files = socket.recv_fds(channel, 1, _MOST_FILES)[1]
    with channel.makefile("rb") as lines:
        line = lines.readline().decode()
    return ast.literal_eval(line) if line.endswith("\n") else {}, files


class Workers:
    """The preloading process's end of the channel to each worker. A worker ends when that is closed.

    A worker calls `before_job` with the name of each step that it is about to run.
    """

    def __init__(self, listener: socket.socket, before_job: Callable[[str], None]) -> None:
        self._listener, self._before_job = listener, before_job
        self._channels: list[socket.socket] = []

    def give(self, request: dict[str, Any], files: list[int]) -> None:
        """Give a job to an idle worker, or to a new one. `files` are the caller's connection, stdout and stderr."""
        with suppress(OSError):  # the worker has just been killed, so the caller runs the job itself
            send_request(self._idle() or self._started(files), request, files)

    def retire(self) -> None:
        """Let each worker end once it is idle, so that later jobs get all that has been loaded since."""
        while self._channels:
            self._channels.pop().close()

    def _idle(self) -> socket.socket | None:
        for channel in select.select(self._channels, [], [], 0)[0]:
            with suppress(OSError):
                if channel.recv(1) == _IDLE:
                    return channel
            self._channels.remove(channel)
            channel.close()
        return None

    def _started(self, inherited: list[int]) -> socket.socket:
        ours, theirs = socket.socketpair()
        self._channels.append(ours)
        if not os.fork():
            try:
                signal.signal(signal.SIGCHLD, signal.SIG_DFL)
                self._listener.close()
                self.retire()
                for file in inherited:
                    os.close(file)
                while _run_next_job(theirs, self._before_job):
                    pass
            finally:
                os._exit(0)
        theirs.close()
        return ours


def _run_next_job(channel: socket.socket, before_job: Callable[[str], None]) -> bool:
    """Wait for a job and run it, as if its caller did. Tell whether this worker can take another."""
    request, files = receive_request(channel)
    if not request:
        return False
    command, has_ended = Command.parse(request["arguments"]), threading.Event()
    with socket.socket(fileno=files[0]) as caller:
        os.chdir(request["folder"])
        command.start_log(request["command_line"])
        _write_to(*files[1:])
        caller.sendall(ACCEPTED)
        watch = threading.Thread(target=_die_with, args=[caller, has_ended], daemon=True)
        watch.start()
        before_job(command.step)
        status = run_job(command)
        _write_to(*(os.open(os.devnull, os.O_WRONLY) for _ in files[1:]))
        has_ended.set()
        if stays := status == 0 and peak_memory_mb() < _MOST_KEPT_MB:
            with suppress(OSError):  # it has been retired, and will find its channel closed
                channel.sendall(_IDLE)
        caller.sendall(bytes([status]))
        watch.join()
    return stays


def _write_to(stdout: int, stderr: int) -> None:
    sys.stdout.flush()
    for file, stream in ((stdout, 1), (stderr, 2)):
        os.dup2(file, stream)
        os.close(file)


def _die_with(caller: socket.socket, has_ended: threading.Event) -> None:
    with suppress(OSError):
        caller.recv(1)
    if not has_ended.is_set():
        os.kill(os.getpid(), signal.SIGKILL)
