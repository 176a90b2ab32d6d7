# @package _global_
# Table 4.1, with the second of its two mutation rates.
rates: alternative
rate_table:
  "1": {crossover: 0.55, mutation: 0.4}
  "2": {crossover: 0.6, mutation: 0.2}
  "3": {crossover: 0.6, mutation: 0.2}
  memetic: {crossover: 0.5, mutation: 0.8}
