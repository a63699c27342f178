"""Compressed chunks and rounding, on synthetic values."""

import zlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fuelgrid.writers.chunks import round_bits, rounding_error
from fuelgrid.writers.deflate import deflate_sparse


@given(st.integers(1, 300_000), st.lists(st.floats(0, 1), max_size=50), st.integers(0, 99))
def test_zlib_reads_back_every_map(size, places, seed):
    cells = np.unique((np.array(places) * (size - 1)).astype(np.int32))
    values = np.random.default_rng(seed).random((2, len(cells)), np.float32)[[0, 0, 1, 0]]
    values[-1, -1:] += 1  # Alike but for one cell.
    for chunk, row in zip(deflate_sparse(values, cells, size), values, strict=True):
        expected = np.zeros(size, "<f4")
        expected[cells] = row
        assert zlib.decompress(chunk) == expected.tobytes()


@pytest.mark.parametrize("step", [1, 2, 7])
def test_the_checksum_holds_for_the_largest_bytes_on_a_fine_grid(step):
    size = 1800 * 3600
    cells = np.arange(0, size, step, dtype=np.int32)
    (chunk,) = deflate_sparse(np.full((1, len(cells)), 0xFFFFFFFF, "<u4").view("<f4"), cells, size)
    assert zlib.decompress(chunk).count(0xFF) == 4 * len(cells)


@pytest.mark.parametrize("cells", [[3, 3], [4, 3]])
def test_cells_that_would_overwrite_each_other_are_refused(cells):
    with pytest.raises(ValueError, match="ascend"):
        deflate_sparse(np.ones((1, 2)), np.array(cells), 10)


@given(st.integers(7, 23))
def test_rounding_keeps_its_stated_error_and_the_order(bits):
    values = np.sort(np.random.default_rng(bits).lognormal(-25, 5, 5000)).astype(np.float32)
    rounded = round_bits(values, bits).astype(np.float64)
    assert np.abs(rounded / values - 1).max() <= rounding_error(bits)
    assert np.all(np.diff(rounded) >= 0)
