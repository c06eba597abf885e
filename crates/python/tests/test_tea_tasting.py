import subprocess
import sys

import pytest
import tea_tasting as tt

import meanest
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
