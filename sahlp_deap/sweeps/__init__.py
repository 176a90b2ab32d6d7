"""Sweeps with Hydra: `planning` what to run, `launching` it, and resuming."""
