"""The SUNDIALS export, compiled as its own unit and run in ERKStep and ARKStep.

Two libraries are tried: the system's, and SUNDIALS 7 from the wheel of sundials4py, which holds its headers and static
libraries. That wheel is found if it is installed, or unpacked by `make .venv/sundials4py`.
"""

import importlib.metadata
import os
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from rkdesign import export, load
from tests.formats.exporters.harness import (
    C_PROBLEMS,
    EMBEDDED_ORDERS,
    ORDERS,
    STEPS,
    STIFF,
    awkward,
    check_adaptive,
    check_order,
    check_stiff_adaptive,
    execute,
    numbers,
    require,
    stiff_steps,
    write,
)

pytestmark = pytest.mark.slow

OPENING = """
#include <arkode/arkode_arkstep.h>
#include <arkode/arkode_erkstep.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunmatrix/sunmatrix_dense.h>
#if SUNDIALS_VERSION_MAJOR < 7
#define SUN_COMM_NULL NULL
#define ARKODE(stepper, name) stepper##name
#else
#include <sunadaptcontroller/sunadaptcontroller_soderlind.h>
#define ARKODE(stepper, name) ARKode##name
/* The libraries of sundials4py call these to free Python callbacks. There are none here. */
#define HOOK(name) void name(void *table) {}
HOOK(arkode_user_supplied_fn_table_destroy) HOOK(mristepinnerstepper_user_supplied_fn_table_destroy)
HOOK(SUNContextFunctionTable_Destroy) HOOK(SUNLinearSolverFunctionTable_Destroy) HOOK(SUNLoggerFunctionTable_Destroy)
HOOK(SUNNonlinearSolverFunctionTable_Destroy) HOOK(SUNStepperFunctionTable_Destroy)
#endif
#define RHS(name, body) \\
    static int name(sunrealtype t, N_Vector U, N_Vector DU, void *data) { \\
        sunrealtype *u = NV_DATA_S(U), *du = NV_DATA_S(DU); body; return 0; }
/* Prints the solution at t = 1, the steps and the rejected steps. `steps` is 0 for an adaptive run. */
#define RUN(stepper, steps, tolerance) \\
    sunrealtype t = 0; \\
    long taken, rejected; \\
    ARKODE(stepper, SStolerances)(memory, tolerance, tolerance); \\
    if (steps) ARKODE(stepper, SetFixedStep)(memory, 1.0 / steps); \\
    else ARKODE(stepper, SetStopTime)(memory, 1); \\
    while (t < 1) if (ARKODE(stepper, Evolve)(memory, 1, u, &t, ARK_ONE_STEP) < 0) return 1; \\
    ARKODE(stepper, GetNumSteps)(memory, &taken); \\
    ARKODE(stepper, GetNumErrTestFails)(memory, &rejected); \\
    printf("%.17g %.17g %ld %ld\\n", NV_Ith_S(u, 0), NV_Ith_S(u, 1), taken, rejected)
"""

EXPLICIT = """
ARKodeButcherTable rk_table(void);
int rk_set_controller();
RHS(f, SLOPE(t, u, du))
RHS(spiral, SPIRAL(t, u, du))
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
        void *memory = ERKStepCreate(strstr(arguments[i], "spiral") ? spiral : f, 0, u, context);
        ERKStepSetTable(memory, table);
#if defined(GAINS) && SUNDIALS_VERSION_MAJOR < 7
        if (strstr(arguments[i], "gains") ? rk_set_controller(memory)
                                          : ERKStepSetAdaptivityMethod(memory, ARK_ADAPT_I, 1, 1, NULL)) return 3;
#elif defined(GAINS)
        if (strstr(arguments[i], "gains") ? rk_set_controller(memory, SUNAdaptController_PID(context))
                                          : ARKodeSetAdaptController(memory, SUNAdaptController_I(context))) return 3;
#endif
        RUN(ERKStep, atoi(arguments[i]), 1e-7);
    }
    return 0;
}
"""

IMPLICIT = """
int rk_set_tables(void *memory);
RHS(mild, MILD(t, u, du))
RHS(stiff, (du[0] = STIFF(t, u), du[1] = 0))
RHS(both, (MILD(t, u, du), du[0] += STIFF(t, u)))
int main(int count, char **arguments) {
    SUNContext context;
    SUNContext_Create(SUN_COMM_NULL, &context);
    for (int i = 1; i < count; i++) {
        int steps = atoi(arguments[i]);
        N_Vector u = N_VNew_Serial(2, context);
        NV_Ith_S(u, 0) = 1, NV_Ith_S(u, 1) = 0;
        void *memory = ARKStepCreate(PAIR ? mild : NULL, PAIR ? stiff : both, 0, u, context);
        SUNMatrix matrix = SUNDenseMatrix(2, 2, context);
        if (rk_set_tables(memory)) return 2;
        ARKODE(ARKStep, SetLinearSolver)(memory, SUNLinSol_Dense(u, matrix, context), matrix);
        ARKODE(ARKStep, SetMaxNonlinIters)(memory, 100);
        RUN(ARKStep, steps, steps ? 1e-13 : 1e-6);
    }
    return 0;
}
"""


def has_header(header):
    command = ["gcc", "-E", "-include", header, "-x", "c", os.devnull]
    return shutil.which("gcc") and subprocess.run(command, capture_output=True, check=False).returncode == 0


def wheel_folder():
    with suppress(importlib.metadata.PackageNotFoundError):
        return Path(importlib.metadata.distribution("sundials4py").locate_file(""))
    return Path(sys.prefix) / "sundials4py"


@pytest.fixture(scope="module", params=["sundials", "sundials4py"])
def library(request):
    """The flags to compile with, and those to link with."""
    names = ["arkode", "nvecserial"]
    if request.param == "sundials":
        require("sundials", has_header("arkode/arkode_erkstep.h"))
        names += ["core"] if has_header("sundials/sundials_core.h") else []
        return [], [f"-lsundials_{name}" for name in names]
    folder = wheel_folder()
    archives = [path for name in (*names, "core") for path in folder.glob(f"lib*/libsundials_{name}.a")]
    require("sundials4py", shutil.which("gcc") and archives)
    return ["-I", folder / "include"], archives


def compile_alone(library):
    execute("gcc", "-std=c99", "-Wall", "-Wextra", "-Werror", *library[0], "-c", "rk.c")


def build(library, name, driver, *flags):
    write(name, "sundials", "rk.c")
    compile_alone(library)
    Path("main.c").write_text(C_PROBLEMS + OPENING + driver)
    execute("gcc", "-std=gnu11", *flags, *library[0], "main.c", "rk.o", "-o", "main", *library[1], "-lm", "-s")


@pytest.mark.parametrize("name", ORDERS)
def test_an_explicit_scheme_has_its_order_in_erkstep(library, name):
    build(library, name, EXPLICIT)
    (q, p, *measured), *lines = numbers("./main", *STEPS, *[0] * (name in EMBEDDED_ORDERS))
    assert (q, p) == (ORDERS[name], EMBEDDED_ORDERS.get(name, 0))
    assert name == "fe" or measured == [q, p]
    check_order(name, [line[:2] for line in lines[:2]])
    if name in EMBEDDED_ORDERS:
        check_adaptive(lines[2][:2], lines[2][2])


def test_the_gains_end_the_rejections_at_the_stability_limit(library):
    build(library, "dp5", EXPLICIT, "-DGAINS")
    _, plain, tuned, smooth = numbers("./main", "spiral", "spiral-gains", "gains")
    assert tuned[3] < 10 < 30 < plain[3]
    check_adaptive(smooth[:2], smooth[2])


@pytest.mark.parametrize("name", STIFF)
def test_arkstep_takes_the_schemes_own_steps_on_a_stiff_problem(library, name):
    parts = load(name).parts
    build(library, name, IMPLICIT, f"-DPAIR={len(parts) - 1}")
    fixed, *adaptive = numbers("./main", 16, *[0] * bool(parts[0].b_hat))
    assert fixed[:2] == pytest.approx(stiff_steps(name, 16), abs=1e-9)
    for line in adaptive:
        check_stiff_adaptive(line[:2], line[2])


def test_an_awkward_name_compiles(library):
    export(awkward(), "sundials", output="rk.c")
    compile_alone(library)
