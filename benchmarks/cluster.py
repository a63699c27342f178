"""The default workflow on a cluster, compared value by value with a local run.

Usage: python -m benchmarks.cluster [SNAKEMAKE OPTIONS]

With no options the cluster is a dask.distributed scheduler with two worker processes on loopback.
With options it is Slurm, through workflow/profiles/slurm.
"""

import sys
import tempfile
from pathlib import Path

import xarray as xr
from distributed import LocalCluster

from benchmarks.harness import ROOT, misses, run_workflow


def same_values(ours: Path, theirs: Path) -> bool:
    """Compare tables by bytes, and NetCDF files by variables, since their attributes hold the config."""
    if not theirs.exists():
        return False
    if ours.suffix == ".csv":
        return ours.read_bytes() == theirs.read_bytes()
    with (
        xr.open_dataset(ours, decode_times=False, cache=False) as first,
        xr.open_dataset(theirs, decode_times=False, cache=False) as second,
    ):
        return bool(first.equals(second))


def main(*options: str) -> None:
    # In the working folder, which compute nodes can see.
    with tempfile.TemporaryDirectory(dir=Path.cwd(), prefix="cluster-trial-") as name:
        local, remote = Path(name) / "local", Path(name) / "cluster"
        if options:
            run_workflow(remote, {}, "--profile", str(ROOT / "workflow" / "profiles" / "slurm"), *options)
        else:
            loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
            with LocalCluster(n_workers=2, threads_per_worker=1, memory_limit=0, **loopback) as cluster:
                run_workflow(remote, {"dask": cluster.scheduler_address}, cores=2)
        run_workflow(local, {})
        files = [path for path in (local / "results").rglob("*") if path.suffix in (".csv", ".nc")]
        different = [path for path in files if not same_values(path, remote / path.relative_to(local))]
    misses.extend(f"{path.relative_to(local)} differs" for path in different)
    where = "Slurm" if options else "dask.distributed"
    print(f"Through {where}, {len(files) - len(different)} of {len(files)} files have the same values.")


if __name__ == "__main__":
    main(*sys.argv[1:])
    sys.exit("\n".join(misses) or None)
