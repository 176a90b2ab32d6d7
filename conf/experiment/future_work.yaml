# @package _global_
# The thesis's GAs with a number of hubs, and with multiple allocation.
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      instance: future-work
      ga: 1,2,3
