"""Parts priced in other processes, or on a Dask cluster, give the rows of a local run."""

import multiprocessing
import subprocess
import sys
import threading
import time
from pathlib import Path
from types import SimpleNamespace

import pytest
from distributed import Client

from jobs.history import parts, processes, update, workers
from jobs.history.detect import Detection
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
@pytest.mark.parametrize(("cores", "is_slow", "expected"), [(2, False, 1), (2, True, 2), (8, False, 2)])
@pytest.mark.slow
def test_a_second_worker_starts_for_a_spare_core_or_slow_pricing(
    history, market, backfilled, monkeypatch, cores, is_slow, expected
):
    monkeypatch.setattr(workers, "FEWEST_ROWS", 0)
    monkeypatch.setattr(workers, "usable_cores", lambda: cores)
    monkeypatch.setattr(workers, "_needs_second_worker", lambda *_: is_slow)
    others, started = set(multiprocessing.active_children()), []
    after_part(monkeypatch, 5, lambda: started.extend(set(multiprocessing.active_children()) - others))
    history.load(**market)
    history.run()
    assert len(started) == expected
    assert_same(history.results(), backfilled)


def test_detection_beside_the_inserts_is_stored_with_them_or_not_at_all(
    history, market, backfilled, monkeypatch
):
    monkeypatch.setattr(parts, "_MOST_DAYS", 70)
    monkeypatch.setattr(update, "_LONG_INSERT_ROWS", 1)
    monkeypatch.setattr(update, "usable_cores", lambda: 2)
    detect, interval = Detection.detect, sys.getswitchinterval()

    def failing_in_a_thread(*arguments):
        if threading.current_thread() is not threading.main_thread():
            raise MemoryError
        return detect(*arguments)

    history.load(**market)
    with monkeypatch.context() as patch, pytest.raises(MemoryError):
        patch.setattr(Detection, "detect", failing_in_a_thread)
        history.run()
    priced, judged = (
        history.query(f"SELECT MAX(date) FROM {view}").iloc[0, 0]
        for view in ("note_history", "friction_history")
    )
    assert priced == judged < backfilled["note_history"]["date"].max()
    history.run()
    assert_same(history.results(), backfilled)
    assert sys.getswitchinterval() == pytest.approx(interval)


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
