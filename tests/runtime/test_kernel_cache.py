"""Kernels work wherever their cache can or cannot be kept."""

import os
import subprocess
import sys

import pytest

from mclpq.common.user_folders import private, writable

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
    """Nobody, not even an administrator, can make a folder under `blocked`: it is a file, as `__pycache__` is."""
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


def test_a_home_that_is_not_known_makes_no_folder_here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    unknown = type(tmp_path)("~/.cache")
    assert (writable(unknown), private(unknown), os.listdir()) == (None, None, [])


@pytest.mark.skipif(os.name != "posix", reason="needs owners and modes")
def test_a_private_folder_is_closed_and_is_not_a_link_or_another_users(tmp_path, monkeypatch):
    (tmp_path / "open").mkdir(0o777)
    (tmp_path / "link").symlink_to(tmp_path / "open")
    assert private(tmp_path / "link") is None
    assert private(tmp_path / "open").stat().st_mode & 0o777 == 0o700
    monkeypatch.setattr(os, "getuid", lambda: tmp_path.stat().st_uid + 1)
    assert private(tmp_path / "open") is None
