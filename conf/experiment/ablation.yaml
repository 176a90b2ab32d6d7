# @package _global_
# The memetic GA at equal processor time, on the ten hard instances on which so little time gets it furthest.
# `make ablation` runs it again without each of its parts.
runs: 8
cpu_limit: 3
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      instance: hard-dense-50,hard-dense-60,hard-even-50,hard-even-60,hard-small-50,hard-small-60,hard-open-50,hard-open-60,hard-open-75,hard-sparse-75
      ga: memetic
