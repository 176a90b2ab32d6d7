# @package _global_
ga: "1"
crossover: dcec
