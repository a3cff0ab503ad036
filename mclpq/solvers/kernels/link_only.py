"""Compile a helper only as far as its callers need.

Numba optimises each function together with all that it calls, and makes machine code of it, so a helper five calls
deep is finished six times. Helpers are never called from Python, so here that work is left to the kernels into which
they are linked. This overrides private methods, and a Numba that lacks them gets its usual compiler.
"""

from types import SimpleNamespace
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_PRIVATE_METHODS = ("_optimize_final_module", "_finalize_final_module", "_ensure_finalized")


class _LinkOnlyLibrary(JITCodeLibrary):
    """The code of one helper, which can be linked into others but is never optimised or made into machine code."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        """A null pointer, since there is no machine code to point to."""
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> Any:
        """The code generator; once the library is final, a stand-in that ignores the function's environment.

        Numba stores the environment in the machine code, of which there is none.
        """
        if self._finalized:
            return SimpleNamespace(set_env=lambda *_: None)
        return self._codegen


class _LinkOnlyCompiler(Compiler):
    """Numba's usual compiler, writing into a `_LinkOnlyLibrary`."""

    def compile_extra(self, func: Any) -> Any:
        self.state.library = _LinkOnlyLibrary(self.state.targetctx.codegen(), func.__qualname__)
        return super().compile_extra(func)


def _helper_compiler() -> type[Compiler]:
    has_methods = all(hasattr(JITCodeLibrary, name) for name in _PRIVATE_METHODS)
    return _LinkOnlyCompiler if has_methods else Compiler


HELPER_COMPILER = _helper_compiler()
