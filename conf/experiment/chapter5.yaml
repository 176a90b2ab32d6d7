# @package _global_
# Chapter 5: the 14 uncapacitated AP instances and the 80 CAB instances.
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      instance: ap-uncapacitated,cab
      ga: 1,2,3
      rep: set,list
