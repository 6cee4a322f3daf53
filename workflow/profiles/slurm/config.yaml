# snakemake --profile profiles/slurm
executor: slurm
jobs: 200 # the most that are queued or running at once
max-jobs-per-timespan: 10/1s
retries: 2 # The rules double, then triple, their memory and run time.
keep-going: true
rerun-incomplete: true
scheduler: greedy
logger: [harqdvp] # One progress display. --verbose gives Snakemake's own output.
quiet: [reason]
latency-wait: 60

# A bundle of builtin shards takes seconds, so twenty share a job. With one core, they run in turn,
# as do the steps on the submitting host.
cores: 1
groups:
  simulate_builtin: builtin
  simulate_site_builtin: builtin
group-components:
  builtin: 20

# On a cluster with no accounting:
# slurm-status-command: squeue

# default-resources:
#   slurm_partition: your-partition
#   slurm_account: your-account
