# @package _global_
# Chapter 4: the 28 capacitated AP instances.
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      instance: ap-capacitated
      ga: 1,2,3
      rep: set,list
