# @package _global_
# Chapters 4 to 6 together: 21,960 runs.
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      instance: thesis
      ga: 1,2,3
      rep: set,list
