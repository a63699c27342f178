"""The proxies that depend on no run's places or fuel: the routes of ships and aircraft between countries."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from fuelgrid.spatial import aviation, shipping
from fuelgrid.spatial.archive import save_arrays
from fuelgrid.spatial.base import BASE, Ints
from fuelgrid.spatial.detail import Detail
from fuelgrid.spatial.layers import Layer

_LAYERS = ("sea_routes", "air_hubs", "international_flights")
_MATRIX = ("data", "indices", "indptr")


@dataclass(frozen=True)
class Routes:
    """The layers of international traffic, all owned by place 0, and the base cells of the sea lanes."""

    layers: dict[str, Layer]
    lane_cells: Ints

    @classmethod
    def build(cls, detail: Detail) -> Self:
        layers = (shipping.sea_routes(detail), *aviation.international_layers(detail))
        return cls(dict(zip(_LAYERS, layers, strict=True)), shipping.lane_cells())

    def owned_by(self, place: int) -> dict[str, Layer]:
        """Return the layers as those of a place, given by its index."""
        return {name: Layer(own.patterns, own.owner + place, own.weight) for name, own in self.layers.items()}

    def save(self, path: Path) -> None:
        arrays: dict[str, NDArray] = {"lane_cells": self.lane_cells}
        for name, layer in self.layers.items():
            arrays |= {f"{name}.{part}": getattr(layer.patterns, part) for part in _MATRIX}
            arrays[f"{name}.weight"] = layer.weight
        save_arrays(arrays.items(), path, compress=False)

    @classmethod
    def load(cls, path: Path) -> Self:
        layers = {}
        with np.load(path) as arrays:
            for name in _LAYERS:
                weight = arrays[f"{name}.weight"]
                parts = tuple(arrays[f"{name}.{part}"] for part in _MATRIX)
                patterns = sparse.csr_array(parts, shape=(weight.shape[1], BASE.size))
                layers[name] = Layer(patterns, np.zeros(weight.shape[1], np.int64), weight)
            return cls(layers, arrays["lane_cells"])
