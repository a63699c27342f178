"""Filling CF files with their fluxes, and measuring what they then hold."""

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import chain, product
from pathlib import Path

import numpy as np
import pandas as pd
from tqdm import tqdm

from fuelgrid.flux import FluxSource
from fuelgrid.grids import Floats
from fuelgrid.units import KG_PER_KT
from fuelgrid.writers.chunks import Chunk, chunk_store, compute_in_order, round_bits
from fuelgrid.writers.deflate import deflate_sparse
from fuelgrid.writers.mass_check import KEYS, Fingerprint, file_mass, fingerprint, integrate

# The results that wait to be stored hold about this many cells of twelve maps each.
_CELLS_IN_FLIGHT = 20_000_000


def _year(
    source: FluxSource, *, year: int, sector: str, species: str, keep_bits: int
) -> tuple[list[bytes], Floats, float]:
    """Return twelve deflated maps, the kg/s of each as it is stored, and the year's kg outside the grid."""
    mass = source.monthly(species, sector, year)
    flux = round_bits(mass.flux_kg_m2_s(source.grid, year, source.calendar, np.float32), keep_bits)
    area_m2 = source.grid.area_m2.ravel()[mass.cells]
    return deflate_sparse(flux, mass.cells, source.grid.size), integrate(flux, area_m2), mass.outside_kg


def fill_files(
    files: Mapping[Path, Sequence[str]],
    source: FluxSource,
    years: Sequence[int],
    *,
    by_size: bool = False,
    keep_bits: int,
    threads: int,
) -> pd.DataFrame:
    """Store every sector of each file's species, and return ``file_kt`` and ``outside_kt`` to check.

    A file has one species, or with ``by_size`` one for each step of its second axis.
    """
    keys = {path: list(product(years, source.sectors, species)) for path, species in files.items()}
    tasks = [
        partial(_year, year=year, sector=sector, species=name, keep_bits=keep_bits)
        for year, sector, name in chain(*keys.values())
    ]
    in_flight = max(2 * threads, min(200, _CELLS_IN_FLIGHT // source.grid.size))
    computed = compute_in_order(tasks, threads=threads, in_flight=in_flight, shared=source)
    results = iter(tqdm(computed, f"Writing {years[0]}-{years[-1]}", len(tasks), unit="field", mininterval=2))
    found, outside_kt = [], []
    # File by file, so that one is read back while the next is computed.
    for path, species in files.items():
        known: dict[Fingerprint, float] = {}
        with chunk_store(path) as store:
            for (year, sector, name), (maps, rates, outside_kg) in zip(keys[path], results, strict=False):
                size = (species.index(name),) if by_size else ()
                months = enumerate(maps, 12 * years.index(year))
                store([Chunk(sector, (month, *size), data) for month, data in months])
                known.update(zip(map(fingerprint, maps), rates.tolist(), strict=True))
                outside_kt.append(outside_kg / KG_PER_KT)
        found.append(file_mass(path, species, known))
    next(results, None)  # Ends the progress bar and the threads.
    outside = pd.DataFrame(chain(*keys.values()), columns=KEYS).assign(outside_kt=outside_kt)
    return pd.concat(found).merge(outside, how="outer")
