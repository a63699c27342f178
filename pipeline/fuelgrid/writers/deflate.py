"""Maps of float32 as the zlib streams that HDF5 stores, compressed by ISA-L."""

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


def _distinct(rows: NDArray[np.float32]) -> tuple[list[int], list[int]]:
    """Return the first of each kind of row, and each row's kind. Flat and symmetric seasons repeat months."""
    firsts: list[int] = []
    kinds, samples = [], [row[::97].tobytes() for row in rows]
    for position, row in enumerate(rows):
        alike = (kind for kind, first in enumerate(firsts) if samples[first] == samples[position])
        kinds.append(next((kind for kind in alike if np.array_equal(rows[firsts[kind]], row)), len(firsts)))
        if kinds[-1] == len(firsts):
            firsts.append(position)
    return firsts, kinds


def deflate_sparse(values: NDArray[np.floating], cells: NDArray[np.integer], size: int) -> list[bytes]:
    """Compress maps of ``size`` cells that are zero but for ``values[k]`` at ascending, unique ``cells``."""
    cells = cells.astype(np.intp, copy=False)
    if (cells[1:] <= cells[:-1]).any():
        raise ValueError("cells must ascend")
    rows = np.ascontiguousarray(values, "<f4")
    firsts, kinds = _distinct(rows)
    distinct = rows if len(firsts) == len(rows) else rows[firsts]
    field, streams = np.zeros(size, "<f4"), []
    for row, checksum in zip(distinct, _adler32(distinct, cells, size), strict=True):
        field[cells] = row
        body = igzip_lib.compress(field.data, LEVEL, igzip_lib.COMP_DEFLATE, hist_bits=_WINDOW_BITS)
        streams.append(b"".join((_ZLIB_HEADER, body, checksum)))
    return [streams[k] for k in kinds]
