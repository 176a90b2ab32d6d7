# Every key can be set or swept on the command line. The defaults are the thesis's (section 4.1).
defaults:
  - _self_
  - ga: "2"
  - rep: list
  - rates: thesis
  - experiment: null
  - override hydra/launcher: joblib
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

instance: demo  # a name from `sahlp instances`, a family of them, or a file
input: {}       # arguments of sahlp.load, such as input.flows=shipments.csv input.transfer=0.75
runs: 30
seed: 0

crossover_rate: ${rate_table.${ga}.crossover}
mutation_rate: ${rate_table.${ga}.mutation}
crossover: ???   # dcec, mcec, bcrc or module.function; the GA sets it
mutation: mixed  # mixed (by the odds below), shift, swap, replace_hub, kick or module.function
shift_odds: 0.2
swap_odds: 0.6
replace_hub_odds: 0.2
demote_lone_hubs: true  # crossovers turn a hub without spokes into a spoke
population_size: 500
tournament_size: 4
elites: 4

generations: 1000
patience: 150     # generations without improvement; null turns this stop off
time_limit: null  # seconds for each run
target: null      # a cost that ends a run

rerun: false  # run again what the store already holds
max_jobs: 64  # configurations are dealt out to at most this many Hydra jobs

hydra:
  output_subdir: null
  job:
    name: sahlp
    chdir: false
  help:
    app_name: sahlp run
    header: "Sweep the GAs and log them to MLflow, as in: sahlp run -m ga=1,2,3 rep=set,list"
