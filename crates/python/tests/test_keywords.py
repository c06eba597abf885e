"""Keywords are settings, and labels are never taken for anything else."""

import decimal
import inspect
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import meanest

A, B = np.arange(1.0, 31), np.arange(2.0, 92)


@pytest.mark.parametrize(
    "job", ["estimate", "compare", "plan", "score", "backtest", "summarize", "sql"]
)
def test_the_keywords_are_the_flags(job):
    words = [sys.executable, "-m", "meanest", job, "-h"]
    usage = subprocess.run(words, capture_output=True, text=True, check=True).stdout
    flags = {it.replace("-", "_") for it in re.findall(r"^      --([a-z-]+)", usage, re.MULTILINE)}
    keywords = set(inspect.signature(getattr(meanest, job)).parameters)
    assert keywords - {"data", "more", "progress"} == flags - {"format"}


@pytest.mark.parametrize("kind", [dict, pd.Series])
def test_a_split_keeps_labels_with_commas_and_signs(kind):
    split = kind({"a=1, b": 3, "Free, monthly": 1})
    result = meanest.compare({"Free, monthly": A, "a=1, b": B}, expected_split=split)
    assert result.metrics[0].sample_ratio_p_value == 1


def test_a_relabelling_keeps_its_signs():
    result = meanest.estimate([1, 2, 3, 4], by=["65+", ">=65"] * 2, relabel={"65+": ">=65"})
    assert [(it.group, it.n) for it in result] == [(">=65", 4)]


def test_a_label_is_not_reworded():
    labels = ["--missing zero", "b"]
    assert "--missing zero" in str(meanest.estimate([1, 2], by=labels, method="mean"))
    with pytest.raises(meanest.MeanestError, match="--missing zero, b"):
        meanest.compare([1, 2, 3, 4], by=labels * 2, control="c")


def test_an_arms_name_is_not_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "control").mkdir()
    meanest.compare(A, B, report="control/page.html")
    assert "treatment" in (tmp_path / "control/page.html").read_text()


def test_an_error_spells_out_control_characters():
    with pytest.raises(meanest.MeanestError) as caught:
        meanest.compare({"\x1b[31ma": [1, None, 3], "b": [1, 2, 3]})
    assert "\x1b" not in str(caught.value) and "[31ma" in str(caught.value)


def test_conditions():
    table = {"v": [1.0, 2.0, 6.0], "country": ["DE", None, "FR"], "premium": [-5, 1, 1]}

    def mean(where):
        return meanest.estimate(table, column="v", method="mean", where=where).mean

    assert (mean("premium>0"), mean({"country": ["DE", None]})) == (4, 1.5)
    with pytest.raises(meanest.MeanestError, match="where=.*no row matches"):
        mean({"country": []})
    with pytest.raises(meanest.MeanestError, match="not a mask"):
        mean(pd.Series([True, False, True]))
    with pytest.raises(meanest.MeanestError, match='where="premium>=0"'):
        meanest.estimate(table, column="v", per="premium")


def test_numbers_of_any_type_and_the_commands_text():
    expected = meanest.estimate(B, quantiles=[0.5, 0.9], layer=(10, np.inf), bootstrap=20).to_dict()
    for keywords in [
        {"quantiles": np.float32([0.5, 0.9]), "layer": [(10, "inf")], "bootstrap": 20.0},
        {"quantiles": (0.5, 0.9), "layer": (decimal.Decimal(10), np.inf), "bootstrap": "20"},
        {"quantiles": "0.5,0.9", "layer": "10:inf", "bootstrap": np.int8(20), "moments": []},
    ]:
        assert meanest.estimate(B, **keywords).to_dict() == expected


def test_a_keyword_with_no_effect_is_a_warning():
    with pytest.warns(meanest.MeanestWarning) as caught:
        meanest.estimate(B, method="mean", tail="left", separator=";")
    unused = [str(it.message) for it in caught if it.message.code == "option_unused"]
    assert [it.partition(" ")[0] for it in unused] == ["tail=", "separator="]
    with pytest.warns(meanest.MeanestWarning, match="background was left out"):
        meanest.compare(A % 2, B % 2, background=np.arange(1000.0) % 2)
