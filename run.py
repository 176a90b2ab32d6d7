"""Sweep the GAs with Hydra, as in: python run.py -m ga=1,2,3 rep=set,list"""

import sys

from sahlp_deap.cli.main import main

if __name__ == "__main__":
    main(["run", *sys.argv[1:]])
