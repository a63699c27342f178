"""Where ships burn their fuel."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from fuelgrid.grids import Floats
from fuelgrid.paths import RESOURCES
from fuelgrid.spatial import shipped
from fuelgrid.spatial.base import (
    BASE,
    HALF_DEGREE,
    Ints,
    arc_km,
    cell_centres,
    containing_cells,
    nearest_point,
    points_km,
    smooth,
)
from fuelgrid.spatial.coverage import line_segments, segment_km
from fuelgrid.spatial.detail import Detail
from fuelgrid.spatial.hubs import Hubs, gravity_flows, read_hubs, shortest_routes
from fuelgrid.spatial.layers import (
    YEARS,
    Layer,
    between,
    blend,
    place_map,
    point_patterns,
    row_sums,
    trimmed,
    without_empty_columns,
)
from fuelgrid.spatial.settlement import EPOCHS, People
from fuelgrid.tables import read_table

if TYPE_CHECKING:
    import shapely

# Trade between two ports falls as 1 / (distance + this).
_TRADE_DISTANCE_KM = 2000
# Manoeuvring and lying in port, as distance sailed for each call.
_PORT_CALL_KM = 250
# Ships go out of their way to avoid the Southern Ocean.
_ROARING_FORTIES, _STORM_COST = -42, 1.3
_QUIET_COST = 2
LANE_WEIGHTS = {"major": 1.0, "middle": 0.3, "minor": 0.1}
# The mapped lanes are today's. They count from the reopening of the Suez Canal, and fully from 2000.
_MAPPED_LANE_YEARS = (1975, 2000)
_COASTAL_KM = 120
_COASTAL_DECAY_KM = 40
_RIVER_WEIGHT = 2


def _open_canals() -> dict[str, NDArray[np.bool_]]:
    """Return the years in which each canal is open."""
    table = read_table(
        RESOURCES / "spatial" / "passages.csv", {"passage": str, "first_year": int, "last_year": int}
    )
    return {
        str(name): (
            (YEARS[:, None] >= rows.first_year.to_numpy()) & (YEARS[:, None] <= rows.last_year.to_numpy())
        ).any(axis=1)
        for name, rows in table.groupby("passage")
    }


def _voyages(nodes: Floats, edges: Ints, ports: Hubs, *, empty_share: float) -> tuple[Floats, Floats]:
    """Return the (epoch, edge) traffic and the (epoch, node) port calls, by the shortest routes."""
    nodes_km = points_km(nodes[:, 1], nodes[:, 0])
    length = arc_km(*nodes_km[edges.T])
    sea = connected_components(sparse.csr_array((length, tuple(edges.T)), (len(nodes),) * 2), directed=False)[
        1
    ]
    ocean = np.flatnonzero(sea == np.bincount(sea).argmax())
    berth = ocean[nearest_point(nodes_km[ocean], points_km(ports.lat, ports.lon))]
    stormy = nodes[edges, 1].mean(axis=1) < _ROARING_FORTIES
    cost = length * np.where(stormy, _STORM_COST, 1)
    distance, routes = shortest_routes(edges, cost, berth)
    flows = np.array(
        [
            gravity_flows(traffic, ports.abroad / (distance + _TRADE_DISTANCE_KM)).ravel()
            for traffic in ports.traffic
        ]
    )
    # Gather the traffic of the quietest edges onto busier ones nearby.
    busiest = (flows / flows.sum(axis=1, keepdims=True) @ routes).max(axis=0)
    order = np.argsort(busiest, kind="stable")
    cost[order[np.cumsum((busiest * length)[order]) <= empty_share * (busiest @ length)]] *= _QUIET_COST
    on_edges = flows @ shortest_routes(edges, cost, berth)[1]
    return on_edges, np.array([np.bincount(berth, traffic, len(nodes)) for traffic in ports.traffic])


def sea_routes(detail: Detail) -> Layer:
    """Route the trade between the main ports over the sea network, through the canals open in each year."""
    nodes, edges, passage = shipped.sea_network()
    ports, canals = read_hubs("ports"), _open_canals()
    states, state_of_year = np.unique(np.column_stack(list(canals.values())), axis=0, return_inverse=True)
    traffic, weights = [], []
    for index, state in enumerate(states):
        usable = np.isin(passage, ["", *np.array(list(canals))[state]])
        on_edges = np.zeros((len(ports.epochs), len(edges)))
        on_edges[:, usable], calls = _voyages(nodes, edges[usable], ports, empty_share=detail.lanes)
        traffic.append(np.hstack([on_edges, calls * _PORT_CALL_KM]))
        weights.append(between(ports.epochs) * (state_of_year == index)[:, None])
    weight = np.hstack(weights)
    in_force = weight.any(axis=0)
    sailed = np.vstack(traffic)[in_force]
    used = sailed[:, : len(edges)].any(axis=0)
    legs = [segment_km(*nodes[edges[used].T]), point_patterns(BASE.locate(nodes[:, 1], nodes[:, 0]))]
    maps = blend(sailed[:, np.append(used, np.ones(len(nodes), bool))], sparse.vstack(legs, format="csr"))
    return Layer.from_amounts(maps, 0, weight[:, in_force] / row_sums(maps))


def mapped_lanes(lanes: Mapping[str, "shapely.Geometry"], owner: int) -> Layer:
    """Spread fuel along today's mapped lanes, by their class in `LANE_WEIGHTS`."""
    lengths = sparse.vstack(
        [segment_km(*line_segments(lines)) * LANE_WEIGHTS[kind] for kind, lines in lanes.items()]
    )
    amounts = blend(np.ones((1, lengths.shape[0])), lengths.tocsr())
    present = np.interp(YEARS, _MAPPED_LANE_YEARS, (0, 1))[:, None]
    return Layer(Layer.from_amounts(amounts, owner).patterns, np.array([owner]), present)


def lane_cells() -> Ints:
    """Return the base cells that the sea network crosses, its canals and straits apart."""
    nodes, edges, passage = shipped.sea_network()
    return without_empty_columns(segment_km(*nodes[edges[passage == ""].T]))[0]


def _river_cells() -> Ints:
    courses = read_table(RESOURCES / "spatial" / "rivers.csv", {"course_lat_lon": str}).course_lat_lon
    lines = [np.array([point.split()[::-1] for point in course.split("|")], float) for course in courses]
    starts, ends = np.concatenate([line[:-1] for line in lines]), np.concatenate([line[1:] for line in lines])
    return np.unique(segment_km(starts, ends).indices)


def coastal_lanes(towns: People, lanes: Ints, detail: Detail) -> Layer:
    """Put domestic ships on the sea lanes and great rivers near each place's towns, by the people around."""
    rivers = _river_cells()
    cells, weight = np.concatenate([lanes, rivers]), np.repeat([1, _RIVER_WEIGHT], [len(lanes), len(rivers)])
    land = towns.land
    towns_km, cells_km = points_km(*cell_centres(land.cell)), points_km(*cell_centres(cells))
    town = nearest_point(towns_km, cells_km, within_km=_COASTAL_KM)
    near = town >= 0
    weight = weight[near] * np.exp(-arc_km(towns_km[town[near]], cells_km[near]) / _COASTAL_DECAY_KM)
    cells, place = cells[near], land.place[town[near]]
    town_block, lane_block = (containing_cells(some, HALF_DEGREE) for some in (land.cell, cells))
    maps = []
    for urban in towns.factor * land.urban:
        around = smooth(np.bincount(town_block, urban, HALF_DEGREE.size).reshape(HALF_DEGREE.shape), 1.5)
        amounts = trimmed(weight * around.ravel()[lane_block] ** 0.7, place, detail.lanes)
        maps.append(place_map(amounts, place, cells, len(land.places)))
    return Layer.from_epochs(maps, between(EPOCHS))
