# @package _global_
# The other readings of DCEC and BCRC, and the single-cluster exchange, each with its GA's rates: 14,640 runs.
ga_of: {dcec_nearest: "1", scec: "1", bcrc_steps: "3", bcrc_inherit: "3"}
crossover: dcec_nearest
ga: ${ga_of.${crossover}}
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      instance: thesis
      crossover: dcec_nearest,scec,bcrc_steps,bcrc_inherit
