# @package _global_
# Written by sahlp tune, which replaces it when it runs again.
ga: '2'
mutation_rate: 0.27944206478163225
population_size: 6
generations: 2
input:
  transfer: 0.5
  fixed_costs: 30000
  capacities: 200
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      instance: flows.csv
