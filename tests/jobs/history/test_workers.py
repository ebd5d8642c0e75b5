"""Parts priced in other processes, or on a Dask cluster, give the rows of a local run."""

import multiprocessing
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import pytest
from distributed import Client

from jobs.history import parts, processes, update, workers
from monitor.errors import InputError
from monitor.notes.market import market_days
from tests.support.history import assert_same


@pytest.fixture(autouse=True)
def small_parts(monkeypatch):
    monkeypatch.setattr(parts, "_MOST_DAYS", 15)


def after_part(monkeypatch, number, action):
    """Runs `action` once that many parts are stored."""
    store, stored = update._store, []

    def storing(*arguments):
        stored.append(store(*arguments))
        if len(stored) == number:
            action()
        return stored[-1]

    monkeypatch.setattr(update, "_store", storing)


@pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
@pytest.mark.parametrize("platform", ["linux", "darwin"])
@pytest.mark.slow
def test_worker_processes_give_the_same_rows_even_if_killed(
    history, market, backfilled, monkeypatch, platform
):
    monkeypatch.setattr(processes, "sys", SimpleNamespace(platform=platform))
    monkeypatch.setattr(workers, "FEWEST_ROWS", 0)
    monkeypatch.setattr(workers, "usable_cores", lambda: 2)
    others, killed = set(multiprocessing.active_children()), []

    def kill_workers():
        for worker in set(multiprocessing.active_children()) - others:
            worker.kill()
            killed.append(worker)

    after_part(monkeypatch, 3, kill_workers)
    history.load(**market)
    history.run()
    assert killed
    assert_same(history.results(), backfilled)


@pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
@pytest.mark.slow
def test_quotes_checked_one_name_at_a_time_give_the_same_rows(history, market, backfilled, monkeypatch):
    monkeypatch.setattr(market_days, "_QUOTES_AT_ONCE", 1)
    history.load(**market)
    history.run()
    assert_same(history.results(), backfilled)


@pytest.fixture
def cluster(tmp_path):
    """A real scheduler and two worker processes, on loopback."""
    dask, file = Path(sys.executable).with_name("dask"), tmp_path / "scheduler.json"
    common = [
        "--host",
        "127.0.0.1",
        "--scheduler-file",
        file,
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
    ]
    commands = [["scheduler", "--port", "0"], *[["worker", "--nthreads", "1", "--no-nanny"]] * 2]
    processes = [
        subprocess.Popen([dask, *each, *common], cwd=tmp_path, stderr=subprocess.DEVNULL) for each in commands
    ]
    try:
        deadline = time.monotonic() + 90
        while not file.exists():
            assert time.monotonic() < deadline
            time.sleep(0.1)
        with Client(scheduler_file=file, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=90)
            yield client, processes[1]
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.parametrize("database_url", ["postgresql"], indirect=True)
@pytest.mark.slow
def test_a_cluster_gives_the_same_rows_when_a_worker_is_killed(
    history, market, backfilled, cluster, monkeypatch
):
    client, worker = cluster
    after_part(monkeypatch, 2, worker.kill)
    history.load(**market)
    history.run(cluster=client.scheduler.address)
    assert_same(history.results(), backfilled)
    assert worker.poll() is not None
    assert list(client.run(lambda dask_worker: dask_worker.state.executed_count > 1).values()) == [True]


@pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
def test_a_cluster_needs_postgresql(history):
    with pytest.raises(InputError, match="needs PostgreSQL"):
        history.run(cluster="tcp://127.0.0.1:1")
