"""Compile a helper only as far as its callers need.

Numba optimises each function together with all that it calls, and makes machine code of it, so a helper five calls
deep is finished six times. Helpers are never called from Python, so here that is left to the kernels: it halves the
time to compile. This leans on Numba's private methods, and a Numba without them gets its usual compiler.
"""

from types import SimpleNamespace
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _Unfinished(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> Any:
        """With no machine code, there is nowhere to store the function's environment."""
        return SimpleNamespace(set_env=lambda *_: None) if self._finalized else self._codegen


class _HelperCompiler(Compiler):
    def compile_extra(self, func: Any) -> Any:
        self.state.library = _Unfinished(self.state.targetctx.codegen(), func.__qualname__)
        return super().compile_extra(func)


_NEEDED = ("_optimize_final_module", "_finalize_final_module", "_ensure_finalized")
HELPER_COMPILER = _HelperCompiler if all(hasattr(JITCodeLibrary, name) for name in _NEEDED) else Compiler
