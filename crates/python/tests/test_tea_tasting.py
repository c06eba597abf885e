import subprocess
import sys

import numpy as np
import pyarrow as pa
import pytest

import meanest

tt = pytest.importorskip("tea_tasting")
import meanest.tea_tasting


@pytest.fixture
def users():
    return tt.make_users_data(rng=1, covariates=True)


def test_one_line_adds_meanest_to_an_experiment(users):
    experiment = tt.Experiment(
        plain=tt.Mean("revenue"),
        pooled=meanest.tea_tasting.Mean("revenue", "revenue_covariate"),
    )
    analysed = experiment.analyze(users)
    direct = meanest.compare(
        users, column="revenue", by="variant", control=0, covariate="revenue_covariate"
    )
    assert analysed["pooled"].rel_effect_size == pytest.approx(direct.lift, rel=1e-9)
    assert analysed["pooled"].pvalue == pytest.approx(direct.p_value, rel=1e-6)
    assert "pooled" in str(analysed)


@pytest.mark.parametrize("per", [None, "orders"])
@pytest.mark.parametrize("covariate", [None, "revenue_covariate"])
def test_the_references_are_tea_tastings(users, per, covariate):
    theirs = tt.RatioOfMeans("revenue", per, covariate).analyze(users, 0, 1, "variant")
    found = meanest.compare(
        users, column="revenue", by="variant", control=0, per=per, covariate=covariate
    )[1]
    ours = found.cuped or found.welch
    expected = [theirs.effect_size_ci_lower, theirs.effect_size_ci_upper, theirs.pvalue]
    assert [*ours.difference_interval, ours.p_value] == pytest.approx(expected, rel=1e-8)


def test_the_package_imports_no_optional_library():
    code = "import meanest, sys; meanest.estimate([1, 2]); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout
    assert not {b"tea_tasting", b"pandas", b"polars", b"pyarrow", b"scipy"} & set(modules.split())


def test_the_metric_follows_the_alternative(users):
    def analysed(**config):
        with tt.config_context(**config):
            return meanest.tea_tasting.Mean("revenue").analyze(users, 0, 1, "variant")

    both = analysed(confidence_level=0.9)
    greater, less = analysed(alternative="greater"), analysed(alternative="less")
    assert both.effect_size > 0
    assert (greater.pvalue, less.pvalue) == pytest.approx((both.pvalue / 2, 1 - both.pvalue / 2))
    assert greater.effect_size_ci_lower == pytest.approx(both.effect_size_ci_lower)
    assert less.rel_effect_size_ci_upper == pytest.approx(both.rel_effect_size_ci_upper)
    assert (greater.rel_effect_size_ci_upper, less.effect_size_ci_lower) == (np.inf, -np.inf)
    assert less.evidence == "none"


@pytest.mark.parametrize("parameter", ["rel_effect_size", "n_obs", "power"])
def test_on_light_tails_the_power_is_tea_tastings(parameter):
    past = pa.table({"v": (np.arange(2000) % 10 < 3).astype(float)})
    # tea-tasting's own search for a size gives NaN at an uneven split.
    ratio = 1 if parameter == "n_obs" else 2
    design = {"rel_effect_size": 0.15, "alternative": "greater", "ratio": ratio}
    experiment = tt.Experiment(
        plain=tt.Mean("v", **design), pooled=meanest.tea_tasting.Mean("v", **design)
    )
    solved = experiment.solve_power(past, parameter)
    # The simulation's error, and the variance that a share gains as it rises.
    assert solved["pooled"][0] == pytest.approx(solved["plain"][0], rel=0.15)
