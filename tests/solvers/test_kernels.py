"""How the kernels are compiled."""

import subprocess
import sys

from mclpq.solvers.kernels import jit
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
