# @package _global_
# Tournaments of 2, which section 3.3 found worse than those of 4: 10,980 runs.
tournament_size: 2
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      instance: thesis
      ga: 1,2,3
