# @package _global_
# Chapter 6: the 26 instances of the t-tests.
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      instance: 50LL,50LT,50TL,50TT,100LL,100LT,100TL,100TT,200LL,200LT,200TL,200TT,ap-uncapacitated
      ga: 1,2,3
      rep: set,list
