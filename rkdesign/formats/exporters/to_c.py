"""A C99 file that needs no library."""

from string import Template

from rkdesign.formats.exporters.source import Source, c_array

_USAGE = """
    Compile this file, or include it in one other. To advance u' = f(t, u), with n unknowns, by one step in place:

        ${name}_step(f, context, n, t, dt, u, work);

    f(t, u, du, context) writes the slope to du. work has room for ${NAME}_WORK * n numbers.
    For quadruple precision with GCC: -DRK_REAL=__float128 '-DRK_LITERAL(x)=x##Q'
"""

_OPENING = """
#include <stddef.h>

#ifndef RK_REAL
#define RK_REAL double
#define RK_LITERAL(x) x
#elif !defined(RK_LITERAL)
#define RK_LITERAL(x) x##L
#endif

enum { ${NAME}_STAGES = $stages, ${NAME}_ORDER = $order, ${NAME}_WORK = $work };

typedef void (*${name}_rhs)(RK_REAL t, const RK_REAL *u, RK_REAL *du, void *context);

"""

_STEP = """
void ${name}_step(${name}_rhs f, void *context, size_t n, RK_REAL t, RK_REAL dt, RK_REAL *u, RK_REAL *work)
{"""

_BODIES = {
    "butcher": """
    RK_REAL *y = work, *k = work + n;
    for (int i = 0; i < ${NAME}_STAGES; i++) {
        for (size_t m = 0; m < n; m++) {
            RK_REAL sum = 0;
            for (int j = 0; j < i; j++) sum += ${name}_a[i][j] * k[j * n + m];
            y[m] = u[m] + dt * sum;
        }
        f(t + ${name}_c[i] * dt, y, k + i * n, context);
    }
    for (size_t m = 0; m < n; m++) {
        RK_REAL sum = 0;
        for (int j = 0; j < ${NAME}_STAGES; j++) sum += ${name}_b[j] * k[j * n + m];
        u[m] += dt * sum;
    }
}
""",
    "2n": """
    /* Williamson's 2N form. An f that adds its slope to du would not need k. */
    RK_REAL *du = work, *k = work + n;
    for (size_t m = 0; m < n; m++) du[m] = 0;
    for (int i = 0; i < ${NAME}_STAGES; i++) {
        f(t + ${name}_c[i] * dt, u, k, context);
        for (size_t m = 0; m < n; m++) {
            du[m] = ${name}_ls_a[i] * du[m] + dt * k[m];
            u[m] += ${name}_ls_b[i] * du[m];
        }
    }
}
""",
    "3s*": """
    /* Ketcheson's 3S* form, with u as the first register. */
    RK_REAL *s2 = work, *s3 = work + n, *k = work + 2 * n;
    for (size_t m = 0; m < n; m++) {
        s2[m] = 0;
        s3[m] = u[m];
    }
    for (int i = 0; i < ${NAME}_STAGES; i++) {
        f(t + ${name}_c[i] * dt, u, k, context);
        for (size_t m = 0; m < n; m++) {
            s2[m] += ${name}_ls_delta[i] * u[m];
            u[m] = ${name}_ls_gamma1[i] * u[m] + ${name}_ls_gamma2[i] * s2[m] + ${name}_ls_gamma3[i] * s3[m]
                   + ${name}_ls_beta[i] * dt * k[m];
        }
    }
}
""",
}

_STEP_WITH_ERROR = """
/* Also writes the difference from the embedded solution to error. work has room for ($stages + 1) * n numbers. */
void ${name}_step_with_error(${name}_rhs f, void *context, size_t n, RK_REAL t, RK_REAL dt, RK_REAL *u,
                             RK_REAL *error, RK_REAL *work)
{""" + _BODIES["butcher"].replace(
    "        u[m] += dt * sum;\n",
    """        u[m] += dt * sum;
        error[m] = 0;
        for (int j = 0; j < ${NAME}_STAGES; j++) error[m] += dt * ${name}_b_error[j] * k[j * n + m];
""",
)


def render(source: Source) -> str:
    """The coefficients, `NAME_step`, and `NAME_step_with_error` if there is an estimator."""
    tableau, name, stages = source.tableau, source.identifier, source.tableau.stages
    work = {"2n": 2, "3s*": 3}.get(source.form, stages + 1)

    def filled(template: str) -> str:
        return Template(template).substitute(name=name, NAME=name.upper(), stages=stages, order=source.order, work=work)

    text = source.c_comment(filled(_USAGE)) + filled(_OPENING)
    text += c_array(f"const RK_REAL {name}_a[{stages}][{stages}]", tableau.A, "RK_LITERAL", nested=True)
    vectors = {"b": tableau.b, "c": tableau.c, "b_hat": tableau.b_hat, "b_error": source.error_weights}
    for key, vector in (vectors | source.low_storage_vectors).items():
        text += c_array(f"const RK_REAL {name}_{key}[{stages}]", [vector], "RK_LITERAL") if vector else ""
    return text + filled(_STEP + _BODIES[source.form] + (_STEP_WITH_ERROR if source.embedded_order else ""))
