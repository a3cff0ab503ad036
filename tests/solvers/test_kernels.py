"""How the kernels are compiled. Each private part of Numba that they lean on has a test that fails if it is gone."""

import subprocess
import sys
from types import SimpleNamespace
from typing import NamedTuple

import numba
import numpy as np
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from mclpq.solvers.kernels import jit, link_only
from mclpq.solvers.kernels.by_reference import Reference, layer
from mclpq.solvers.kernels.search.lanes import LANES, add_where, first_lane, sum_above
from mclpq.solvers.warm_up import is_compiled


def test_warming_up_leaves_nothing_to_compile():
    assert is_compiled()


def test_helpers_count_no_references():
    assert jit.helper(lambda: 0).targetoptions["_nrt"] is False


def test_helpers_still_compile_on_a_numba_that_always_counts_references():
    code = """
import numba, numba.core.cpu
del next(base for base in numba.core.cpu.CPUTargetOptions.__mro__ if "_nrt" in vars(base))._nrt
from mclpq.solvers.kernels.jit import generator, uniform
print(numba.njit(lambda rng: uniform(rng))(generator(7)))
"""
    state = (int(jit.generator(7)[0]) * 6364136223846793005 + 1442695040888963407) % 2**64
    assert float(subprocess.check_output([sys.executable, "-c", code])) == (state >> 32) / 2**32


def test_a_helper_is_compiled_once_for_all_integers_and_constants():
    @jit.helper
    def signed(number, negate):
        return -number if negate else number

    @numba.njit
    def caller(small, large):
        return signed(small, False), signed(large, large > 0), signed(number=3, negate=True)

    assert caller(np.int32(1), 2**40) == (1, -(2**40), -3)
    assert signed.signatures == [(numba.int64, numba.boolean)]


def test_a_numba_that_types_calls_in_another_way_is_left_alone():
    dispatcher = SimpleNamespace()
    jit._compile_once_for_all_integers(dispatcher)
    assert vars(dispatcher) == {}


def test_a_helper_is_optimised_and_made_into_machine_code_only_inside_its_caller(monkeypatch):
    finished = {"_optimize_final_module": [], "_finalize_final_module": []}

    def watch(method):
        original = getattr(JITCodeLibrary, method)

        def watched(library):
            finished[method].append(library.name.split(".")[-1])
            original(library)

        monkeypatch.setattr(JITCodeLibrary, method, watched)

    for method in finished:
        watch(method)

    @jit.helper
    def double(number):
        return 2 * number

    @numba.njit
    def caller(number):
        return double(number)

    assert caller(21) == 42
    for functions in finished.values():
        assert "caller" in functions
        assert "double" not in functions


def test_a_numba_that_finishes_code_in_another_way_gets_its_usual_compiler(monkeypatch):
    monkeypatch.setattr(link_only, "JITCodeLibrary", object)
    assert link_only._helper_compiler() is Compiler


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

    grid = np.arange(18, dtype=np.int32).reshape(3, 2, 3)
    stack = Reference(Parts(grid, flags=np.eye(3, dtype=bool), count=-4, share=0.5), stacked=True)
    assert poke(stack, 1) == ((51 - 4) / 2, True, (2, 3))
    assert grid[:, 1, 2].tolist() == [5, 7, 17]

    poke(stack.layer(2), 0)
    assert grid[:, 1, 2].tolist() == [5, 7, 13]


def test_lanes_do_what_numpy_does():
    @numba.njit
    def use_lanes(one, other, mask):
        add_where(one, 1, mask, -7)
        return sum_above(one, other, 1, 10), first_lane(mask)

    one, other = np.random.default_rng(0).integers(-20, 30, (2, 3 * LANES), dtype=np.int32)
    expected = one.copy()
    expected[LANES + np.array([2, 3, 15])] -= 7
    lanes_above = np.flatnonzero((expected + other)[LANES : 2 * LANES] > 10)

    above, first = use_lanes(one, other, 0b1000_0000_0000_1100)
    assert one.tolist() == expected.tolist()
    assert above == sum(2**lane for lane in lanes_above)
    assert first == 2
