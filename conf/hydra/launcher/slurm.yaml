# Needs the `slurm` extra and a tracking server. Add your site's keys, such as hydra.launcher.partition=short.
defaults:
  - submitit_slurm

name: sahlp
timeout_min: 120
cpus_per_task: 1
mem_gb: 2
array_parallelism: 64
