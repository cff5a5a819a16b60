"""The exports for SciPy and nodepy, run in those libraries."""

import numpy as np
import pytest
from scipy.integrate import RK23, solve_ivp

from rkdesign import InputWarning, export, interpolant, load, to_nodepy
from tests.formats.exporters.harness import (
    DENSE,
    EMBEDDED_ORDERS,
    ORDERS,
    START,
    STEPS,
    check_adaptive,
    check_order,
    check_output,
    imported,
    slope,
)


@pytest.mark.parametrize("name", ORDERS)
def test_scipy_export_has_the_order(name):
    method = imported(name, "scipy")["Method"]
    assert len(method.E) == method.n_stages + 1
    runs = [solve_ivp(slope, (0, 1), START, method, first_step=1 / n, max_step=1 / n, rtol=1, atol=1) for n in STEPS]
    check_order(name, [run.y[:, -1] for run in runs])
    if name in EMBEDDED_ORDERS:
        run = solve_ivp(slope, (0, 1), START, method, rtol=1e-7, atol=1e-7)
        check_adaptive(run.y[:, -1], len(run.t))


@pytest.mark.parametrize("name", [*DENSE, "cash-karp", "bs5", "designed"])
def test_scipy_output_between_steps_is_as_accurate_as_the_steps(name):
    method = imported(interpolant("dp5", order=5) if name == "designed" else name, "scipy")["Method"]
    run = solve_ivp(slope, (0, 5), START, method, rtol=1e-10, atol=1e-10, dense_output=True)
    times = np.linspace(0, 5, 301)
    check_output(run.t, run.y.T, times, run.sol(times).T)


def test_scipy_pays_for_added_stages_only_in_steps_with_output():
    method = imported("dp8", "scipy")["Method"]
    plain, with_output = (solve_ivp(slope, (0, 5), START, method, t_eval=times) for times in (None, [1.0]))
    assert with_output.nfev - plain.nfev == len(method.C_ADDED) == 9


def test_scipy_export_of_bogacki_shampine_is_scipys_own():
    method = imported("bs3", "scipy")["Method"]
    for key in ("A", "B", "C", "E", "P", "order", "error_estimator_order", "n_stages"):
        assert getattr(method, key) == pytest.approx(getattr(RK23, key), abs=1e-15)


def test_scipy_export_without_an_estimator_wants_a_step_and_keeps_it():
    method = imported("rk4", "scipy")["Method"]
    assert solve_ivp(slope, (0, 1), START, method, first_step=0.25).t.tolist() == [0, 0.25, 0.5, 0.75, 1]
    with pytest.raises(ValueError, match="no error estimator"):
        solve_ivp(slope, (0, 1), START, method)


@pytest.mark.parametrize("f", [lambda t, u: -1000 * u, lambda t, u: -(u**3) * 1e3])
def test_a_fixed_step_run_that_overflows_fails_and_keeps_its_step(f):
    with np.errstate(all="ignore"):
        run = solve_ivp(f, (0, 50), [1.0], imported("rk4", "scipy")["Method"], first_step=0.25)
    assert not run.success
    assert "not finite" in run.message
    assert set(np.diff(run.t)) <= {0.25}


@pytest.mark.parametrize("name", ORDERS)
def test_nodepy_export_has_the_order(name):
    from nodepy.ivp import IVP

    module = imported(name, "nodepy")
    method = module["method"]
    assert method.order(tol=1e-12) == ORDERS[name]
    assert (load(method).rounded and name == "parsani53") or load(method) == load(name)
    if name in EMBEDDED_ORDERS:
        assert method.embedded_method.order() == EMBEDDED_ORDERS[name]
        method = method.main_method
    assert ("low_storage_method" in module) == (name == "williamson3")
    method = module.get("low_storage_method", method).__num__()
    check_order(name, [method(IVP(f=slope, u0=START, T=1.0), dt=1 / steps)[1][-1] for steps in STEPS])


@pytest.mark.parametrize(("name", "order"), [("radau-iia5", 5), ("sdirk54", 4)])
def test_nodepy_finds_the_order_and_the_stiff_decay_of_an_implicit_scheme(name, order):
    module = imported(name, "nodepy")
    for method in (module["method"], to_nodepy(name)):
        top, bottom = method.__num__().stability_function(mode="float")
        assert method.order(tol=1e-12) == order
        assert abs(top(-1e6) / bottom(-1e6)) < 1e-4
    assert name != "sdirk54" or module["embedded_method"].order() == 3


def test_nodepy_gets_the_parts_of_a_pair_and_is_said_not_to_couple_them():
    with pytest.warns(InputWarning, match="nodepy has no additive pairs"):
        export("ars443", "nodepy")
    module = imported("ars443", "nodepy")
    assert (load(module["explicit_method"]), load(module["implicit_method"])) == load("ars443").parts
