# @package _global_
# A taste of the whole study.
runs: 15
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      instance: 10LT,20TT,25TT,40TT,50LT,50TT,25L,50L,50T,100L,cab15-0.2-100,cab20-0.4-100,cab25-0.2-100,cab25-1.0-100
      ga: 1,2,3
      rep: set,list
