# @package _global_
ga: "2"
mutation: swap
