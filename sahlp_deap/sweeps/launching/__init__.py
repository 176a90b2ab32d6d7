"""Making the runs: Hydra's launcher, its jobs and their progress."""
