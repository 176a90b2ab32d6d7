# @package _global_
# Crossovers that keep stand-alone hubs, up to 50 nodes.
demote_lone_hubs: false
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      instance: thesis-small
      ga: 1,2,3
      rep: set,list
