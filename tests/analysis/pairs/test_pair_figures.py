import pytest


def test_analyze_reports_the_estimator_the_control_and_the_dense_output(cli):
    data = cli("analyze", "bs3", "--json").json
    assert (data["estimator"]["order"], data["estimator"]["blind_spot"], data["dense_order"]) == (2, 1, 3)
    assert data["estimator"]["error_norm"] == pytest.approx(2**0.5 / 48)
    assert data["step_control"]["i"]["radius"] > 1 > data["step_control"]["pi"]["radius"]


def test_a_pair_without_a_blind_spot_meets_every_bound_on_it(cli):
    listed = cli("catalog", "list", "--at-least", "estimator-blind-spot=2").stdout.split()
    assert ("pair-6-5" in listed, "bs3" in listed, "rk4" in listed) == (True, False, False)
