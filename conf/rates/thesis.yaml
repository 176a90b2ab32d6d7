# @package _global_
# Table 4.1, with the first of its two mutation rates. The memetic GA's are our own.
rates: thesis
rate_table:
  "1": {crossover: 0.55, mutation: 0.2}
  "2": {crossover: 0.6, mutation: 0.4}
  "3": {crossover: 0.6, mutation: 0.4}
  memetic: {crossover: 0.5, mutation: 0.8}
