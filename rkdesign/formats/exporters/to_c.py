"""A C99 file that needs no library."""

from string import Template

from rkdesign.formats.exporters.code_text import C_PREAMBLE, c_array, listed, literal
from rkdesign.formats.exporters.register_code import Notation, indented, recurrence_of, work_registers
from rkdesign.formats.exporters.source import Source, ends_at_solution
from rkdesign.formats.exporters.standalone import DRIVER_NUMBERS, ROUND_OFF_UNITS, notes, output_table, vectors
from rkdesign.scheme.recurrence import Assignment
from rkdesign.scheme.tableau import Tableau

_NOTATION = Notation("{}[m]".format, "${{name}}_{}[i]".format, "RK_LITERAL({})".format, "0", end=";")

_USAGE = """
    Compile this file, or include it in one other. To advance u' = f(t, u), with n unknowns, by one step in place:

        ${name}_step(f, context, n, t, dt, u, work);

    f(t, u, du, context) writes the slope to du. work has room for ${NAME}_WORK * n numbers.
    These steps keep every slope, so their work has room for ${NAME}_FULL_WORK * n numbers:

        ${name}_step_with_output(f, context, n, t, dt, u, ${error_argument}count, times, values, work);
        ratio = ${name}_step_with_ratio(f, inner, context, n, t, dt, u, work);
        gamma = ${name}_relaxed_step(f, inner, context, n, t, dt, u, work);

    inner(x, y, context) is your inner product, or NULL for the Euclidean one.
    For quadruple precision with GCC: -DRK_REAL=__float128 '-DRK_LITERAL(x)=x##Q'
"""
_DRIVER_USAGE = """
    To advance u from t to t_end with adaptive steps, where work has room for ${NAME}_ADAPTIVE_WORK * n numbers:

        ${name}_run run = {.t = t, .rtol = 1e-6, .atol = 1e-9};
        status = ${name}_integrate_adaptive(f, inner, context, n, &run, t_end, u, work);   0 if it got there
"""

_OPENING = """
enum { ${NAME}_STAGES = $stages, ${NAME}_ORDER = $order, ${NAME}_WORK = $work, ${NAME}_FULL_WORK = $full_work };

typedef void (*${name}_rhs)(RK_REAL t, const RK_REAL *u, RK_REAL *du, void *context);
typedef RK_REAL (*${name}_inner)(const RK_REAL *x, const RK_REAL *y, void *context);

"""

_HELPERS = """
/* y = u + dt * (the weighted sum of the first count slopes). u may be y itself, or NULL for zero. */
static void ${name}_combine(size_t n, RK_REAL *y, const RK_REAL *u, RK_REAL dt, int count, const RK_REAL *weights,
                            const RK_REAL *k)
{
    for (size_t m = 0; m < n; m++) {
        RK_REAL sum = 0;
        for (int j = 0; j < count; j++) sum += weights[j] * k[j * n + m];
        y[m] = (u ? u[m] : 0) + dt * sum;
    }
}

/* Writes the slopes to k, one after another. y is scratch. */
static void ${name}_slopes(${name}_rhs f, void *context, size_t n, RK_REAL t, RK_REAL dt, const RK_REAL *u,
                           RK_REAL *y, RK_REAL *k)
{
    for (int i = 0; i < ${NAME}_STAGES; i++) {
        ${name}_combine(n, y, u, dt, i, ${name}_a[i], k);
        f(t + ${name}_c[i] * dt, y, k + i * n, context);
    }
}

static RK_REAL ${name}_dot(${name}_inner inner, void *context, size_t n, const RK_REAL *x, const RK_REAL *y)
{
    RK_REAL sum = 0;
    if (inner) return inner(x, y, context);
    for (size_t m = 0; m < n; m++) sum += x[m] * y[m];
    return sum;
}

/* The square of the relative size below which a difference is round-off. */
static RK_REAL ${name}_noise(void)
{
    RK_REAL unit = 1;
    while ((RK_REAL)(1 + unit / 2) > 1) unit /= 2;
    return ($units * unit) * ($units * unit);
}
"""

_STEP = """
void ${name}_step(${name}_rhs f, void *context, size_t n, RK_REAL t, RK_REAL dt, RK_REAL *u, RK_REAL *work)
{
"""
_STEP_WITH_ERROR = """
/* Also writes the difference from the embedded solution to error. */
void ${name}_step_with_error(${name}_rhs f, void *context, size_t n, RK_REAL t, RK_REAL dt, RK_REAL *u,
                             RK_REAL *error, RK_REAL *work)
{
"""
_SLOPES = """\
    RK_REAL *y = work, *k = work + n;
    ${name}_slopes(f, context, n, t, dt, u, y, k);
"""
_ESTIMATE = "${name}_combine(n, error, NULL, dt, ${NAME}_STAGES, ${name}_b_error, k);\n"
_ADVANCE = "    ${name}_combine(n, u, u, dt, ${NAME}_STAGES, ${name}_b, k);\n"

_ADDED_STAGES = """\
    for (int i = ${NAME}_STAGES; count > 0 && i < $all_stages; i++) {
        ${name}_combine(n, y, u, dt, i, ${name}_a_added[i - ${NAME}_STAGES], k);
        f(t + ${name}_c_added[i - ${NAME}_STAGES] * dt, y, k + i * n, context);
    }
"""

_OTHER_STEPS = """
/* Also writes the solution at count times within the step to values, n numbers for each.$error_remark */
void ${name}_step_with_output(${name}_rhs f, void *context, size_t n, RK_REAL t, RK_REAL dt, RK_REAL *u,
                              ${error_parameter}size_t count, const RK_REAL *times, RK_REAL *values, RK_REAL *work)
{
$slopes${added_stages}\
    for (size_t q = 0; q < count; q++) {
        RK_REAL theta = (times[q] - t) / dt, weights[$all_stages] = {0};
        for (int i = 0; i < $all_stages; i++)
            for (int power = $degree; power > 0; power--)
                weights[i] = (weights[i] + ${name}_b_dense[i][power - 1]) * theta;
        ${name}_combine(n, values + q * n, u, dt, $all_stages, weights, k);
    }
$estimate$advance}

/* Also returns the largest dt |k_i - k_j| / |u_i - u_j| over the twins. */
RK_REAL ${name}_step_with_ratio(${name}_rhs f, ${name}_inner inner, void *context, size_t n, RK_REAL t,
                                RK_REAL dt, RK_REAL *u, RK_REAL *work)
{
$slopes\
    RK_REAL size = ${name}_dot(inner, context, n, u, u) + dt * dt * ${name}_dot(inner, context, n, k, k);
    RK_REAL noise = ${name}_noise() * size, largest = 0;
    for (const int *pair = ${name}_twins; pair[0] >= 0; pair += 2) {
        RK_REAL weights[${NAME}_STAGES];
        for (int j = 0; j < ${NAME}_STAGES; j++) weights[j] = ${name}_a[pair[0]][j] - ${name}_a[pair[1]][j];
        ${name}_combine(n, y, NULL, dt, ${NAME}_STAGES, weights, k);
        RK_REAL bottom = ${name}_dot(inner, context, n, y, y);
        for (size_t m = 0; m < n; m++) y[m] = dt * (k[pair[0] * n + m] - k[pair[1] * n + m]);
        RK_REAL top = ${name}_dot(inner, context, n, y, y);
        RK_REAL square = top == 0 ? 0 : top / (bottom < noise ? noise : bottom);
        if (square > largest || square != square) largest = square;
    }
$advance\
    /* The square root by Newton's method, which needs no library and serves any RK_REAL. */
    if (!(largest > 0 && largest / 2 < largest)) return largest;
    RK_REAL root = largest > 1 ? largest : 1;
    for (RK_REAL next; (next = (root + largest / root) / 2) < root;) root = next;
    return root;
}

/* Advances u to the time t + gamma*dt, and returns gamma. If that is not positive, u stays as it was. */
RK_REAL ${name}_relaxed_step(${name}_rhs f, ${name}_inner inner, void *context, size_t n, RK_REAL t,
                             RK_REAL dt, RK_REAL *u, RK_REAL *work)
{
$slopes\
    RK_REAL sum = 0;
    for (int i = 1; i < ${NAME}_STAGES; i++) {
        if (${name}_b[i] == 0) continue;
        ${name}_combine(n, y, NULL, dt, i, ${name}_a[i], k);
        sum += ${name}_b[i] * dt * ${name}_dot(inner, context, n, y, k + i * n);
    }
    ${name}_combine(n, y, NULL, dt, ${NAME}_STAGES, ${name}_b, k);
    RK_REAL square = ${name}_dot(inner, context, n, y, y);
    RK_REAL gamma = square <= ${name}_noise() * ${name}_dot(inner, context, n, u, u) ? 1 : 2 * sum / square;
    if (gamma > 0)
        for (size_t m = 0; m < n; m++) u[m] += gamma * y[m];
    return gamma;
}
"""

_DRIVER = """
enum { ${NAME}_ADAPTIVE_WORK = ${NAME}_WORK + $driver_arrays };

/* An adaptive run. Set t and the tolerances, and leave the rest 0. A later call goes on where the last one ended. */
typedef struct {
    RK_REAL t, rtol, atol;
    RK_REAL dt;              /* the size of the next step, or 0 to estimate it */
    long max_steps;          /* for one call, or 0 for a million */
    long accepted, rejected;
    RK_REAL past[2];         /* the controller's memory */
} ${name}_run;

/* The logarithm of a positive, finite number, and the exponential, so that the file needs no library. */
static double ${name}_log(double x)
{
    double sum = 0, term;
    for (; x > 1.5; x /= 2) sum += 0.6931471805599453;
    for (; x < 0.75; x *= 2) sum -= 0.6931471805599453;
    term = x = (x - 1) / (x + 1);
    for (int i = 1; i < 24; i += 2, term *= x * x) sum += 2 * term / i;
    return sum;
}

static double ${name}_exp(double x)
{
    double sum = 1;
    for (int i = 16; i > 0; i--) sum = 1 + sum * x / (64 * i);
    for (int i = 0; i < 6; i++) sum *= sum;
    return sum;
}

/* Divides x by atol + rtol |u|, and returns the logarithm of its norm, cut off at 1e-10 and 1e30. */
static double ${name}_log_norm(${name}_inner inner, void *context, size_t n, const ${name}_run *run, RK_REAL *x,
                               const RK_REAL *before, const RK_REAL *after)
{
    for (size_t m = 0; m < n; m++) {
        RK_REAL a = before[m] < 0 ? -before[m] : before[m], b = after[m] < 0 ? -after[m] : after[m];
        x[m] /= run->atol + run->rtol * (a > b ? a : b);
        x[m] += 0 * b; /* an overflow in u must not pass for a small error */
    }
    double square = (double)${name}_dot(inner, context, n, x, x) / (inner || !n ? 1 : (double)n);
    return ${name}_log(square < 1e-20 ? 1e-20 : square < 1e60 ? square : 1e60) / 2;
}
$reuse
/* A step is accepted if its error estimate over atol + rtol |u| has a norm of at most 1. The norm is that of inner, or
   with NULL the root mean square. Returns 0 at t_end, 1 if max_steps were not enough, 2 if the step size vanished, and
   3 unless atol > 0 and rtol >= 0. In each case u is the solution at run->t. */
int ${name}_integrate_adaptive(${name}_rhs f, ${name}_inner inner, void *context, size_t n, ${name}_run *run,
                               RK_REAL t_end, RK_REAL *u, RK_REAL *work)
{
    RK_REAL *before = work + ${NAME}_WORK * n, *error = before + n;
$reuse_start\
    const RK_REAL sign = t_end < run->t ? -1 : 1, span = sign * (t_end - run->t);
    if (!(run->atol > 0 && run->rtol >= 0)) return 3;
    if (run->dt < 0) run->dt = -run->dt;
    if (run->dt == 0) {
        for (size_t m = 0; m < n; m++) before[m] = u[m];
        f(run->t, u, error, context);
        double size = ${name}_log_norm(inner, context, n, run, before, u, u);
        double speed = ${name}_log_norm(inner, context, n, run, error, u, u);
        RK_REAL time = (RK_REAL)${name}_exp(size - speed);
        run->dt = (time < span ? time : span) / 100;
        if ((size < speed ? size : speed) <= ${name}_log(1e-5)) run->dt = span / 1e6;
    }
    for (long left = run->max_steps ? run->max_steps : 1000000; run->t != t_end; left--) {
        const int final = run->dt >= sign * (t_end - run->t);
        const RK_REAL dt = final ? t_end - run->t : sign * run->dt;
        if (!(sign * (run->t + dt - run->t) > 0)) return 2;
        if (left <= 0) return 1;
        for (size_t m = 0; m < n; m++) before[m] = u[m];
        ${name}_step_with_error($slope, n, run->t, dt, u, error, work);
        const double level = ${name}_log_norm(inner, context, n, run, error, before, u);
        const RK_REAL ratio = (RK_REAL)(${name}_log($safety) - level / $k); /* the logarithm of the I controller's */
        RK_REAL factor = ratio;
        if (level > 0) {
            for (size_t m = 0; m < n; m++) u[m] = before[m];
            run->rejected++;
$reuse_reject\
        } else {
            run->t = final ? t_end : run->t + dt;
            if (run->accepted++ == 0) run->past[0] = run->past[1] = ratio;
            if (final) break;
            const RK_REAL recent[] = {ratio, run->past[0], run->past[1]}, trusted = (RK_REAL)${name}_log($trusted);
            factor = ratio < recent[1] ? ratio : recent[1];
            if (factor < trusted) { /* one small estimate may only be passing through zero; after two, dt is short */
                factor = 0;
                for (int i = 0; i < 3; i++) factor += ${name}_gains[i] * (recent[i] < trusted ? recent[i] : trusted);
            }
            run->past[0] = recent[0];
            run->past[1] = recent[1];
        }
        factor = (RK_REAL)${name}_exp((double)factor);
        run->dt = sign * dt * (factor < $least ? $least : factor > $most ? $most : factor);
    }
    return 0;
}
"""

_REUSE = """
/* The last stage is the new solution, so its slope is kept for the next step's first. */
typedef struct {
    ${name}_rhs f;
    void *context;
    size_t n;
    RK_REAL *slope;
    int stage, known;
} ${name}_memory;

static void ${name}_reusing(RK_REAL t, const RK_REAL *u, RK_REAL *du, void *context)
{
    ${name}_memory *memory = (${name}_memory *)context;
    if (memory->stage == 0 && memory->known)
        for (size_t m = 0; m < memory->n; m++) du[m] = memory->slope[m];
    else
        memory->f(t, u, du, memory->context);
    memory->stage = (memory->stage + 1) % ${NAME}_STAGES;
    memory->known = memory->stage == 0;
    for (size_t m = 0; memory->known && m < memory->n; m++) memory->slope[m] = du[m];
}
"""


def render(source: Source) -> str:
    """The coefficients and the steps. Only a pair has `NAME_step_with_error` and `NAME_integrate_adaptive`."""
    tableau, name, output = source.tableau, source.identifier, output_table(source)
    pair, form = bool(source.embedded_order), tableau.low_storage
    steps = _STEP + _body(tableau, with_error=False)
    steps += _STEP_WITH_ERROR + _body(tableau, with_error=True) if pair else ""
    steps += Template(_OTHER_STEPS).safe_substitute(
        slopes=_SLOPES,
        advance=_ADVANCE,
        estimate=f"    if (error) {_ESTIMATE}" if pair else "",
        added_stages=_ADDED_STAGES if output.added_rows else "",
    )
    steps += _driver(source)
    values = {
        "name": name,
        "NAME": name.upper(),
        "stages": tableau.stages,
        "order": source.order,
        "work": len(work_registers(form.recurrence)) if form else tableau.stages + 1,
        "full_work": len(output.b_dense) + 1,
        "all_stages": len(output.b_dense),
        "degree": len(output.b_dense[0]),
        "units": ROUND_OFF_UNITS,
        "error_argument": "error, " if pair else "",
        "error_parameter": "RK_REAL *error, " if pair else "",
        "error_remark": " error may be NULL." if pair else "",
    }
    texts = _USAGE + (_DRIVER_USAGE if pair else ""), _OPENING, _HELPERS + steps
    usage, opening, code = (Template(text).substitute(values) for text in texts)
    return source.c_comment(usage, notes(source)) + C_PREAMBLE + opening + _constants(source) + code


def _driver(source: Source) -> str:
    if source.control is None:
        return ""
    values = {"driver_arrays": "2", "slope": "f, context", "reuse": "", "reuse_start": "", "reuse_reject": ""}
    if ends_at_solution(source.tableau):
        values = {
            "driver_arrays": "3",
            "slope": "${name}_reusing, &memory",
            "reuse": _REUSE,
            "reuse_start": "    ${name}_memory memory = {f, context, n, error + n, 0, 0};\n",
            "reuse_reject": "            memory.known = 0;\n",
        }
    return Template(_DRIVER).safe_substitute(values, k=source.control.k, **DRIVER_NUMBERS)


def _constants(source: Source) -> str:
    name, output = source.identifier, output_table(source)
    matrices = {"a": source.tableau.A, "b_dense": output.b_dense, "a_added": output.added_rows}
    gains = source.control.gains if source.control else ()
    rows = vectors(source.tableau) | {"c_added": output.added_nodes, "gains": gains}
    text = "".join(
        c_array(f"const RK_REAL {name}_{key}[{len(matrix)}][{len(matrix[0])}]", matrix, "RK_LITERAL", nested=True)
        for key, matrix in matrices.items()
        if matrix
    )
    text += "".join(c_array(f"const RK_REAL {name}_{key}[{len(x)}]", [x], "RK_LITERAL") for key, x in rows.items() if x)
    twins = listed([*(str(stage) for pair in source.twins.pairs for stage in pair), "-1"], 4)
    text += f"const RK_REAL {name}_nonlinear_radius = RK_LITERAL({literal(source.twins.radius)});\n"
    return f"{text}static const int {name}_twins[] = {{ /* pairs of stages, and -1 at the end */\n{twins}\n}};\n"


def _body(tableau: Tableau, with_error: bool) -> str:
    if tableau.low_storage is None:
        return _SLOPES + (f"    {_ESTIMATE}" if with_error else "") + _ADVANCE + "}\n"
    recurrence = recurrence_of(tableau, with_error=with_error)
    arrays = ", ".join(f"*{name} = work + {i} * n" for i, name in enumerate(work_registers(recurrence)))
    return (
        f"    /* {tableau.low_storage.title}, with k for the slope. */\n    RK_REAL {arrays};\n"
        + _loop(recurrence.start, 4)
        + "    for (int i = 0; i < ${NAME}_STAGES; i++) {\n"
        + f"        f(t + ${{name}}_c[i] * dt, {recurrence.argument}, k, context);\n"
        + _loop(recurrence.stage, 8, "k[m] *= dt;")
        + "    }\n"
        + _loop(recurrence.finish, 4)
        + "}\n"
    )


def _loop(assignments: tuple[Assignment, ...], indent: int, *first: str) -> str:
    """One pass over the unknowns."""
    body = indented([*first, *_NOTATION.statements(assignments)], indent + 4)
    return body and f"{' ' * indent}for (size_t m = 0; m < n; m++) {{\n{body}{' ' * indent}}}\n"
