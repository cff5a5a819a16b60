import clarabel
import numpy as np
import pytest
import scipy.sparse

from rkdesign import NoSchemeFound, Tableau, certify, polynomial
from rkdesign.analysis.strong.verdict import strong_verdict
from rkdesign.numerics import conic


def nonnegative(constant, linear):
    return conic.ConeConstraint(constant, linear.T, [clarabel.NonnegativeConeT(len(constant))])


def test_the_solver_gives_the_optimum_and_its_multipliers():
    distance = conic.second_order(np.array([[0.0, 0, 4]]), np.array([[[0.0, 1, 0]], [[1, 0, 0]]]))  # ‖(x, 4)‖ ≤ t
    at_least_3 = nonnegative(np.array([-3.0]), np.array([[1.0], [0]]))
    x, (of_cone, of_sign) = conic.maximize(np.array([0.0, -1]), [distance, at_least_3])
    assert x == pytest.approx([3, 5], abs=1e-6)
    assert (of_cone[0], of_sign[0]) == pytest.approx((1, 3 / 5), abs=1e-3)
    assert conic.maximize(np.ones(1), [nonnegative(-np.ones(2), np.array([[1.0, -1]]))]) is None


def test_the_solver_is_given_scipy_matrices(monkeypatch):
    given, solver = [], clarabel.DefaultSolver
    monkeypatch.setattr(clarabel, "DefaultSolver", lambda *data: given.extend(data) or solver(*data))
    conic.maximize(np.ones(2), [nonnegative(np.ones(3), -np.array([[1.0, 0, 2], [0, 3, 0]]))])
    assert scipy.sparse.issparse(given[0]) and given[2].toarray().tolist() == [[1, 0], [0, 3], [2, 0]]


def test_a_real_panic_is_one_warning_and_a_failure(capfd):
    impossible = conic.ConeConstraint(np.ones(1), np.ones((1, 1)), [clarabel.GenPowerConeT([0.5], 0)])
    with pytest.warns(UserWarning, match="Clarabel broke down") as caught:
        assert conic.maximize(np.ones(1), [impossible]) is None
    assert len(caught) == 1 and capfd.readouterr().err == ""


class PanicException(BaseException):
    pass


def test_a_panic_decides_nothing(monkeypatch):
    def panic(*_):
        raise PanicException("Eigval error")

    monkeypatch.setattr(clarabel, "DefaultSolver", panic)
    monkeypatch.setattr("rkdesign.design.polynomial.minimax.MOST_ITERATIONS", 0)  # so that Clarabel has to take over
    with pytest.warns(UserWarning, match="Clarabel broke down"):
        result = certify(Tableau([["1/2"], ["-1/7", 1], [0, 0, "5/7"]], ["1/4"] * 4))
        with pytest.raises(NoSchemeFound) as refusal:
            polynomial(7, 3, "rectangle:3,1")
    assert result.verdict == strong_verdict(result.polynomial) == "stable" and result.lower is None
    assert not refusal.value.proved


def test_an_interrupt_is_not_taken_for_a_panic():
    def interrupt():
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        conic.without_panic(interrupt)
