"""Run the one pickled job on the standard input, where there is no server to fork it."""

import pickle
import sys

from fuelgrid.jobs.runner import run_job

if __name__ == "__main__":
    sys.exit(not run_job(pickle.load(sys.stdin.buffer)))
