# @package _global_
ga: "3"
crossover: bcrc
