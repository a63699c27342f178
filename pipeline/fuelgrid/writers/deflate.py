"""Maps of float32 as the zlib streams that HDF5 stores, compressed by ISA-L."""

from itertools import pairwise
from typing import Final

import numpy as np
from isal import igzip_lib, isal_zlib
from numpy.typing import NDArray

LEVEL: Final = 1
# Only runs of zeros and equal neighbours repeat in a map, so the smallest window finds nearly every match.
_WINDOW_BITS = 9
_ZLIB_HEADER = b"\x78\x01"
_ADLER_MODULUS = 65521


def deflate(field: NDArray[np.floating]) -> bytes:
    """Compress one map."""
    return igzip_lib.compress(np.ascontiguousarray(field, "<f4").data, LEVEL, igzip_lib.COMP_ZLIB)


def _adler32(rows: NDArray[np.float32], cells: NDArray[np.integer], size: int) -> list[bytes]:
    """Return the checksum that ends the stream of each map, without reading its zeros.

    Adler-32 is a sum of the bytes and a sum of its running values (RFC 1950). A zero byte leaves the first
    as it is, so the zeros after a value add that value's bytes, once for each of them, to the second.
    """
    zeros_after = np.arange(size - len(cells), size, dtype=np.int64) - cells
    halves = rows.view("<u2")
    byte_sums = halves >> 8
    byte_sums += halves & 0xFF
    byte_sums = byte_sums.view("<u4")
    byte_sums *= 0x00010001
    byte_sums >>= 16
    added = np.einsum("mc,c->m", byte_sums, zeros_after).tolist()
    zeros = size - len(cells)  # Each also adds the one from which the first sum starts.
    sums = (divmod(isal_zlib.adler32(row.data), 1 << 16) for row in rows)
    return [
        ((second + 4 * (more + zeros)) % _ADLER_MODULUS << 16 | first).to_bytes(4, "big")
        for (second, first), more in zip(sums, added, strict=True)
    ]


def _equal(first: NDArray[np.float32], second: NDArray[np.float32]) -> bool:
    return all(first[::step].tobytes() == second[::step].tobytes() for step in (97, 1))


def deflate_sparse(values: NDArray[np.floating], cells: NDArray[np.integer], size: int) -> list[bytes]:
    """Compress maps of ``size`` cells that are zero but for ``values[k]`` at ascending, unique ``cells``."""
    cells = cells.astype(np.intp, copy=False)
    if (cells[1:] <= cells[:-1]).any():
        raise ValueError("cells must ascend")
    rows = np.ascontiguousarray(values, "<f4")
    changed = np.array([True, *(not _equal(*pair) for pair in pairwise(rows))])
    distinct = rows if changed.all() else rows[changed]
    field, streams = np.zeros(size, "<f4"), []
    for row, checksum in zip(distinct, _adler32(distinct, cells, size), strict=True):
        field[cells] = row
        body = igzip_lib.compress(field.data, LEVEL, igzip_lib.COMP_DEFLATE, hist_bits=_WINDOW_BITS)
        streams.append(b"".join((_ZLIB_HEADER, body, checksum)))
    return [streams[k] for k in changed.cumsum() - 1]
