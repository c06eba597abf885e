"""Threads, forks, interrupts and progress."""

import multiprocessing
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import meanest

VALUES = ((np.arange(2000) + 0.5) / 2000) ** -0.5


def lift(factor):
    return meanest.compare(VALUES, factor * VALUES).lift


def endless(progress):
    """Hours of work, which only an interrupt ends."""
    meanest.backtest(VALUES, sample_size=100_000, replicates=1_000_000, progress=progress)


def test_threads_and_forks_agree():
    factors = [1.1, 1.2, 1.3, 1.4]
    expected = [lift(factor) for factor in factors]
    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(lift, factors)) == expected
    if "fork" in multiprocessing.get_all_start_methods():
        with multiprocessing.get_context("fork").Pool(2) as processes:
            assert processes.map_async(lift, factors).get(120) == expected


def test_another_thread_runs_during_the_work_and_can_interrupt_it():
    started = threading.Event()

    def interrupt():
        started.wait()
        signal.raise_signal(signal.SIGINT)

    # A job that a shell has put in the background starts with this signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        endless(lambda task, done: task == "Backtesting" and started.set())


def test_an_error_in_the_progress_callback_stops_the_work():
    def fail(task, done):
        if task == "Backtesting":
            raise LookupError(done)

    with pytest.raises(LookupError) as caught:
        endless(fail)
    assert 0 <= caught.value.args[0] < 1


def test_progress_is_shown_only_when_asked_for(capsys):
    meanest.backtest(VALUES, sample_size=50, replicates=10)
    assert capsys.readouterr().err == ""
    meanest.backtest(VALUES, sample_size=50, replicates=10, progress=True)
    assert "Backtesting: 100%" in capsys.readouterr().err
