"""The traffic on the sea network, which is the same in every run and takes longer than the other proxies."""

from pathlib import Path

from fuelgrid.spatial.archive import save_arrays
from fuelgrid.spatial.detail import DETAIL
from fuelgrid.spatial.voyages import FILE_NAME, route_ships, traffic_key
from fuelgrid.starter import StarterSources


def rebuild(sources: StarterSources, target: Path) -> None:
    """Write the traffic of each dataset, for `fuelgrid.spatial.voyages.sea_traffic`."""
    shares = [detail.lanes for detail in DETAIL.values()]
    save_arrays(((traffic_key(share), route_ships(share)) for share in shares), target / FILE_NAME)
