# dtwalign workflow --profile THIS_FOLDER --configfile YOUR_CONFIG
# The rules ask for their own threads and memory. Copy this folder to name your partition and account.
executor: slurm
jobs: 100
latency-wait: 60
keep-going: true
rerun-incomplete: true
show-failed-logs: true
default-resources:
  runtime: 240 * attempt # minutes
  # slurm_partition: compute
  # slurm_account: lab
