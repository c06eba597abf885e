"""What a pickle needs, and those of earlier releases."""

import gzip
import multiprocessing
import pickle
import warnings
from pathlib import Path

import numpy as np
import pytest

import meanest

VALUES = ((np.arange(2000) + 0.5) / 2000) ** -0.5


@pytest.fixture
def released():
    """Results that commit 50831b4 pickled, beside the JSON and the quantiles that it gave."""
    return pickle.loads(
        gzip.decompress((Path(__file__).parent / "format-0.pickle.gz").read_bytes())
    )


def test_released_results_open_with_their_figures(released):
    results, documents = released["results"], released["documents"]
    for name, result in results.items():
        for copy in [result, pickle.loads(pickle.dumps(result))]:
            assert copy.to_dict() == documents[name]
            assert len(copy.to_frame("polars")) > 0 and str(copy) and copy.plots()
    assert results["auto"]["B"].mean == documents["auto"]["results"][1]["mean"]
    assert results["compare"].lift == documents["compare"]["comparisons"][0]["lift"]
    assert results["auto"]["B"].credibility is None and results["compare"].plain is None
    assert results["auto"].checks == () and results["auto"].rows is None
    assert meanest.estimate(released["summary"], method="mean").results[0].n == 400


def test_released_fits_of_named_methods_are_as_they_were(released):
    results, quantiles = released["results"], released["quantiles"]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert released["distribution"].ppf(0.99) == pytest.approx(quantiles["tilt"])
        assert results["balanced"].distribution("B").ppf(0.99) == pytest.approx(
            quantiles["balanced"]
        )


def test_a_released_fit_of_auto_says_that_it_is_made_again(released):
    copy = pickle.loads(pickle.dumps(released["results"]["auto"]))
    with pytest.warns(meanest.MeanestWarning, match="fitted again"):
        copy.distribution("A")


def test_a_later_format_is_refused(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("meanest._pickles.FORMAT", 2)
        saved = pickle.dumps(meanest.compare(VALUES, 2 * VALUES))
    with pytest.raises(meanest.MeanestError, match="format version 2.*upgrade"):
        pickle.loads(saved)


def test_a_pickle_needs_no_history_file(tmp_path):
    history = tmp_path / "history.json"
    meanest.backtest(VALUES, sample_size=200, replicates=30, history=history)
    result = meanest.estimate(VALUES[::10], background=VALUES, threshold=f"history:{history}")
    saved = pickle.dumps(result)
    history.unlink()
    assert pickle.loads(saved).distribution().mean() == pytest.approx(result.mean)


def refitted_mean(saved):
    return pickle.loads(saved).distribution().mean()


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
def test_a_large_fit_can_be_made_again_after_a_fork():
    background = np.random.default_rng(0).pareto(2, 300_000)
    saved = pickle.dumps(meanest.estimate(VALUES, background=background))
    expected = refitted_mean(saved)
    with multiprocessing.get_context("fork").Pool(1) as processes:
        assert processes.apply_async(refitted_mean, [saved]).get(120) == expected


def test_a_pickle_holds_no_label_that_was_left_out():
    data = {"v": VALUES[:6], "g": ["a", "b", "hidden"] * 2}
    result = meanest.estimate(data, column="v", by="g", where="g!=hidden", method="mean")
    assert b"hidden" not in pickle.dumps(result)
