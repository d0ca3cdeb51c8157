"""Handing a job to the process in `forker.py`, which has the libraries loaded. Jobs import nothing else."""

import json
import os
import socket

SOCKET_VARIABLE = "ADN_FORKER_SOCKET"
STARTED = b"+"
_KILLED = 137


def run_warm(job_file: str, log: str) -> int | None:
    """The job's exit status, or None if it was not taken up and the caller must run it."""
    if not (address := os.environ.get(SOCKET_VARIABLE)):
        return None
    with socket.socket(socket.AF_UNIX) as line:
        try:
            line.connect(address)
            socket.send_fds(line, [json.dumps([job_file, log]).encode()], [1, 2])
            if line.recv(1) != STARTED:
                return None
        except OSError:
            return None
        status = line.recv(1)
    return status[0] if status else _KILLED
