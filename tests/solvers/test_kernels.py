"""How the kernels are compiled."""

import subprocess
import sys
from typing import NamedTuple

import numba
import numpy as np

from mclpq.solvers.kernels import jit
from mclpq.solvers.kernels.by_reference import Reference, layer
from mclpq.solvers.warm_up import is_compiled


def test_the_pinned_numba_has_the_option_that_makes_helpers_quick():
    assert jit.helper(lambda: 0).targetoptions["_nrt"] is False
    assert is_compiled()


def test_helpers_still_compile_on_a_numba_without_it():
    code = """
import numba, numba.core.cpu
del next(base for base in numba.core.cpu.CPUTargetOptions.__mro__ if "_nrt" in vars(base))._nrt
from mclpq.solvers.kernels.jit import generator, uniform
print(numba.njit(lambda rng: uniform(rng))(generator(7)))
"""
    state = (int(jit.generator(7)[0]) * 6364136223846793005 + 1442695040888963407) % 2**64
    assert float(subprocess.check_output([sys.executable, "-c", code])) == (state >> 32) / 2**32


def test_a_kernel_reads_and_writes_a_tuple_by_reference():
    class Parts(NamedTuple):
        grid: np.ndarray
        flags: np.ndarray
        count: int
        share: float

    @numba.njit
    def poke(parts, k):
        own = layer(parts, k)
        own.grid[1, 2] += own.count
        return own.grid.sum() * own.share, own.flags[1], own.grid.shape

    parts = Parts(np.arange(18, dtype=np.int32).reshape(3, 2, 3), np.eye(3, dtype=bool), -4, 0.5)
    assert poke(Reference(parts, stacked=True), 1) == ((51 - 4) / 2, True, (2, 3))
    assert parts.grid[:, 1, 2].tolist() == [5, 7, 17]
