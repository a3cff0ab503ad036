"""Worker processes: what they carry, and how they end."""

import subprocess
import sys

import psutil
import pytest
from serving import has_ended, wait_until

from mclpq import WorkerError
from mclpq.runtime.worker import Pool, Worker

TASKS = """
import os, sys, time
from concurrent.futures import ThreadPoolExecutor

def streams():
    print("stray output")
    import numpy, scipy.linalg
    return sys.stdin.read()

def chatter(size, progress, stop):
    with ThreadPoolExecutor(4) as threads:
        list(threads.map(progress, [bytes([n]) * size for n in range(8)]))
    progress("sent")
    return stop.wait(60)
"""


@pytest.fixture
def pool(tmp_path, monkeypatch):
    (tmp_path / "tasks.py").write_text(TASKS, encoding="utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    made = Pool("tasks")
    yield made
    made.close()


def never():
    return False


def test_the_standard_streams_carry_no_messages_and_nothing_listens(pool):
    with pool.borrow() as worker:
        assert worker.call("tasks:streams", give_up=never) == ""
        assert psutil.Process(worker.call("os:getpid", give_up=never)).net_connections("all") == []


def test_large_reports_from_several_threads_arrive_whole_and_stop_is_heard(pool):
    heard = []

    def report(update):
        heard.append(update)
        if update == "sent":
            worker.ask_to_stop()

    with pool.borrow() as worker:
        assert worker.call("tasks:chatter", 3_000_000, give_up=never, report=report) is True
    assert sorted(heard[:-1]) == [bytes([n]) * 3_000_000 for n in range(8)]


def test_one_worker_is_killed_alone(pool):
    with pool.borrow() as first, pool.borrow() as second:
        pid = first.call("os:getpid", give_up=never)
        assert first.call("time:sleep", 600, give_up=lambda: True) is None
        wait_until(lambda: has_ended(pid))
        assert second.call("math:sqrt", 49, give_up=never) == 7
        with pytest.raises(WorkerError, match="ended unexpectedly"):
            second.call("os:_exit", 3, give_up=never)


def test_a_call_that_is_abandoned_does_not_answer_the_next(pool):
    with pytest.raises(ZeroDivisionError), pool.borrow() as worker:
        worker.call("tasks:chatter", 1, give_up=never, report=lambda _: 1 / 0)
    with pool.borrow() as worker:
        assert worker.call("math:sqrt", 49, give_up=never) == 7


def test_a_busy_worker_ends_when_its_parent_is_killed():
    code = """
from mclpq.runtime.worker import Worker
worker = Worker("os")
print(worker.call("os:getpid", give_up=bool), flush=True)
worker.call("time:sleep", 600, give_up=bool)
"""
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE) as parent:
        pid = int(parent.stdout.readline())
        parent.kill()
    wait_until(lambda: has_ended(pid))


@pytest.mark.skipif(sys.platform == "win32", reason="Windows frees a dead process's locks itself")
def test_a_killed_highs_worker_leaves_no_warning(tmp_path, monkeypatch, capfd):
    """Pyomo makes a lock as it loads. macOS, and Python 3.14 anywhere, watch such locks from another process."""
    as_on_macos = "import multiprocessing; multiprocessing.set_start_method('spawn')"
    (tmp_path / "sitecustomize.py").write_text(as_on_macos, encoding="utf-8")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    worker = Worker("mclpq.solvers.milp.pyomo_model")
    watchers = psutil.Process(worker.call("os:getpid", give_up=never)).children()
    worker.kill()
    wait_until(lambda: all(has_ended(watcher.pid) for watcher in watchers))
    assert capfd.readouterr().err == ""
