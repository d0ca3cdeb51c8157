"""Run one job: `python -m adn._workflow JOB_FILE LOG_FILE PARENT_PID`."""

import sys
from pathlib import Path

from adn._workflow.lifeline import exit_with_parent
from adn._workflow.warm import run_warm

if __name__ == "__main__":
    job_file, log, parent = sys.argv[1:]
    exit_with_parent(int(parent))
    status = run_warm(job_file, log)
    if status is None:
        from adn._workflow.execute import run_job

        status = run_job(Path(job_file), Path(log))
    sys.exit(status)
