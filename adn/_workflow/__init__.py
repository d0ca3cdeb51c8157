"""What the Snakefile stands on: the plan of jobs, and what keeps a run safe to kill and repeat."""
