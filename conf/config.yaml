# The keys and their defaults stand in the schema, sahlp_deap/sweeps/planning/schema.py: `sahlp run --cfg job` lists them.
# The schema also gives the built-in options of ga, rep and rates.
defaults:
  - sahlp_schema
  - _self_
  - ga: "2"
  - rep: list
  - rates: thesis
  - experiment: null
  - override hydra/launcher: joblib
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none
