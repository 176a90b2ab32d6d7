# @package _global_
# The control for future_work: GA-2 with mutations alone.
crossover_rate: 0
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      instance: future-work
      ga: 2
