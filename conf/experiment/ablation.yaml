# @package _global_
# The memetic GA at equal processor time. `make ablation` runs it again without each of its parts.
runs: 5
cpu_limit: 1
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      instance: hard
      ga: memetic
