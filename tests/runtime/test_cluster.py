"""A real Dask scheduler and two workers on loopback."""

import contextlib
import subprocess

import pandas as pd
import psutil
import pytest
from serving import free_port, process

import mclpq
from mclpq.cli import main
from mclpq.exports.json_output import to_json

distributed = pytest.importorskip("distributed")


@contextlib.contextmanager
def cluster(workers):
    """A scheduler with so many workers. Yields its address and the workers' processes."""
    port = free_port()
    address = f"tcp://127.0.0.1:{port}"
    loopback_only = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    with contextlib.ExitStack() as stack:

        def start(*arguments):
            return stack.enter_context(process("-m", "dask", *arguments, *loopback_only, stderr=subprocess.DEVNULL))

        start("scheduler", "--port", port)
        started = [start("worker", address, "--nthreads", 1, "--no-nanny") for _ in range(workers)]
        with distributed.Client(address, timeout=60) as client:
            if workers:
                client.wait_for_workers(workers, timeout=60)
        yield address, started


def without_time(study):
    return to_json(study).replace(repr(study.seconds), "")


def test_the_cluster_gives_the_local_result_even_if_a_worker_is_killed(sample_study, tmp_path):
    design = {"base": {"nodes": 10, "max_distance": 15, "iterations": 5}, "grids": [{"centers": [2, 3]}]}
    with cluster(2) as (address, workers):
        assert without_time(mclpq.solve(*mclpq.load_sample(), scheduler=address)) == without_time(sample_study)
        remote = mclpq.run_experiment(design, tmp_path / "remote", scheduler=address)

        def kill_one(update):
            if "each scenario" in update.stage and update.done == 2 and workers[0].poll() is None:
                workers[0].kill()

        study = mclpq.solve(*mclpq.load_sample(), scheduler=address, progress=kill_one)
        assert workers[0].poll() is not None
        assert without_time(study) == without_time(sample_study)
    local = mclpq.run_experiment(design, tmp_path / "local")
    pd.testing.assert_frame_equal(remote.drop(columns="seconds"), local.drop(columns="seconds"))


def test_a_frozen_workers_tasks_go_to_the_other_and_losing_both_is_a_clear_error():
    network, settings = mclpq.load_sample("sao-miguel")
    settings = settings.replace(scenarios=4, iterations=4, time_limit=300)
    local = mclpq.solve(network, settings)
    with cluster(2) as (address, workers):
        frozen = psutil.Process(workers[0].pid)

        def freeze_one(update):
            if "each scenario" in update.stage:
                frozen.suspend()

        try:
            study = mclpq.solve(network, settings, scheduler=address, progress=freeze_one)
        finally:
            frozen.resume()
        assert study.ended == "finished"
        assert study.best.tolist() == local.best.tolist() and study.final.score == local.final.score
        assert any("stopped answering" in note for note in study.notes)

        def end_all_in_warm_up(_):
            for worker in workers:
                worker.kill()

        with pytest.raises(mclpq.WorkerError, match="all ended"):
            mclpq.solve(network, settings.replace(time_limit=1), scheduler=address, progress=end_all_in_warm_up)


def test_a_scheduler_with_no_workers_is_a_clear_error():
    with cluster(0) as (address, _), pytest.raises(mclpq.WorkerError, match="has no workers"):
        mclpq.solve(*mclpq.load_sample(), scheduler=address)


def test_an_unreachable_scheduler_is_a_clear_error(capsys):
    address = f"tcp://127.0.0.1:{free_port()}"
    assert main(["solve", "--sample", "sao-miguel", "--scheduler", address]) == 2
    message = capsys.readouterr().err
    assert message.startswith("mclpq: ")
    assert "Cannot reach" in message and address in message and "--scheduler" in message
