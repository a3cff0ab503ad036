"""Keep compiled kernels on disk where that is possible. A cache that fails costs time, and nothing else."""

import contextlib
import hashlib
from functools import cache
from pathlib import Path
from typing import Any

import numba
from llvmlite.binding import parse_assembly
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

from mclpq.common.user_folders import cache_folder, writable


@cache
def kernel_folder() -> Path | None:
    """The folder for compiled kernels, or None if there is nowhere to write.

    It is under NUMBA_CACHE_DIR if that can be written, and otherwise in the user's cache. It is named after all the
    kernel sources, since Numba alone misses a change in the file of a function that a kernel calls.
    """
    root = None
    if chosen := getattr(numba.config, "CACHE_DIR", ""):
        root = writable(Path(chosen).absolute())
    if root is None:
        root = cache_folder()
    if root is None:
        return None

    digest = hashlib.sha256()
    for source in sorted((Path(__file__).parents[1] / "solvers" / "kernels").rglob("*.py")):
        digest.update(source.read_bytes())
    return root / digest.hexdigest()[:16]


class _ForgivingCache(FunctionCache):
    """Numba's cache of one function, made quicker to load and proof against a damaged file or a full disk."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """The compiled function, or None if it must be compiled. A damaged entry is removed, to be replaced.

        Numba would first load all that its compiler knows, which takes longer than a small study.
        A kernel needs only the runtime that allocates arrays.
        """
        try:
            rtsys.initialize(target_context)
            return self._load_overload(sig, target_context)
        except Exception:
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        """Save the machine code, if the disk will take it.

        Numba would also save the code in a form to link into other functions, which is slow to load. No compiled
        function calls a kernel, so a module with only the names of its entry points stands in for that.
        """
        entry_points = (data.fndesc.llvm_func_name, data.fndesc.llvm_cpython_wrapper_name)
        empty_functions = "".join(f'define void @"{name}"() {{ ret void }}' for name in entry_points)
        data.library._shared_module = parse_assembly(empty_functions)

        with contextlib.suppress(OSError):
            super().save_overload(sig, data)


def cached(dispatcher: Any) -> Any:
    """This Numba function, with a cache in `kernel_folder` if one can be kept there."""
    folder = kernel_folder()
    if folder is None:
        return dispatcher

    # A cache takes its folder from Numba's settings as it is made. They are put back for the user's own functions.
    settings = vars(numba.config)
    users_folder = settings.get("CACHE_DIR", "")
    settings["CACHE_DIR"] = str(folder)
    with contextlib.suppress(RuntimeError):  # Numba found no place for this function's files
        dispatcher._cache = _ForgivingCache(dispatcher.py_func)
    settings["CACHE_DIR"] = users_folder
    return dispatcher
