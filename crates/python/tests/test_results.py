import dataclasses
import pickle
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import polars as pl
import pytest

import meanest


def exponential(count):
    return -np.log1p(-(np.arange(count) + 0.5) / count)


@pytest.fixture
def results(examples):
    claims, experiment = examples / "claims.csv", examples / "experiment.csv"
    figures = {"quantiles": 0.9, "layer": "1:2", "exceedance": 3, "moments": 1, "bootstrap": 5}
    return [
        meanest.estimate(claims, by="region", **figures),
        meanest.compare(
            experiment, column="spend", by="arm", control="control", covariate="spend_before"
        ),
        meanest.plan(claims, units=10),
        meanest.backtest(claims, sample_size=50, replicates=10),
        meanest.backtest(claims, by="region", holdout=True),
    ]


def assert_holds(typed, document):
    """Every field of the JSON is an attribute with the same value."""
    if isinstance(typed, dict):
        assert typed == document
    elif isinstance(document, dict):
        for name in document.keys() - {"schema"}:
            assert_holds(getattr(typed, name), document[name])
    elif isinstance(document, list):
        assert len(typed) >= len(document)
        for item, expected in zip(typed, document, strict=False):
            assert_holds(item, expected)
    else:
        assert typed == document


def test_every_result_has_every_form(results, tmp_path):
    for original in results:
        for result in [original, pickle.loads(pickle.dumps(original))]:
            assert_holds(result, original.to_dict())
            assert repr(result) == repr(original) and "--" not in repr(result)
            assert "<table>" in result._repr_html_() and "<svg" not in result._repr_html_()
            plots = [ElementTree.fromstring(plot._repr_svg_()) for plot in result.plots()]
            assert len(plots) == result.to_html().count("<figure>") > 0
            result.report(tmp_path / "report.html")
            assert (tmp_path / "report.html").read_text("utf-8") == original.to_html()
            for library in ["pandas", "polars", "pyarrow"]:
                assert len(result.to_frame(library)) > 0


def test_a_frame_comes_back_in_its_own_library():
    data = {"g": ["a", "a", "b", "b"], "v": [1, 3, 10, 30]}
    for make in [pd.DataFrame, pl.DataFrame]:
        frame = meanest.estimate(make(data), by="g", method="mean").to_frame()
        assert isinstance(frame, make) and list(frame["mean"]) == [2, 20]


def test_credibility_is_in_the_record_and_the_frame_and_may_be_missing_from_a_pickle():
    # The variances within and between the groups are 2 and 7, so Z is 7/8.
    result = meanest.estimate([1, 3, 5, 7], by=["a", "a", "b", "b"], method="credibility")
    frame = result.to_frame("polars")
    assert result["a"].credibility == frame["credibility"][0] == pytest.approx(7 / 8)
    assert frame["diagnostics_background_weight"][0] == pytest.approx(1 / 8)
    for record in result:
        del vars(record)["credibility"]
    old = pickle.loads(pickle.dumps(result))
    assert old["a"].credibility is None and len(old.to_frame("polars")) == 2


def test_the_distribution_has_scipys_methods_and_pickles():
    result = meanest.estimate(exponential(4000), background=exponential(100_000))
    fitted = result.distribution()
    points = np.array([[0.5, 1], [2, 4]])
    assert fitted.sf(points) == pytest.approx(np.exp(-points), rel=0.02)
    assert fitted.cdf(1) == pytest.approx(1 - np.exp(-1), rel=0.01)
    assert fitted.ppf([0.5, 0.99]) == pytest.approx([np.log(2), np.log(100)], rel=0.02)
    assert np.isnan(fitted.ppf([-1, 2, np.nan])).all() and isinstance(fitted.rvs(), float)
    draws = fitted.rvs((100, 100), random_state=0)
    assert draws.shape == (100, 100) and draws.mean() == pytest.approx(1, abs=0.04)
    copies = [pickle.loads(pickle.dumps(fitted)), pickle.loads(pickle.dumps(result)).distribution()]
    for copy in [*copies, pickle.loads(pickle.dumps(copies[0]))]:
        assert copy.sf(points) == pytest.approx(fitted.sf(points), rel=1e-12)


def test_arms_may_be_given_apart():
    old, new = exponential(500), 2 * exponential(400)
    by_label = meanest.compare({"v1.0": old, "-v2": new})
    in_order = meanest.compare(old, new)
    assert by_label.control == "v1.0"
    assert in_order["treatment"].welch.difference == pytest.approx(new.mean() - old.mean())
    assert by_label["-v2"] == dataclasses.replace(in_order["treatment"], group="-v2")


def test_warnings_are_given_and_kept():
    with pytest.warns(meanest.MeanestWarning, match="background=") as caught:
        result = meanest.estimate(exponential(100))
    assert caught[0].filename == __file__
    assert [it.message.code for it in caught] == [it.code for it in result.warnings]


def test_errors_name_keywords_and_leave_the_datas_text_alone(tmp_path):
    with pytest.raises(meanest.MeanestError, match="choose one with column="):
        meanest.estimate({"a": [1, 2], "b": [3, 4]})
    with pytest.raises(meanest.MeanestError, match='"--by" is not a finite number'):
        meanest.estimate(["1", "--by"])
    with pytest.raises(meanest.MeanestError, match="missing=.*stop, zero, drop"):
        meanest.estimate([1, 2], missing="ignore")
    with pytest.raises(meanest.MeanestError, match="lift=.*units="):
        meanest.plan([1, 2])
    with pytest.raises(FileNotFoundError):
        meanest.estimate(tmp_path / "absent.csv")


def test_a_report_never_replaces_its_data_and_escapes_its_labels(tmp_path):
    path = tmp_path / "data.csv"
    path.write_text("g,v\n<script>,1\n<script>,2\n")
    result = meanest.estimate(path, by="g")
    assert "<script>" not in result._repr_html_()
    with pytest.raises(meanest.MeanestError, match="already used"):
        result.report(path)


def test_the_only_comparisons_fields_are_the_results_own():
    found = meanest.compare(exponential(500), 2 * exponential(400))
    (only,) = found.comparisons
    for name in vars(only).keys() - {"column", "group"}:
        assert getattr(found, name) == getattr(only, name)


def test_a_notebook_does_not_set_labels_as_tex():
    shown = meanest.estimate([1, 2], by=["$0-$100"] * 2)._repr_html_()
    assert shown.startswith('<div class="mathjax_ignore tex2jax_ignore">')


def test_a_figure_has_the_csvs_name_in_the_frame_too(examples, command):
    figures = {"quantiles": 0.9, "shortfall": 0.9, "exceedance": 1e-7, "density": 5, "moments": 2}
    flags = " ".join(f"--{name} {value}" for name, value in figures.items())
    csv = command(f"estimate claims.csv --by region --format csv --layer 1:2.5,9:inf {flags}")
    expected = pl.read_csv(csv).drop("warnings", "error")
    frame = meanest.estimate(
        examples / "claims.csv", by="region", layer=["1:2.5", "9:inf"], **figures
    ).to_frame("polars")
    for column in expected.select(pl.selectors.numeric()):
        assert list(frame[column.name]) == pytest.approx(list(column))
    assert {"layers_1_2.5", "layers_9", "quantiles_0.9", "exceedance_1e-07"} < set(frame.columns)
