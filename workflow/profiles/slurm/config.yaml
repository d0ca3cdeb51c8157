# `adn run --profile slurm`. Each rule sets its own memory and time; docs/cluster.md says what to change.
executor: slurm
jobs: 100
local-cores: 2
retries: 2 # each with twice the memory and time
keep-incomplete: true # or a failed job's earlier results are deleted; adn's files appear whole or not at all
latency-wait: 60
slurm-status-command: squeue # sacct needs an accounting database, and waits for ever without one
slurm-init-seconds-before-status-checks: 2
seconds-between-status-checks: 5
slurm-logdir: results/logs/slurm
# default-resources:
#   slurm_account: my_account
#   slurm_partition: my_partition
