"""Starting the process in `preloading.py`, and handing a job over to it. Every job starts here, so import little."""

import os
import socket
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress

SOCKET_VARIABLE = "ADN_PRELOADING_SOCKET"
ACCEPTED = b"+"
_KILLED = 137
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMEXPR_NUM_THREADS"), "1")


def surroundings() -> list[object]:
    """Describe where a job runs. One in another environment, allocation or number of threads must run by itself."""
    return [sys.prefix, os.getsid(0), os.environ.get("OMP_NUM_THREADS")]


def send_request(channel: socket.socket, request: Mapping[str, object], files: Sequence[int]) -> None:
    """Send the description of a job, with open files that the receiver is to have too."""
    socket.send_fds(channel, [b" "], files)
    channel.sendall(f"{request!a}\n".encode())  # a Python literal, since JSON takes longer to import


def hand_over(arguments: Sequence[str], command_line: Sequence[str]) -> int | None:
    """Have the job run by a worker. Give its exit status, or None if the caller must run it itself."""
    if not (address := os.environ.get(SOCKET_VARIABLE)):
        return None
    folder = os.getcwd()  # noqa: PTH109
    request = {"arguments": arguments, "command_line": command_line, "folder": folder, "surroundings": surroundings()}
    with socket.socket(socket.AF_UNIX) as connection:
        try:
            connection.connect(address)
            send_request(connection, request, [1, 2])
            if connection.recv(1) != ACCEPTED:
                return None
        except OSError:
            return None
        status = connection.recv(1)
    return status[0] if status else _KILLED


@contextmanager
def preloading(environment: dict[str, str]) -> Iterator[dict[str, str]]:
    """Yield `environment`, with the address of a process that takes jobs if one could be started."""
    import subprocess
    import tempfile

    with ExitStack() as stack:
        if sys.platform == "linux":  # elsewhere, system libraries may not survive a fork
            with suppress(OSError), socket.socket(socket.AF_UNIX) as listener:
                private = stack.enter_context(tempfile.TemporaryDirectory(prefix="adn-"))  # for this user alone
                listener.bind(f"{private}/jobs")
                listener.listen(socket.SOMAXCONN)
                process = subprocess.Popen(
                    [
                        sys.executable,
                        "-P",
                        "-m",
                        "adn._workflow.jobs.preloading",
                        str(listener.fileno()),
                        str(os.getpid()),
                    ],
                    env=environment | _ONE_THREAD,
                    pass_fds=[listener.fileno()],
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                )
                stack.callback(process.wait)
                stack.callback(process.kill)
                environment = environment | {SOCKET_VARIABLE: listener.getsockname()}
        yield environment
