"""Ledgers as the tables that later stages and users read."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fuelgrid.activity.ledger import REPORTED, YEARS, Ledger


def _labels(names: pd.Index | list[str], codes: NDArray[np.int64]) -> pd.Categorical:
    positions, distinct = pd.factorize(pd.Index(names))
    return pd.Categorical.from_codes(positions[codes], distinct, validate=False)


def _parts(items: pd.Index) -> tuple[list[str], list[str]]:
    return [item.partition("/")[0] for item in items], [item.partition("/")[2] for item in items]


def fuel_frame(fuel: Ledger) -> pd.DataFrame:
    """Return year, place, fuel, sector, fuel_kt, origin and source, for every amount above zero."""
    used = fuel.values > 0
    place, item, year = np.nonzero(used)
    fuels, sectors = _parts(fuel.items)
    columns = {
        "year": YEARS[year],
        "place": _labels(fuel.places, place),
        "fuel": _labels(fuels, item),
        "sector": _labels(sectors, item),
        "fuel_kt": fuel.values[used],
    }
    for name, notes in (("origin", fuel.origin[used]), ("source", fuel.source[used])):
        # A note holds for many years on end, and comparing neighbours is quicker than hashing them all.
        changes = np.append(True, notes[1:] != notes[:-1])[: len(notes)]
        columns[name] = _labels(list(notes[changes]), changes.cumsum() - 1)
    return pd.DataFrame(columns).take(np.argsort(year.astype(np.int16), kind="stable"))


def population_frame(people: Ledger) -> pd.DataFrame:
    """Return year, place, population and urban_share for every year and place."""
    index = pd.MultiIndex.from_product([YEARS, people.places], names=["year", "place"])
    return pd.DataFrame({item: people[item].T.ravel() for item in people.items}, index).reset_index()


def filled_frame(ledger: Ledger) -> pd.DataFrame:
    """Return place, quantity, sector, first_year, last_year, how and source for each run of filled years."""
    place, item = np.nonzero((ledger.values > 0).any(-1))
    origin, source = ledger.origin[place, item], ledger.source[place, item]
    filled = (ledger.values[place, item] > 0) & (origin != REPORTED)
    same = (
        filled[:, 1:] & filled[:, :-1] & (origin[:, 1:] == origin[:, :-1]) & (source[:, 1:] == source[:, :-1])
    )
    row, first = np.nonzero(filled & ~np.pad(same, ((0, 0), (1, 0))))
    last = np.nonzero(filled & ~np.pad(same, ((0, 0), (0, 1))))[1]
    quantities, sectors = _parts(ledger.items)
    return pd.DataFrame(
        {
            "place": _labels(ledger.places, place[row]),
            "quantity": _labels(quantities, item[row]),
            "sector": _labels(sectors, item[row]),
            "first_year": YEARS[first],
            "last_year": YEARS[last],
            "how": origin[row, first],
            "source": source[row, first],
        }
    )
