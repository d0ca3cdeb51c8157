"""Starting Snakemake on the packaged workflow."""

import json
import os
import signal
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

import adn

LEAVE_OUT_VARIABLE = "ADN_LEAVE_OUT"
PARENT_VARIABLE = "ADN_PARENT_PID"
_CORES_FLAGS = ("-c", "--cores", "-j", "--jobs", "--profile", "--executor", "-e")
_TALK_FLAGS = ("-n", "--dry", "-q", "--quiet", "--verbose", "-p", "--printshellcmds")


def bundled(name: str) -> Path:
    """`workflow`, `config` or `data`: inside an installed package, or beside the package in a checkout."""
    package = Path(adn.__file__).resolve().parent
    return package / "_bundled" / name if (package / "_bundled").is_dir() else package.parent / name


def run_snakemake(arguments: Sequence[str], leave_out: dict[str, str]) -> int:
    """Snakemake's exit status. An interrupt is passed on to it, and then ends this process too."""
    environment = os.environ | {PARENT_VARIABLE: str(os.getpid()), LEAVE_OUT_VARIABLE: json.dumps(leave_out)}
    process = subprocess.Popen([sys.executable, "-m", "snakemake", *_completed(arguments)], env=environment)
    stops: list[int] = []

    def pass_on(number: int, _: object) -> None:
        # A terminal's Ctrl-C has reached Snakemake already, and a second would cut short its tidying up.
        if not stops and not (number == signal.SIGINT and _in_foreground()):
            process.send_signal(signal.SIGINT)
        stops.append(number)

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, pass_on)
    status = process.wait()
    if stops:
        sys.exit(128 + stops[0])
    return status


def _in_foreground() -> bool:
    return any(os.isatty(stream) and os.tcgetpgrp(stream) == os.getpgrp() for stream in (0, 2))


def _completed(arguments: Sequence[str]) -> list[str]:
    """The user's arguments, after our defaults. `--snakefile` comes last of ours, to end any list before it."""
    profile = str(bundled("workflow") / "profiles/slurm")
    given = [
        profile if (before, argument) == ("--profile", "slurm") else argument
        for before, argument in zip(["", *arguments], arguments, strict=False)
    ]
    defaults = []
    if not any(argument.startswith(_CORES_FLAGS) for argument in given):
        defaults += ["--cores", "all"]
    if not any(argument.startswith(_TALK_FLAGS) for argument in given):
        defaults += ["--quiet", "rules", "host"]
    return [*defaults, "--snakefile", str(bundled("workflow") / "Snakefile"), *given]
