# @package _global_
# Appendix A: every instance at crossover rate 0.8 and mutation rate 0.2.
defaults:
  - override /rates: appendix_a
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      instance: thesis
      ga: 1,2,3
      rep: set,list
