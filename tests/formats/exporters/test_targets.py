"""Each export is compiled or imported, run in its real target, and its order measured.

A target that is not installed is skipped, unless RKDESIGN_REQUIRE_TARGETS lists it (comma separated).
"""

import importlib.util
import math
import os
import runpy
import shutil
import subprocess
from decimal import Decimal, localcontext
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from rkdesign import Tableau, load
from rkdesign.api.export import export

ORDERS = {"fe": 1, "rk4": 4, "williamson3": 3, "parsani53": 3, "bs3": 3, "cash-karp": 5, "merson43": 4}
"""One stage, a plain tableau, a 2N form, a 3S* form, an FSAL pair, and two other pairs, one with a last node of 1."""
EMBEDDED_ORDERS = {"bs3": 2, "cash-karp": 4, "merson43": 3}
STEPS = (16, 32)
START = np.array([1.0, 0.5])
END = np.array([math.exp(math.sin(1)), 1 / (2 + math.sin(1))])
AWKWARD_NAME = "3 é*/ \\\n#error ??/\n! $ ' \" coding: rot13 \x1b[2J" + "x" * 200 + "\\"

C_SLOPE = """
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#define SLOPE(t, u, du) (du[0] = cos(t)*(2 + sin(t))*u[0]*u[1], du[1] = -cos(t)*exp(-sin(t))*u[0]*u[1]*u[1])
"""


def slope(t, u, xp=np):
    """Coupled, nonlinear and dependent on time, with the solution (exp sin t, 1/(2 + sin t))."""
    return xp.cos(t) * u[0] * u[1] * xp.stack([2 + xp.sin(t), -xp.exp(-xp.sin(t)) * u[1]])


def butcher_steps(name, steps, end=1.0):
    """The solution and the last step's error estimate, straight from the tableau."""
    tableau = load(name)
    A, b, c = (np.array(x, float) for x in (tableau.A, tableau.b, tableau.c))
    u, dt, k = START, end / steps, np.zeros((tableau.stages, 2))
    for n in range(steps):
        for i in range(tableau.stages):
            k[i] = slope((n + c[i]) * dt, u + dt * A[i] @ k)
        u = u + dt * b @ k
    return u, dt * (b - np.array(tableau.b_hat or tableau.b, float)) @ k


def check_order(name, solutions):
    coarse, fine = (np.abs(np.array(u) - END).max() for u in solutions)
    assert math.log2(coarse / fine) == pytest.approx(ORDERS[name], abs=0.3)
    assert np.array(solutions[0]) == pytest.approx(butcher_steps(name, STEPS[0])[0], rel=1e-13)


def check_adaptive(solution, steps):
    """At a tolerance of 1e-7. With b̂ taken for b − b̂ it would take millions of steps, and with no estimate a few."""
    assert np.array(solution) == pytest.approx(END, abs=1e-5)
    assert 4 < steps < 400


def require(target, installed):
    if not installed:
        required = os.environ.get("RKDESIGN_REQUIRE_TARGETS", "").lower().replace(" ", "").split(",")
        (pytest.fail if target in required else pytest.skip)(f"the {target} target is not installed")


def execute(*command):
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True, timeout=300, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def numbers(*command):
    return [[float(word) for word in line.split()] for line in execute(*command).splitlines()]


def imported(scheme, target):
    export(scheme, target, output="exported.py")
    return runpy.run_path("exported.py")


def awkward():
    return Tableau([[1]], ["1/2", "1/2"], [1, 0], name=AWKWARD_NAME)


def renamed(name):
    """The scheme under one name, so that one driver serves all."""
    t = load(name)
    return Tableau(t.A, t.b, t.b_hat, rounded=t.rounded, low_storage=t.low_storage, name="rk")


@pytest.mark.parametrize("name", ORDERS)
def test_python_export_has_the_order(name):
    module = imported(name, "python")
    check_order(name, [module["integrate"](slope, 0.0, START, 1.0, steps) for steps in STEPS])
    assert ("step_with_error" in module) == (name in EMBEDDED_ORDERS)
    if name in EMBEDDED_ORDERS:
        result = np.array(module["step_with_error"](slope, 0.0, START, 0.5))
        assert result == pytest.approx(np.array(butcher_steps(name, 1, 0.5)), abs=1e-15)


@pytest.mark.parametrize("name", ORDERS)
def test_scipy_export_has_the_order(name):
    from scipy.integrate import solve_ivp

    method = imported(name, "scipy")["Method"]
    assert len(method.E) == method.n_stages + 1
    runs = [solve_ivp(slope, (0, 1), START, method, first_step=1 / n, max_step=1 / n, rtol=1, atol=1) for n in STEPS]
    check_order(name, [run.y[:, -1] for run in runs])


@pytest.mark.parametrize("name", EMBEDDED_ORDERS)
def test_scipy_export_adapts_and_interpolates(name):
    from scipy.integrate import solve_ivp

    run = solve_ivp(slope, (0, 1), START, imported(name, "scipy")["Method"], rtol=1e-7, atol=1e-7, dense_output=True)
    check_adaptive(run.y[:, -1], len(run.t))
    times = np.linspace(0, 1, 37)
    assert run.sol(times)[0] == pytest.approx(np.exp(np.sin(times)), abs=1e-4)


def test_scipy_export_of_bogacki_shampine_is_scipys_own():
    from scipy.integrate import RK23

    method = imported("bs3", "scipy")["Method"]
    for key in ("A", "B", "C", "E", "P", "order", "error_estimator_order", "n_stages"):
        assert getattr(method, key) == pytest.approx(getattr(RK23, key), abs=1e-15)


def test_scipy_export_without_an_estimator_wants_a_step_and_keeps_it():
    from scipy.integrate import solve_ivp

    method = imported("rk4", "scipy")["Method"]
    assert solve_ivp(slope, (0, 1), START, method, first_step=0.25).t.tolist() == [0, 0.25, 0.5, 0.75, 1]
    with pytest.raises(ValueError, match="no error estimator"):
        solve_ivp(slope, (0, 1), START, method)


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


@pytest.mark.parametrize("target", ["python", "scipy", "nodepy"])
def test_an_awkward_name_stays_text_in(target):
    module = imported(awkward(), target)
    assert module.keys() & {"step", "Method", "method"}


C_DRIVER = """
#include "rk.c"
static void f(double t, const double *u, double *du, void *context) { (void)context; SLOPE(t, u, du); }
int main(void) {
    double *work = malloc(2 * RK_WORK * sizeof(double));
    for (int steps = 16; steps <= 32; steps *= 2) {
        double u[2] = {1, 0.5};
        for (int n = 0; n < steps; n++) rk_step(f, NULL, 2, (double)n / steps, 1.0 / steps, u, work);
        printf("%.17g %.17g\\n", u[0], u[1]);
    }
#ifdef PAIR
    double u[2] = {1, 0.5}, error[2], room[2 * (RK_STAGES + 1)];
    rk_step_with_error(f, NULL, 2, 0, 0.5, u, error, room);
    printf("%.17g %.17g\\n%.17g %.17g\\n", u[0], u[1], error[0], error[1]);
#endif
    free(work);
    return 0;
}
"""
STRICT_C = ("-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror")


def check_stepper(name, lines):
    check_order(name, lines[:2])
    if name in EMBEDDED_ORDERS:
        assert np.array(lines[2:]) == pytest.approx(np.array(butcher_steps(name, 1, 0.5)), abs=1e-15)


@pytest.mark.parametrize("name", ORDERS)
def test_c_export_has_the_order_with_gcc(name):
    require("c", shutil.which("gcc"))
    export(renamed(name), "c", output="rk.c")
    Path("main.c").write_text(C_SLOPE + C_DRIVER)
    execute("gcc", *STRICT_C, *["-DPAIR"] * (name in EMBEDDED_ORDERS), "main.c", "-o", "main", "-lm")
    check_stepper(name, numbers("./main"))


def test_c_export_with_an_awkward_name_compiles_alone_with_gcc():
    require("c", shutil.which("gcc"))
    export(awkward(), "c", output="rk.c")
    assert execute("gcc", *STRICT_C, "-DRK_REAL=long double", "-c", "rk.c") == ""


FORTRAN_DRIVER = """
program main
  use rk_scheme
  implicit none
  integer, parameter :: wp = rk_kind
  real(wp) :: u(2), error(2)
  integer :: steps, n
  do steps = 16, 32, 16
    u = [1.0_wp, 0.5_wp]
    do n = 0, steps - 1
      call rk_step(f, real(n, wp)/steps, 1.0_wp/steps, u)
    end do
    print '(2es48.38)', u
  end do
  u = [1.0_wp, 0.5_wp]
  error = 0
  !pair call rk_step_with_error(f, 0.0_wp, 0.5_wp, u, error)
  !pair print '(2es48.38)', u, error
contains
  subroutine f(t, u, du)
    real(wp), intent(in) :: t, u(:)
    real(wp), intent(out) :: du(:)
    du = cos(t)*u(1)*u(2)*[2 + sin(t), -exp(-sin(t))*u(2)]
  end subroutine f
end program main
"""
STRICT_FORTRAN = ("-std=f2008", "-Wall", "-Werror", "-fcheck=all")


@pytest.mark.slow
@pytest.mark.parametrize("name", ORDERS)
def test_fortran_export_has_the_order(name):
    require("fortran", shutil.which("gfortran"))
    export(renamed(name), "fortran", output="rk.f90")
    Path("main.f90").write_text(FORTRAN_DRIVER.replace("!pair", "" if name in EMBEDDED_ORDERS else "!"))
    execute("gfortran", *STRICT_FORTRAN, "rk.f90", "main.f90", "-o", "main")
    check_stepper(name, numbers("./main"))


@pytest.mark.slow
def test_fortran_export_is_right_to_quadruple_precision():
    require("fortran", shutil.which("gfortran"))
    Path("rk.f90").write_text(export(renamed("cash-karp"), "fortran").replace("wp = real64", "wp = real128"))
    Path("main.f90").write_text("use rk_scheme\nprint '(es48.38)', rk_b\nend\n")
    execute("gfortran", "rk.f90", "main.f90", "-o", "main")
    with localcontext(prec=50):
        printed = [Fraction(Decimal(word)) for word in execute("./main").split()]
    assert max(abs(x - b) for x, b in zip(printed, load("cash-karp").b, strict=True)) < 1e-34


@pytest.mark.slow
def test_fortran_export_keeps_to_the_standards_limits_on_names_and_lines():
    require("fortran", shutil.which("gfortran"))
    stages = 60
    rows = [[Fraction(-1, 7 * 10**j) for j in range(i)] for i in range(stages)]
    for scheme in (awkward(), Tableau(rows, [Fraction(1, stages)] * stages, name="ls")):
        export(scheme, "fortran", output="rk.f90")
        assert execute("gfortran", *STRICT_FORTRAN, "-cpp", "-c", "rk.f90") == ""


SUNDIALS_DRIVER = """
#include <arkode/arkode_erkstep.h>
#include <nvector/nvector_serial.h>
#include "rk.c"
#if SUNDIALS_VERSION_MAJOR < 7
#define SUN_COMM_NULL NULL
#endif
static int f(sunrealtype t, N_Vector u, N_Vector du, void *data) { SLOPE(t, NV_DATA_S(u), NV_DATA_S(du)); return 0; }
int main(int count, char **arguments) {
    SUNContext context;
    SUNContext_Create(SUN_COMM_NULL, &context);
    ARKodeButcherTable table = rk_table();
    int q = 0, p = 0;
    if (table->stages > 1 && ARKodeButcherTable_CheckOrder(table, &q, &p, NULL) < 0) return 2;
    printf("%d %d %d %d\\n", table->q, table->p, q, p);
    for (int i = 1; i < count; i++) {
        N_Vector u = N_VNew_Serial(2, context);
        NV_Ith_S(u, 0) = 1, NV_Ith_S(u, 1) = 0.5;
        void *memory = ERKStepCreate(f, 0, u, context);
        sunrealtype t = 0;
        long steps;
        ERKStepSetTable(memory, table);
        ERKStepSStolerances(memory, 1e-7, 1e-7);
        if (atoi(arguments[i])) ERKStepSetFixedStep(memory, 1.0 / atoi(arguments[i]));
        else ERKStepSetStopTime(memory, 1);
        while (t < 1) if (ERKStepEvolve(memory, 1, u, &t, ARK_ONE_STEP) < 0) return 1;
        ERKStepGetNumSteps(memory, &steps);
        printf("%.17g %.17g %ld\\n", NV_Ith_S(u, 0), NV_Ith_S(u, 1), steps);
    }
    return 0;
}
"""


def has_header(header):
    command = ["gcc", "-E", "-include", header, "-x", "c", os.devnull]
    return shutil.which("gcc") and subprocess.run(command, capture_output=True, check=False).returncode == 0


def check_library(name, lines):
    check_order(name, [line[:2] for line in lines[:2]])
    if name in EMBEDDED_ORDERS:
        check_adaptive(lines[2][:2], lines[2][2])


@pytest.mark.slow
@pytest.mark.parametrize("name", ORDERS)
def test_sundials_export_has_the_order(name):
    require("sundials", has_header("arkode/arkode_erkstep.h"))
    export(renamed(name), "sundials", output="rk.c")
    Path("main.c").write_text(C_SLOPE + SUNDIALS_DRIVER)
    libraries = ["-lsundials_arkode", "-lsundials_nvecserial", "-lm"]
    libraries += ["-lsundials_core"] if has_header("sundials/sundials_core.h") else []
    execute("gcc", "main.c", "-o", "main", *libraries)
    (q, p, *measured), *lines = numbers("./main", *STEPS, *[0] * (name in EMBEDDED_ORDERS))
    assert (q, p) == (ORDERS[name], EMBEDDED_ORDERS.get(name, 0))
    assert name == "fe" or measured == [q, p]
    check_library(name, lines)


PETSC_DRIVER = """
#include "rk.c"
static PetscErrorCode f(TS ts, PetscReal t, Vec U, Vec DU, void *data) {
    const PetscScalar *u;
    PetscScalar *du;
    VecGetArrayRead(U, &u), VecGetArray(DU, &du);
    SLOPE(t, u, du);
    VecRestoreArrayRead(U, &u);
    return VecRestoreArray(DU, &du);
}
int main(int count, char **arguments) {
    PetscCall(PetscInitializeNoArguments());
    PetscCall(rk_register());
    for (int i = 1; i < count; i++) {
        PetscScalar u[2] = {1, 0.5};
        PetscInt steps = atoi(arguments[i]);
        Vec U;
        TS ts;
        TSAdapt adapt;
        PetscCall(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, 2, u, &U));
        PetscCall(TSCreate(PETSC_COMM_SELF, &ts));
        PetscCall(TSSetType(ts, TSRK));
        PetscCall(TSRKSetType(ts, "rk"));
        PetscCall(TSSetRHSFunction(ts, NULL, f, NULL));
        PetscCall(TSSetTimeStep(ts, steps ? 1.0 / steps : 0.5));
        PetscCall(TSSetMaxTime(ts, 1));
        PetscCall(TSSetExactFinalTime(ts, TS_EXACTFINALTIME_MATCHSTEP));
        PetscCall(TSSetTolerances(ts, 1e-7, NULL, 1e-7, NULL));
        PetscCall(TSGetAdapt(ts, &adapt));
        if (steps && count > 3) PetscCall(TSAdaptSetType(adapt, TSADAPTNONE));
        PetscCall(TSSolve(ts, U));
        PetscCall(TSGetStepNumber(ts, &steps));
        printf("%.17g %.17g %d\\n", u[0], u[1], (int)steps);
        PetscCall(TSDestroy(&ts));
        PetscCall(VecDestroy(&U));
    }
    return PetscFinalize();
}
"""


@pytest.mark.slow
@pytest.mark.parametrize("name", ORDERS)
def test_petsc_export_has_the_order(name, monkeypatch):
    tools = shutil.which("mpicc") and shutil.which("pkg-config")
    require("petsc", tools and subprocess.run(["pkg-config", "--exists", "PETSc"], check=False).returncode == 0)
    monkeypatch.setenv("OMPI_MCA_ess_singleton_isolated", "1")  # one process needs no MPI daemon
    monkeypatch.setenv("OMPI_MCA_btl", "self")
    export(renamed(name), "petsc", output="rk.c")
    Path("main.c").write_text(C_SLOPE + PETSC_DRIVER)
    execute("mpicc", "main.c", "-o", "main", *execute("pkg-config", "--cflags", "--libs", "PETSc").split(), "-lm")
    check_library(name, numbers("./main", *STEPS, *[0] * (name in EMBEDDED_ORDERS)))


@pytest.fixture
def diffrax_solve():
    require("diffrax", importlib.util.find_spec("diffrax"))
    import diffrax
    import jax

    jax.config.update("jax_enable_x64", True)
    term = diffrax.ODETerm(lambda t, u, _: slope(t, u, jax.numpy))
    saveat = diffrax.SaveAt(ts=jax.numpy.array([0.3, 1.0]))

    def solve(solver, dt, adaptive=False):
        controller = diffrax.PIDController(rtol=1e-7, atol=1e-7) if adaptive else diffrax.ConstantStepSize()
        start, dt = jax.numpy.array(START), jax.numpy.array(dt)
        return diffrax.diffeqsolve(term, solver, 0.0, 1.0, dt, start, saveat=saveat, stepsize_controller=controller)

    return solve


@pytest.mark.slow
@pytest.mark.parametrize("name", ["fe", "rk4", "bs3", "cash-karp"])
def test_diffrax_export_has_the_order(name, diffrax_solve):
    solver = imported(name, "diffrax")["Solver"]()
    runs = [diffrax_solve(solver, 1 / steps) for steps in STEPS]
    check_order(name, [run.ys[-1] for run in runs])
    assert runs[1].ys[0, 0] == pytest.approx(math.exp(math.sin(0.3)), abs=1e-2 if name == "fe" else 1e-5)
    if name in EMBEDDED_ORDERS:
        run = diffrax_solve(solver, 0.5, adaptive=True)
        check_adaptive(run.ys[-1], int(run.stats["num_steps"]))
    else:
        with pytest.raises(RuntimeError, match="error estimate"):
            diffrax_solve(solver, 0.5, adaptive=True)
