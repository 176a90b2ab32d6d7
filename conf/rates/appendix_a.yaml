# @package _global_
# The rates of appendix A.
rates: appendix_a
rate_table:
  "1": {crossover: 0.8, mutation: 0.2}
  "2": {crossover: 0.8, mutation: 0.2}
  "3": {crossover: 0.8, mutation: 0.2}
  memetic: {crossover: 0.8, mutation: 0.2}
