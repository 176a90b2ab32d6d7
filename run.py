"""Sweep the GAs with Hydra, as in: python run.py -m ga=1,2,3 rep=set,list"""

import sys

if __name__ == "__main__":
    try:
        from sahlp_deap.cli.main import main

        main(["run", *sys.argv[1:]])
    except ModuleNotFoundError as error:
        sys.exit(f"Error: {error.name} is not installed. Install as the README says, and activate that environment.")
