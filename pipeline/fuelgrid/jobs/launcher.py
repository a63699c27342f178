"""Starting each job of a workflow in a process of its own."""

import atexit
import os
import pickle
import socket
import subprocess
import sys
from collections.abc import Mapping
from typing import Any, NamedTuple

from fuelgrid.errors import FuelgridError
from fuelgrid.forking import CAN_FORK, KILLED

SUCCEEDED, FAILED = b"0", b"1"
# By default glibc returns a freed array's pages at once, and faulting them in again is a tenth of a job.
_KEEP_PAGES = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**28)}
# Jobs run their own threads through dask; BLAS must not start more under each of them.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Job(NamedTuple):
    """A call of ``fuelgrid.jobs.<module>.<function>``, whose paths start from ``folder``."""

    call: str
    keywords: dict[str, Any]
    threads: int
    log: str
    folder: str


def _plain(value: Any) -> Any:
    """Strip Snakemake's subclasses of str and list, which a job could not unpickle without importing it."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return "".join(value) if isinstance(value, str) else value


def _start(module: str, stdin: int) -> "subprocess.Popen[bytes]":
    command = [sys.executable, "-P", "-m", f"fuelgrid.jobs.{module}"]
    return subprocess.Popen(command, stdin=stdin, env=_KEEP_PAGES | os.environ | _ONE_THREAD)


class Launcher:
    """Runs jobs, from any thread.

    Importing takes longer than most jobs do. So with ``preload``, and on Linux, where forking is safe, jobs
    are forked from a `fuelgrid.jobs.server` that has imported the libraries once.
    """

    def __init__(self, *, preload: bool) -> None:
        self._requests: socket.socket | None = None
        if preload and CAN_FORK:
            self._requests, theirs = socket.socketpair()
            with theirs:
                self._server = _start("server", theirs.fileno())
            atexit.register(self.close)

    def close(self) -> None:
        """End the server, and any job that it is running."""
        if self._requests:
            self._requests.close()
            self._server.terminate()
            self._server.wait()

    def run(self, call: str, keywords: Mapping[str, Any], *, threads: int, log: str) -> None:
        """Run a job to its end.

        Raises
        ------
        FuelgridError
            If it fails, which it has then explained, or is killed.
        """
        job = pickle.dumps(Job(call, _plain(keywords), threads, _plain(log), os.getcwd()))  # noqa: PTH109
        outcome = self._fork(self._requests, job) if self._requests else self._spawn(job)
        if outcome == FAILED:
            raise FuelgridError(f"The job stopped for the reason above, which is also in {log}.")
        if outcome != SUCCEEDED:
            raise FuelgridError(KILLED)

    @staticmethod
    def _fork(requests: socket.socket, job: bytes) -> bytes | None:
        ours, theirs = socket.socketpair()
        try:
            with ours:
                with theirs:
                    socket.send_fds(requests, [b"."], [theirs.fileno()])
                ours.sendall(job)
                return ours.recv(1)
        except ConnectionError:
            return None

    @staticmethod
    def _spawn(job: bytes) -> bytes | None:
        process = _start("runner", subprocess.PIPE)
        process.communicate(job)
        return {0: SUCCEEDED, 1: FAILED}.get(process.returncode)
