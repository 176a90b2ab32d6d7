"""Sweep the GAs with Hydra, as in: python run.py -m ga=1,2,3 rep=set,list"""

import sys

try:
    from sahlp_deap.cli.main import main
except ModuleNotFoundError as error:
    sys.exit(f"Error: {error.name} is not installed. Run `make install`, then `source .venv/bin/activate`.")

if __name__ == "__main__":
    main(["run", *sys.argv[1:]])
