"""A user's problem in each of its forms, and what is said of one that cannot be used."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import rkdesign
from rkdesign.operators.user.krylov import reduced_from_noise
from rkdesign.operators.user.problem import user_problem
from rkdesign.operators.user.pseudospectrum import Pseudospectra, least_singular_values
from rkdesign.validate.trials.marching import march
from rkdesign.validate.trials.reference import small_step_reference

DATA = np.arange(1.0, 7.0).reshape(2, 3)
BUFFER = np.zeros((2, 3))


def overwrites_u(t, u):
    u *= -t
    return u


def reuses_a_buffer(t, u):
    return np.multiply(u, -t, out=BUFFER)


def adds_to_du(t, u, du):
    du -= t * u


def radius_of(f, initial, **keys):
    problem = user_problem({"f": f, "initial": initial, "until": 1, **keys})
    u = problem.initial
    return Pseudospectra([reduced_from_noise(problem, 0.0, u, seed=0, index=0)]).radius


@pytest.mark.parametrize("f", [overwrites_u, reuses_a_buffer, adds_to_du, lambda t, u: (-t * u).tolist()])
@pytest.mark.parametrize("scheme", ["rk4", "carpenter-kennedy"])
def test_each_way_to_give_the_slope_gives_the_same_run(f, scheme):
    problem = user_problem({"f": f, "initial": np.asfortranarray(DATA), "until": 1})
    final = march(problem, rkdesign.load(scheme), 20).final
    assert final.reshape(DATA.shape) == pytest.approx(DATA * np.exp(-0.5), rel=1e-6)


def test_real_data_become_complex_if_the_slope_is():
    problem = user_problem({"f": lambda t, u: 1j * u, "initial": [1.0], "until": np.pi / 2})
    assert march(problem, rkdesign.load("rk4"), 50).final == pytest.approx([1j], abs=1e-6)


def test_a_complex_f_need_not_be_holomorphic():
    assert radius_of(lambda t, u: -3 * u - 2 * u.conj(), [1 + 1j]) == pytest.approx(5)


@pytest.mark.parametrize("beyond", [lambda: np.full(3, np.nan), lambda: 1 / 0], ids=["nan", "raises"])
def test_a_state_at_the_edge_of_the_domain_of_f_is_probed_from_one_side(beyond):
    def f(t, u):
        return beyond() if u.min() < 0 else -np.array([1, 4, 9]) * u

    assert radius_of(f, [0.0, 0.0, 1.0]) == pytest.approx(9, rel=1e-4)


def test_a_single_precision_f_is_probed_with_a_larger_increment():
    rates = np.linspace(1, 50, 30, dtype=np.float32)
    assert radius_of(lambda t, u: -rates * u.astype(np.float32), np.ones(30)) == pytest.approx(50, rel=0.01)


def test_the_pseudospectrum_of_an_upwind_matrix_is_far_larger_than_its_eigenvalue():
    matrix, points = np.eye(30, k=-1) - np.eye(30), np.array([-1.7, -1 + 0.8j, -3.0])
    right = [np.linalg.svd(z * np.eye(30) - matrix, compute_uv=False)[-1] for z in points]
    assert least_singular_values(matrix, points) == pytest.approx(right, rel=0.1)
    assert abs(Pseudospectra([np.r_[matrix, np.zeros((1, 30))]]).outline(1e-3)).max() > 1.3


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"f": None}, "has no f"),
        ({"until": -1}, "positive end time"),
        ({"untill": 1}, "until"),
        ({"f": lambda u: u}, "needs 1 argument"),
        ({"f": lambda t, u: None}, "returned None"),
        ({"f": lambda t, u: u.T}, r"shape \(3, 2\) but u has shape \(2, 3\)"),
        ({"f": lambda t, u: u * np.nan}, "not a finite number"),
        ({"f": lambda t, u, viscosity: -u}, "the third is du"),
        ({"f": lambda t, u: {}["x"]}, r"f raised KeyError: 'x' \(test_user_problem.py:\d+ in <lambda>\)"),
        ({"widths": [1, 2]}, "one for each unknown"),
        ({"widths": 0 * DATA}, "not positive"),
        ({"jacobian": np.eye(2)}, "2 rows but u has 6"),
        ({"passes": 0.1}, "not a function"),
    ],
)
def test_a_problem_that_cannot_be_used_says_why(keys, message):
    with pytest.raises(rkdesign.InputError, match=message):
        user_problem({"f": lambda t, u: -u, "initial": DATA, "until": 1, **keys})


def rebinds_du(t, u, du):
    du = -u  # noqa: F841


def fails_later(t, u):
    if t > 0.01:
        raise ValueError("the table ends")
    return -u


@pytest.mark.parametrize(
    ("f", "message"),
    [
        (rebinds_du, "zero along the whole run"),
        (fails_later, r"f raised ValueError: the table ends \(test_user_problem.py:\d+ in fails_later\)"),
        (lambda t, u: u * (np.nan if t > 0.01 else 1), "even with .* blew up by t = 0.01"),
        (lambda t, u: -1e9 * u, "nonstiff"),
    ],
)
def test_a_problem_without_a_small_step_run_says_why(f, message):
    problem = user_problem({"f": f, "initial": [1.0, 2.0], "until": 1})
    with pytest.raises(rkdesign.InputError, match=message):
        small_step_reference(problem, rkdesign.load("ssp104"), 1e-3)


SOURCES = {
    "cc": (
        "decay.c",
        """#include <stddef.h>
        void rhs(double t, const double *u, double *du, void *context) {
            for (size_t i = 0; i < *(size_t *)context; i++) du[i] = -(i + 1.0) * t * u[i];
        }""",
    ),
    "gfortran": (
        "decay.f90",
        """subroutine rhs(t, u, du, n) bind(c)
            use iso_c_binding
            real(c_double), value :: t
            integer(c_size_t), intent(in) :: n
            real(c_double) :: u(n), du(n)
            du = -[(i, i = 1, int(n))] * t * u
        end subroutine
        """,
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("compiler", SOURCES)
def test_a_shared_library_is_tuned_from_the_command_line(cli, compiler):
    if shutil.which(compiler) is None:
        pytest.skip(f"there is no {compiler}")
    name, source = SOURCES[compiler]
    Path(name).write_text(source)
    subprocess.run([compiler, "-shared", "-fPIC", name, "-o", "libdecay.so"], check=True)
    np.save("u0.npy", np.ones(3))
    flags = ("--initial", "u0.npy", "--until", 1, "--order", 7, "--workers", 1, "--json")
    found = cli("tune", "--problem", "./libdecay.so:rhs", *flags).json
    run = rkdesign.run("./libdecay.so:rhs", found["scheme"]["name"], initial="u0.npy", until=1, step=found["step"])
    assert run.solution == pytest.approx(np.exp(-np.arange(1, 4) / 2), abs=1e-3)
