# @package _global_
# Table 4.1's second mutation rates, up to 50 nodes.
defaults:
  - override /rates: alternative
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      instance: thesis-small
      ga: 1,2,3
      rep: set,list
