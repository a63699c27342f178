"""A process that imports the libraries once, and forks a copy of itself for each job.

Its input is a socket from a `fuelgrid.jobs.launcher.Launcher`, which passes one more socket for each job.
It computes nothing itself, so no job can leave anything behind for the next. It ends, with its jobs, when
the launcher's process does. (The forkserver of multiprocessing would import Snakemake again in every job.)
"""

import gc
import importlib
import multiprocessing
import os
import pickle
import select
import signal
import socket
import sys
from contextlib import suppress

from fuelgrid.jobs.launcher import FAILED, SUCCEEDED

# What every job waits for.
_FIRST = ("pandas", "pyarrow.parquet", "fuelgrid.jobs.runner")
# Loaded while no job waits, in the order in which a run needs them.
_LATER = (
    "fuelgrid.jobs.activity",
    "scipy.sparse",
    "scipy.special",
    "scipy.spatial",
    "fuelgrid.jobs.spatial",
    "fuelgrid.jobs.scenarios",
    "fuelgrid.fires.build",
    "fuelgrid.jobs.emissions",
    "fuelgrid.inventory.fuel_flux",
    "fuelgrid.fires.flux",
    "fuelgrid.writers.fill",
    "fuelgrid.writers.cf",
    "fuelgrid.scheduler",
    "dask.threaded",
    "fuelgrid.readers.gridded",
)


def _work(requests: socket.socket, launcher: socket.socket) -> None:
    from fuelgrid.jobs.runner import run_job

    requests.close()
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with launcher.makefile("rb") as stream:
        job = pickle.load(stream)
    launcher.sendall(SUCCEEDED if run_job(job) else FAILED)


def serve(requests: socket.socket) -> None:
    """Fork a job for each socket that arrives, until no more can."""
    for name in _FIRST:
        importlib.import_module(name)
    later = list(_LATER)
    while True:
        while later and not select.select([requests], [], [], 0)[0]:
            with suppress(ImportError):  # The job that needs it will say so.
                importlib.import_module(later.pop(0))
        if not (passed := socket.recv_fds(requests, 1, 1)[1]):
            return
        with socket.socket(fileno=passed[0]) as launcher:
            multiprocessing.get_context("fork").Process(target=_work, args=(requests, launcher)).start()


def _stop(*_: object) -> None:
    """End the jobs and leave at once, even from within an import."""
    for job in multiprocessing.active_children():
        job.kill()
        job.join()
    os._exit(0)


if __name__ == "__main__":
    gc.disable()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, _stop)
    serve(socket.socket(fileno=sys.stdin.fileno()))
    _stop()
