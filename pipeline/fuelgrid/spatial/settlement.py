"""Where people lived in the past, within each country."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from fuelgrid.division import ratio
from fuelgrid.grids import Floats
from fuelgrid.paths import RESOURCES
from fuelgrid.spatial.base import HALF_DEGREE, ONE_DEGREE, Ints, containing_cells, points_km, smooth
from fuelgrid.spatial.detail import Emptiness
from fuelgrid.spatial.layers import YEARS, Layer, between, trimmed
from fuelgrid.spatial.territory import Territory
from fuelgrid.tables import read_table

EPOCHS = (1860, 1900, 1950, 1990, 2020)
_FARMLAND_BLUR_CELLS = 2.5
_PASTURE_WEIGHT, _UNFARMED_LAND_WEIGHT = 0.15, 0.1
# A cell belongs to each region of its country by the distance to the region's centre, to this power.
_DISTANCE_POWER = -8
_ROUNDS = 3


@dataclass(frozen=True)
class People:
    """The inhabited parcels, and their people in each of `EPOCHS`.

    Attributes
    ----------
    urban, rural
        (epoch, parcel). Only their pattern within a country matters.
    moved
        The parcels of the places whose pattern changes from epoch to epoch.
    """

    land: Territory
    urban: Floats
    rural: Floats
    moved: Ints

    @cached_property
    def _blocks(self) -> tuple[Ints, Ints]:
        """The place of each block (its part of a one-degree cell), and the block of each parcel."""
        keys = self.land.place * ONE_DEGREE.size + containing_cells(self.land.cell, ONE_DEGREE)
        block, found = pd.factorize(keys)
        return found // ONE_DEGREE.size, block

    def layers(self, kinds: Sequence[Floats], empty: Emptiness) -> list[Layer]:
        """Make a layer of each (epoch, parcel) amount, without the blocks where together they are few."""
        place, block = self._blocks
        maps: list[list[sparse.csr_array]] = [[] for _ in kinds]
        for epoch in range(len(EPOCHS)):
            own = self.moved if epoch < len(EPOCHS) - 1 else np.arange(len(block))
            amounts = [kind[epoch, own] for kind in kinds]
            people = np.bincount(block[own], np.sum(amounts, axis=0), len(place)).astype(np.float64)
            kept = (trimmed(people, place, empty.share, below=empty.people) > 0)[block[own]]
            for kind_maps, amount in zip(maps, amounts, strict=True):
                values = np.zeros(len(block))
                values[own] = amount * kept
                kind_maps.append(self.land.matrix(values))
        return [Layer.from_epochs(kind_maps, between(EPOCHS)) for kind_maps in maps]


def read_regions() -> pd.DataFrame:
    """Return the table of regions' populations, in thousands, with a column for each epoch."""
    columns = {"country": str, "lat": float, "lon": float} | {str(epoch): float for epoch in EPOCHS}
    return read_table(RESOURCES / "spatial" / "settlement.csv", columns)


def farmland_change(maps: Mapping[str, Mapping[int, Floats]]) -> Floats:
    """Return the farmed land around each half-degree cell in each epoch, over that of the latest map."""
    years = sorted(maps["cropland"])
    farmed = {year: maps["cropland"][year] + _PASTURE_WEIGHT * maps["pasture"][year] for year in years}
    around = np.array([smooth(farmed[year], _FARMLAND_BLUR_CELLS).ravel() for year in years])
    in_epochs = between(years)[np.searchsorted(YEARS, EPOCHS)] @ around
    return np.asarray(
        ((in_epochs + _UNFARMED_LAND_WEIGHT) / (around[-1] + _UNFARMED_LAND_WEIGHT)).clip(max=1)
    )


def _regional_factors(cells: Ints, people: Floats, urban_share: Floats, regions: pd.DataFrame) -> Floats:
    """Return the (epoch, cell) factors that give each region of a country its past share of the people.

    ``people`` is (urban or rural, epoch, cell).
    """
    row, column = np.divmod(cells, HALF_DEGREE.shape[1])
    offset = points_km(HALF_DEGREE.lat[row], HALF_DEGREE.lon[column])[:, None] - points_km(
        regions.lat, regions.lon
    )
    member = (np.linalg.norm(offset, axis=-1) + 1) ** _DISTANCE_POWER
    member /= member.sum(axis=1, keepdims=True)
    mix = np.array([urban_share, 1 - urban_share])[:, :, None]

    def shares(factors: Floats) -> Floats:
        scaled = people * factors
        return np.asarray((mix * ratio(scaled, scaled.sum(axis=-1, keepdims=True))).sum(axis=0) @ member)

    factors = np.ones(people.shape[1:])
    counts = regions[[str(epoch) for epoch in EPOCHS]].to_numpy().T
    wanted = shares(factors)[-1] * counts / counts[-1]
    wanted /= wanted.sum(axis=1, keepdims=True)
    for _ in range(_ROUNDS):
        factors *= np.exp(np.log(ratio(wanted, shares(factors)).clip(1e-4)) @ member.T)
    return factors


def people_through_time(land: Territory, urban_share: Floats, farmland: Floats | None = None) -> People:
    """Carry today's people back in time, by the spread of farming if given, and by the table of regions.

    ``urban_share`` is (year, place), and ``farmland`` comes from `farmland_change`.
    """
    land = land.select(np.flatnonzero(land.urban + land.rural))
    coarse = containing_cells(land.cell, HALF_DEGREE)
    factor = np.ones((len(EPOCHS), len(coarse))) if farmland is None else farmland[:, coarse]
    moved = np.full(len(coarse), farmland is not None)
    for country, regions in read_regions().groupby("country"):
        own = land.members(str(country))
        cells, index = np.unique(coarse[own], return_inverse=True)
        people = np.array(
            [
                [np.bincount(index, past * kind[own]) for past in factor[:, own]]
                for kind in (land.urban, land.rural)
            ]
        )
        weight = np.bincount(land.place[own], land.urban[own] + land.rural[own], len(land.places))
        national = urban_share[np.searchsorted(YEARS, EPOCHS)] @ weight / weight.sum()
        factor[:, own] *= _regional_factors(cells, people, national, regions)[:, index]
        moved[own] = True
    return People(land, factor * land.urban, factor * land.rural, np.flatnonzero(moved))
