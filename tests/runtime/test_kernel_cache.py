"""Kernels work wherever their cache can or cannot be kept."""

import os
import subprocess
import sys

import pytest

from mclpq.common.user_folders import private, writable
from mclpq.solvers.warm_up import warm_up

PROGRAM = """
import sys, tempfile, pathlib, platformdirs
platformdirs.user_cache_path = lambda _: pathlib.Path(sys.argv[1])
tempfile.tempdir = sys.argv[2]
from mclpq.solvers.kernels.jit import kernel

@kernel
def double(number):
    return 2 * number

print(double(21), len(double.compiled.stats.cache_hits))
"""


def run(folder, home, temporary):
    """What PROGRAM prints: its result, and how often it used the cache. Its file is written anew, as by a reinstall.

    Nobody, not even an administrator, can make a folder under `blocked`: it is a file, as `__pycache__` is.
    """
    (folder / "program.py").write_text(PROGRAM, encoding="utf-8")
    (folder / "blocked").touch()
    (folder / "__pycache__").touch()
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "blocked" / "numba")}
    command = [sys.executable, folder / "program.py", folder / home, folder / temporary]
    return subprocess.check_output(command, env=environment, text=True).split()


def test_with_no_home_the_cache_is_temporary_and_damage_to_it_is_mended(tmp_path):
    assert run(tmp_path, "blocked/home", "temporary") == ["42", "0"]
    (index,) = (tmp_path / "temporary").rglob("*.nbi")
    index.write_bytes(index.read_bytes()[:40])
    assert run(tmp_path, "blocked/home", "temporary") == ["42", "0"]
    assert run(tmp_path, "blocked/home", "temporary") == ["42", "1"]


def test_with_nowhere_to_write_kernels_still_run(tmp_path):
    assert run(tmp_path, "blocked/home", "blocked/temporary") == ["42", "0"]


def in_new_process(code, **variables):
    """The words that this code prints."""
    output = subprocess.check_output([sys.executable, "-c", code], env=os.environ | variables, text=True)
    return output.split()


def test_a_new_process_sees_whether_the_kernels_are_cached(tmp_path):
    """This fails if Numba changes the names of its index files."""
    code = "from mclpq.solvers.warm_up import is_compiled; print(is_compiled())"
    warm_up()
    assert in_new_process(code) == ["True"]
    assert in_new_process(code, NUMBA_CACHE_DIR=str(tmp_path)) == ["False"]


def test_a_cached_kernel_loads_without_numbas_compiler_or_its_code_for_linking():
    """This fails if Numba renames one of the private parts that make loading quick."""
    code = """
import sys
import numpy as np
from mclpq.solvers.kernels.queue import service_starts

service_starts(np.ones(1), np.ones(1), 1, np.zeros(1))
(loaded,) = service_starts.compiled.overloads.values()
print(len(service_starts.compiled.stats.cache_hits))
print("numba.np.linalg" in sys.modules)
print(len(str(loaded.library._get_module_for_linking()).splitlines()))
"""
    warm_up()
    cache_hits, compiler_loaded, lines_for_linking = in_new_process(code)
    assert cache_hits == "1"
    assert compiler_loaded == "False"
    assert int(lines_for_linking) < 20


def test_a_home_that_is_not_known_makes_no_folder_here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    unknown = type(tmp_path)("~/.cache")
    assert writable(unknown) is None
    assert private(unknown) is None
    assert os.listdir() == []


@pytest.mark.skipif(os.name != "posix", reason="needs owners and modes")
def test_a_private_folder_is_closed_and_is_not_a_link_or_another_users(tmp_path, monkeypatch):
    (tmp_path / "open").mkdir(0o777)
    (tmp_path / "link").symlink_to(tmp_path / "open")
    assert private(tmp_path / "link") is None
    assert private(tmp_path / "open").stat().st_mode & 0o777 == 0o700
    monkeypatch.setattr(os, "getuid", lambda: tmp_path.stat().st_uid + 1)
    assert private(tmp_path / "open") is None
