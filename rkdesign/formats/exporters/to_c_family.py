"""A multirate family as a C99 file that needs no library."""

from string import Template

from rkdesign.formats.exporters.code_text import C_PREAMBLE, c_array, wrapped
from rkdesign.formats.exporters.multirate import RATIO_SLACK, layout_of
from rkdesign.formats.exporters.register_code import Notation, indented
from rkdesign.formats.exporters.register_plan import Plan
from rkdesign.formats.exporters.source import Source
from rkdesign.scheme.recurrence import SLOPE

_USAGE = """
    Compile this file, or include it in one other. Once for each mesh of n unknowns:

        levels[m] = ${name}_level(width, coarsest);
        count = ${name}_ranges(n, levels, halo, NULL);   halo[m] is 1 in the halo and else 0; or halo is NULL
        ${name}_ranges(n, levels, halo, ranges);         ranges has room for count of ${name}_range
        work = malloc(${name}_work_size(count, ranges) * sizeof(double));

    To advance u' = f(t, u) by one step in place:

        ${name}_step(f, context, count, ranges, t, dt, u, work);

    f(level, t, u, du, context) writes the slope of that level's unknowns to du, at their own indices, and changes no
    other entry. The step is fastest if the unknowns of a level lie in long runs.
"""

_OPENING = """
#ifndef RK_RESTRICT
#ifdef __cplusplus
#define RK_RESTRICT __restrict
#else
#define RK_RESTRICT restrict
#endif
#endif

enum { ${NAME}_STAGES = $stages, ${NAME}_ORDER = $order, ${NAME}_LEVELS = $levels };

typedef void (*${name}_rhs)(int level, RK_REAL t, const RK_REAL *u, RK_REAL *du, void *context);

/* Consecutive unknowns of one level, which are all in the halo (1) or all inside (0). Ranges cover u in order. */
typedef struct {
    size_t size;
    int level, halo;
} ${name}_range;

const char ${name}_evaluates[$levels][$stages] = {
$evaluates
};
const int ${name}_registers[$levels][2] = {$registers}; /* inside, and in the halo */
$arrays
/* The level of a cell of this width, or -1 if no member serves it. */
int ${name}_level(RK_REAL width, RK_REAL coarsest)
{
    for (int level = 0; level < ${NAME}_LEVELS && coarsest > 0; level++)
        if (coarsest <= $slack * ${name}_ratios[level] * width) return level;
    return -1;
}

/* Returns the number of ranges, and writes them unless ranges is NULL. Returns 0 if a level is not a member's. */
size_t ${name}_ranges(size_t n, const int *levels, const int *halo, ${name}_range *ranges)
{
    size_t count = 0;
    for (size_t first = 0, end = 0; first < n; first = end, count++) {
        const int level = levels[first], in_halo = !halo || halo[first];
        if (level < 0 || level >= ${NAME}_LEVELS) return 0;
        while (end < n && levels[end] == level && (!halo || halo[end]) == in_halo) end++;
        if (!ranges) continue;
        ranges[count].size = end - first;
        ranges[count].level = level;
        ranges[count].halo = in_halo;
    }
    return count;
}

/* How many numbers work has room for. */
size_t ${name}_work_size(size_t count, const ${name}_range *ranges)
{
    size_t total = 0;
    for (size_t r = 0; r < count; r++)
        total += ranges[r].size * (size_t)(1 + ${name}_registers[ranges[r].level][ranges[r].halo]);
    return total;
}

/* What follows a stage's evaluations, for one range. k is the slope, and s1, s2, ... are registers. */
"""

_STEP = """\
/* u holds each stage in turn. Returns 0, or 1 without a step if there is no range. */
int ${name}_step(${name}_rhs f, void *context, size_t count, const ${name}_range *ranges, RK_REAL t,
                 RK_REAL dt, RK_REAL *u, RK_REAL *work)
{
    size_t unknowns = 0;
    char present[${NAME}_LEVELS] = {0};
    for (size_t r = 0; r < count; r++) {
        unknowns += ranges[r].size;
        present[ranges[r].level] = 1;
    }
    for (int i = 0; i < ${NAME}_STAGES; i++) {
        RK_REAL *y = u, *k = work, *s = work + unknowns;
        for (int level = 0; level < ${NAME}_LEVELS; level++)
            if (present[level] && ${name}_evaluates[level][i]) f(level, t + ${name}_c[i] * dt, u, k, context);
        for (size_t r = 0; r < count; r++) {
            const size_t n = ranges[r].size;
            switch (2 * ranges[r].level + ranges[r].halo) {
$cases\
            }
            y += n;
            k += n;
            s += n * (size_t)${name}_registers[ranges[r].level][ranges[r].halo];
        }
    }
    return count == 0;
}
"""


def _entry(name: str) -> str:
    return "(dt * k[m])" if name == SLOPE else f"{name}[m]"


_NOTATION = Notation(_entry, str, "RK_LITERAL({})".format, "0", end=";", continuation="")


def render(source: Source) -> str:
    """`NAME_level`, `NAME_ranges`, `NAME_work_size` and `NAME_step`."""
    layout, name = layout_of(source), source.identifier
    family, registers, cases = layout.family, layout.registers, []
    for index, plan in enumerate(layout.plans):
        labels = " ".join(f"case {group}:" for group, own in enumerate(layout.plan_of_group) if own == index)
        arguments = "".join(f", s + {i} * n" for i in range(len(plan.registers)))
        cases += wrapped(f"{labels} {name}_update_{index}(i, n, dt, y, k{arguments}); break;")
    vectors = {"c": family.c, "ratios": family.ratios}
    values = {
        "name": name,
        "NAME": name.upper(),
        "stages": family.stages,
        "order": source.order,
        "levels": len(family.members),
        "evaluates": ",\n".join(f"    {{{', '.join(map(str, row))}}}" for row in layout.evaluates),
        "registers": ", ".join(f"{{{x}, {y}}}" for x, y in zip(registers[::2], registers[1::2], strict=True)),
        "arrays": "".join(
            c_array(f"const RK_REAL {name}_{key}[{len(x)}]", [x], "RK_LITERAL") for key, x in vectors.items()
        ),
        "slack": RATIO_SLACK,
        "cases": indented(cases, 12),
    }
    usage, opening, step = (Template(text).substitute(values) for text in (_USAGE, _OPENING, _STEP))
    updates = "".join(_update(f"{name}_update_{index}", plan) for index, plan in enumerate(layout.plans))
    return source.c_comment(usage, layout.notes()) + C_PREAMBLE + opening + updates + step


def _update(function: str, plan: Plan) -> str:
    """Each register is a parameter of its own, so that a compiler knows that none overlap, and uses vector code."""
    arrays = ["RK_REAL *RK_RESTRICT u", "const RK_REAL *RK_RESTRICT k"]
    arrays += [f"RK_REAL *RK_RESTRICT {register}" for register in plan.registers]
    text = indented(wrapped(f"static void {function}(int stage, size_t n, RK_REAL dt, {', '.join(arrays)})"), 0)
    text += "{\n    switch (stage) {\n"
    for stage, assignments in plan.after_stage.items():
        body = indented(_NOTATION.statements(assignments), 12)
        text += f"    case {stage}:\n        for (size_t m = 0; m < n; m++) {{\n{body}        }}\n"
        text += "        break;\n"
    return f"{text}    }}\n}}\n\n"
