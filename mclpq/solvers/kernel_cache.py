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
    """A folder named after all the kernel sources: Numba alone misses a change in a callee's file."""
    sources = b"".join(path.read_bytes() for path in sorted((Path(__file__).parent / "kernels").rglob("*.py")))
    chosen = getattr(numba.config, "CACHE_DIR", "")
    root = (writable(Path(chosen).absolute()) if chosen else None) or cache_folder()
    return root and root / hashlib.sha256(sources).hexdigest()[:16]


class _ForgivingCache(FunctionCache):
    """A damaged file is compiled again and replaced, and a full disk keeps nothing."""

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        # Numba goes by the file's date, so it would compile again after each checkout or reinstall.
        self._cache_file._source_stamp = hashlib.sha256(Path(function.__code__.co_filename).read_bytes()).digest()

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Numba would first load all that its compiler knows, which takes longer than a small study."""
        try:
            rtsys.initialize(target_context)
            return self._load_overload(sig, target_context)
        except Exception:
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        """Numba would also save the code in a form to link into other functions, which is slow to load.

        No function calls a kernel, so a module with only the names of its entry points stands in for that.
        """
        entries = data.fndesc.llvm_func_name, data.fndesc.llvm_cpython_wrapper_name
        data.library._shared_module = parse_assembly(
            "".join(f'define void @"{name}"() {{ ret void }}' for name in entries)
        )
        with contextlib.suppress(OSError):
            super().save_overload(sig, data)


def cached(dispatcher: Any) -> Any:
    """A Numba function with its cache in `kernel_folder`, or with none."""
    if (folder := kernel_folder()) is not None:
        before = getattr(numba.config, "CACHE_DIR", "")
        vars(numba.config)["CACHE_DIR"] = str(folder)
        with contextlib.suppress(RuntimeError):
            dispatcher._cache = _ForgivingCache(dispatcher.py_func)
        vars(numba.config)["CACHE_DIR"] = before
    return dispatcher
