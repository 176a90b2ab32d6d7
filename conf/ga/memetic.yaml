# @package _global_
# Ours: cluster crossover, kicks and local search. The best of each hub set survives, so `elites` is unused.
ga: memetic
crossover: mcec
mutation: kick
population_size: 40
tournament_size: 2
demote_lone_hubs: false
