# @package _global_
ga: "2"
crossover: mcec
