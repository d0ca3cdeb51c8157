"""Run one step as `python -m adn._workflow.steps STEP --name VALUE...`. `adn run -n -p` prints such lines."""

import signal
import sys


def _import_adn_from_here() -> None:
    """Import adn by its path, for a rule's conda environment, in which only its libraries are installed."""
    import importlib.util
    from pathlib import Path

    spec = importlib.util.spec_from_file_location("adn", Path(__file__).parents[2] / "__init__.py")
    assert spec and spec.loader
    sys.modules["adn"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["adn"])


def main(arguments: list[str]) -> int:
    """Run the job, and give its exit status. Until it is known that no worker takes it, next to nothing is imported."""
    from adn._workflow.jobs.handover import hand_over

    if not arguments or arguments[0].startswith("-"):
        sys.exit(__doc__)
    command_line = [sys.executable, *sys.orig_argv[1:]]
    if (status := hand_over(arguments, command_line)) is not None:
        return status
    from adn._workflow.jobs.command import Command

    command = Command.parse(arguments)
    command.start_log(command_line)
    from adn._workflow.jobs.execute import run_job

    return run_job(command)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends the job without a traceback
    if not __package__:
        _import_adn_from_here()
    sys.exit(main(sys.argv[1:]))
