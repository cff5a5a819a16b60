"""Layouts from public codes are read by general rules, or refused with a cause that is true. None is misread."""

from fractions import Fraction

import pytest

from rkdesign import InputError, InputWarning, Tableau, load, reading
from rkdesign.analysis.accuracy.order import embedded_order, order_of

pytestmark = pytest.mark.filterwarnings("ignore::rkdesign.InputWarning")

SAMPLES = {
    "b_and_bt.c": "explicit 4 3 2",
    "b_underscore.py": "explicit 3 3 2",
    "braces.cpp": "explicit 4 3 2",
    "dispatch.jl:Ralston": "explicit 2 2",
    "dispatch.jl:table#2": "explicit 2 2",
    "element_type.jl": "explicit 3 3",
    "fehlberg_letters.f90": "explicit 4 4",
    "five_alphas.txt": "explicit 5 2",
    "flat17.c": "explicit 17 2",
    "gam0_gam1.cpp": "explicit 3 3",
    "gamma_row_two.jl": "dirk 4 3 2",
    "gamma_zeta.py": "explicit 3 3",
    "hat_is_explicit.py": "additive 3 3",
    "idle_second_stage.jl": "additive 3 2",
    "labelled.tex:tab:second": "explicit 2 2",
    "labelled.tex:tab:third": "explicit 3 3",
    "last_weight_omitted.json": "explicit 5 4",
    "legendre2_5.json": "explicit 5 2",
    "nodes_sum_to_one.c": "explicit 4 3",
    "own_last_rows.jl": "additive 3 2",
    "procedures.f90:step_heun3": "explicit 3 3",
    "row_arrays.c": "explicit 4 4",
    "rows_beyond_b.py": "explicit 4 4",
    "shared_estimator.json": "additive 2 2 1",
    "short_fraction_gamma.py": "dirk 3 3",
    "suffix_2n.py": "explicit 3 3",
    "thirteen_stages.f90": "explicit 13 8",
    "two_tabulars.tex": "explicit 3 3",
}
"""The kind, the stages, the order and the embedded order."""

REFUSED_SAMPLES = {
    "diagonal_in_loop.py": "A_im may be the other half of a pair, but line 7 sets A_im in a loop",
    "ifdef.c": "preprocessor condition",
    "ifdef_gamma.c": "line 5 sets G under a preprocessor condition",
    "ifndef.c": "line 3 sets G under a preprocessor condition",
    "linearly_implicit.py": r"Rosenbrock.*found: A \(2 × 2\), Gamma \(2 × 2\), b \(2\).*--as NAME=ROLE.*identify",
    "macro_d.c": "calls D, which the file defines",
    "macro_r.c": "calls R, which the file defines",
    "own_function.py": "calls r, which the file defines",
    "power.m": "chain of powers",
    "short_decimals.txt": "c₄ = 1 in place of 0 would explain it, and give order 4",
    "step.py": "no table of coefficients was recognised. `rkdesign identify`",
}

KUTTA = "A = [[0, 0, 0], [1/2, 0, 0], [-1, 2, 0]]\nb = [1/6, 2/3, 1/6]\n"
KUTTA_C = "double A[3][3] = {{0}, {0.5}, {-1, 2}};\ndouble b[3] = {1./6, 2./3, 1./6};\n"
ARS = (
    "g = (3 + sqrt(3))/6\nX = [[0, 0, 0], [g, 0, 0], [g - 1, 2 - 2*g, 0]]\n"
    "Y = [[0, 0, 0], [0, g, 0], [0, 1 - 2*g, g]]\n"
)


def ars(explicit, implicit, weights="b = [0, 1/2, 1/2]"):
    return ARS.replace("X", explicit).replace("Y", implicit) + weights


READ = {
    "zeta-last.py": ("def go():\n    gamma = [8/15, 5/12, 3/4]\n    zeta = [-17/60, -5/12, 0]", "explicit 3 3"),
    "wray-renamed.py": (
        "self.a = (8/15, 5/12, 3/4)\nself.b = (0, -17/60, -5/12)\nself.c = (0, 8/15, 2/3, 1)",
        "explicit 3 3",
    ),
    "wray-swapped.cu": (
        "real alpha[] = {0., -17./60., -5./12.};\nreal beta[] = {8./15., 5./12., 3./4.};",
        "explicit 3 3",
    ),
    "wray-or-adams.f90": (
        "if (n > 1) then\n gam(1) = 8./15.\n gam(2) = 5./12.\n gam(3) = 3./4.\n rho(1) = 0.\n rho(2) = -17./60.\n"
        " rho(3) = -5./12.\nelse\n gam(1) = 1.5\n rho(1) = -0.5\nend if",
        "explicit 3 3",
    ),
    "unknown-2n.f90": (
        "step(1:3) = (/ 1d0/3, 15d0/16, 8d0/15 /)\nwhen(1:3) = (/ 0d0, 1d0/3, 3d0/4 /)\n"
        "keep(1:2) = (/ -5d0/9, -153d0/128 /)",
        "explicit 3 3",
    ),
    "two-2n.m:rk3": (
        "rk2a = [0 -1];\nrk2b = [1 1/2];\nrk3a = [0 -5/9 -153/128];\nrk3b = [1/3 15/16 8/15];",
        "explicit 3 3",
    ),
    "2r-by-entries.cc": (
        "const double a21 = 8./15, a32 = 5./12;\nconst double b1 = 1./4, b2 = 0., b3 = 3./4;",
        "explicit 3 3",
    ),
    "2r-suffixed.f90": (
        "acof(1) = 8d0/15\nacof(2) = 5d0/12\nacof(3) = 0\nbcof(1) = 1d0/4\nbcof(3) = 3d0/4",
        "explicit 3 3",
    ),
    "subdiagonal.c": (
        "double rk_step[] = {0.5, 0.5, 1.0};\ndouble rk_sum[] = {1./6, 1./3, 1./3, 1./6};",
        "explicit 4 4",
    ),
    "shu-osher-as-a-b.py": ("A = [[1], [3/4, 1/4], [1/3, 0, 2/3]]\nB = [[1], [0, 1/4], [0, 0, 2/3]]", "explicit 3 3"),
    "stage-structs.cpp": (
        "w[0].gamma_1 = 0.0; w[0].gamma_2 = 1.0; w[0].delta = 1.0; w[0].beta = 1.0;\n"
        "w[1].gamma_1 = 0.5; w[1].gamma_2 = 0.5; w[1].delta = 0.0; w[1].beta = 0.5;",
        "explicit 2 2",
    ),
    "gam-suffixed.py": ("gam0_ref = [0, 1/2]\ngam1_ref = [1, 1/2]\nbeta_ref = [1, 1/2]", "explicit 2 2"),
    "jameson.f90": ("select case (n)\ncase (4)\n rk_alpha = [0.25d0, 1d0/3, 0.5d0, 1d0]\nend select", "explicit 4 2"),
    "rkl1.py": ("mu = [3/2, 5/3]\nnu = [-1/2, -2/3]\nmu_tilde = [1/6, 1/4, 5/18]", "explicit 3 1"),
    "rows-from-one.c": (
        "double b11 = 0.5, b21 = -1.0, b22 = 2.0;\ndouble c1 = 1./6, c2 = 2./3, c3 = 1./6;\n"
        "double dc1 = 1./6, dc2 = -1./3, dc3 = 1./6;",
        "explicit 3 3 2",
    ),
    "unknown-letters.f90": (
        "m(2,1) = 0.5d0\nm(3,1:2) = (/ -1d0, 2d0 /)\nw = (/ 1d0/6, 2d0/3, 1d0/6 /)\nr = (/ 1d0/6, -1d0/3, 1d0/6 /)",
        "explicit 3 3 2",
    ),
    "b-is-the-nodes.m": ("a = [0 0 0; 1/2 0 0; -1 2 0];\nb = [0 1/2 1];\nc = [1/6 2/3 1/6];", "explicit 3 3"),
    "nodes-in-front.py": ("inner = [[0, 0, 0], [2/3, 2/3, 0]]\nfinal = [0, 1/4, 3/4]", "explicit 2 2"),
    "predictor.py": (
        "A = [[0, 0, 0], [1/4, 1/4, 0], [1/3, 1/3, 1/3]]\nB = [1/3, 1/3, 1/3]\nAz = [[0, 0, 0], [1, 0, 0], [-1, 2, 0]]",
        "dirk 3 2",
    ),
    "rows-for-an-estimator.py": (
        KUTTA.replace("0]]", "0], [1/6, 2/3, 1/6]]") + "b_hat = [0, 1, 0, 0]",
        "explicit 4 3 2",
    ),
    "pair-prefixed.py": (ars("erkA", "irkA"), "additive 3 3"),
    "pair-in-a-family.py": (ars("ARS_Aex", "ARS_A", "ARS_b = [0, 1/2, 1/2]"), "additive 3 3"),
    "pair-pointers.py": (ars("pAe", "pAi", "pbe = [0, 1/2, 1/2]\npbi = [0, 1/2, 1/2]"), "additive 3 3"),
    "pair-numbered.py": (ars("A1", "A2", "b1 = [0, 1/2, 1/2]\nb2 = [0, 1/2, 1/2]"), "additive 3 3"),
    "pair-omega.py": (
        ars("a_tilde_ij", "a_dirk_ij", "omega_tilde = [0, 1/2, 1/2]\nomega = [0, 1/2, 1/2]"),
        "additive 3 3",
    ),
    "pair-by-entries.c": (
        "double ae32 = 1.0, be2 = 0.5, be3 = 0.5;\n"
        "double ai11 = 0.5, ai21 = -ai11, ai22 = ai11, ai32 = 0.5, ai33 = ai11;\n"
        "double bi2 = be2, bi3 = be3;",
        "additive 3 2",
    ),
    "pair-unnamed.py": (ars("A", "H"), "additive 3 3"),
    "pair-by-keywords.py": (
        "t = Ark(explicit=((0, 0), (1, 0)), implicit=((0, 0), (1/2, 1/2)), weights=(1/2, 1/2))",
        "additive 2 2",
    ),
    "pair-with-a-row-for-b.py": ("A_ex = [[0, 0], [1, 0]]\nA_im = [[0, 0], [1/2, 1/2]]\nb = A_im[1]", "additive 2 2"),
    "pair-before-a-pointer.c": (
        "real A[2][2] = {{0}, {1}}, At[2][2] = {{0}, {.5, .5}}, *bembedt = NULL;",
        "additive 2 2",
    ),
    "jacobian.py": ("L = [[-1, 0], [1, -2]]\nA = [[0, 0], [1, 0]]\nb = [1/2, 1/2]", "explicit 2 2"),
    "convex.c": ("double alpha[] = {1.0, 0.25, 2./3};\ndouble beta[] = {0, 0.75, 1./3};", "explicit 3 3"),
    "padded-nodes.py": (
        "alpha = [1/2, 1, 0]\nbeta = [[1/2, 0, 0], [-1, 2, 0]]\nc_sol = [1/6, 2/3, 1/6]",
        "explicit 3 3",
    ),
    "members.C": ("const scalar\n  RK::a21 = 1.0,\n  RK::b1 = 0.5, RK::b2 = 0.5;", "explicit 2 2"),
    "shape-by-name.f90": ("a = reshape([0d0, 1d0, 0d0, 0d0], shape=[2, 2])\nb = [0.5d0, 0.5d0]", "explicit 2 2"),
    "weights-last.py": ("butcher_matrix = [[1, 0, 0], [1/4, 1/4, 0], [1/6, 1/6, 2/3]]", "explicit 4 3"),
    "branches.h:2": (
        "#if LOW\ndouble An[] = {0, -1}, Bn[] = {1, 0.5};\n#else\n"
        "double An[] = {0, -5./9, -153./128}, Bn[] = {1./3, 15./16, 8./15};\n#endif",
        "explicit 3 3",
    ),
    "pair-with-a-wrong-b.m": ("A = [0 0; 1 0];\nAt = [0 0; 0.5 0.5];\nb = [0.5 0.6];", "additive 2 0"),
    "nodes-that-sum-to-a-half.txt": ("a21 = 1/2, a31 = -1\nb1 = b3 = 1/6, b2 = 2/3\nc2 = 1/2", "explicit 3 1"),
    "printed.py": (KUTTA + "print(A)\nB = A\nrow = A[1]\nsolve(f, A, b, 0.1)\nfor x in b:\n    y = x", "explicit 3 3"),
    "stacked.tex": (
        r"\begin{tabular}{cc} \multicolumn{2}{c}{$\alpha_{i,k}$}\\ 1\\ 1/2&1/2\\ $\beta$\\ 1\\ 0&1/2\end{tabular}",
        "explicit 2 2",
    ),
    "side-by-side.tex": (
        r"\begin{tabular}{c|cc|cc} $i$&\multicolumn{2}{c}{$\alpha_{ij}$}&\multicolumn{2}{c}{$\beta_{ij}$}\\"
        r"1&1&&1&\\ 2&1/2&1/2&0&1/2\end{tabular}",
        "explicit 2 2",
    ),
    "methods.jl:Euler": (
        "function tab(m::Heun, T::Type)\n RT = real(eltype(u))\n A = RT[0 0; 1 0]\n b = [1//2, 1//2]\nend\n"
        "function tab(m::Euler)\n RT = real(eltype(u))\n A = RT[0 0; 1 0]\n b = [1, 0]\nend",
        "explicit 2 1",
    ),
    "cast-macros.c": (
        "#ifdef QUAD\n#define RC(x) x##L\n#else\n#define RC(x) ((double)(x))\n#endif\n"
        "#define R(p, q) ((double)(p)/(q))\n"
        "double A[2][2] = {{0}, {R(2, 3)}};\ndouble b[2] = {RC(0.25), RC(0.75)};",
        "explicit 2 2",
    ),
    "ratio-function.py": (
        "def F(p, q):\n    return Fraction(p, q)\nA = [[F(2, 3)]]\nb = [F(1, 4), F(3, 4)]",
        "explicit 2 2",
    ),
    "guarded.h": (
        f"#ifndef RK_H\n#define RK_H\n#if 0\n#if X\n#else\n#endif\ndouble A[1] = {{3}};\n#endif\n{KUTTA_C}#endif",
        "explicit 3 3",
    ),
    "used.py": (KUTTA + "def step(y, A, b):\n    y[0] = A[1][0] * b[0]\nstep(y, A, b)", "explicit 3 3"),
    "same-meaning.py": (
        "from fractions import Fraction as F\nsqrt = np.sqrt\nA = [[sqrt(F(1, 4))]]\nb = [0, 1]",
        "explicit 2 2",
    ),
    "only-read.py": (
        KUTTA + "def look(M):\n    print(M[0])\nlook(A)\nn = rank(A)\nadd(A[1][0], b[0])\nrun(A=1)\n"
        "for i in range(len(b)):\n    stage(i)\nfor w in b:\n    add(w)",
        "explicit 3 3",
    ),
    "constant.c": (KUTTA_C.replace("double", "const double") + "tweak(A);", "explicit 3 3"),
    "copy.cpp": (KUTTA_C + "auto b_hat = b;\nb_hat[0] -= 1./3; b_hat[1] += 1./3;", "explicit 3 3 1"),
    "by-value.m": ("A = [0 0; 1 0];\nb = [1/2 1/2];\ntweak(A);", "explicit 2 2"),
    "anchors.yml": (
        "A: [[1/2], [-1, 2]]  # rows\nb: &w\n- 1/6\n- 2/3\n- 1/6\nb_hat: [0, 1, 0]\nnote: >\n  a21 = 7",
        "explicit 3 3 2",
    ),
}

REFUSED = {
    "inside.c": (
        "double A[2][2] = {{0}, {\n#ifdef H\n1.0\n#else\n0.5\n#endif\n}};\ndouble b[] = {0, 1};",
        "preprocessor",
    ),
    "entry.c": (KUTTA_C + "#if STIFF\nA[2][2] = 0.25;\n#endif", "preprocessor"),
    "scalar.F90": ("a21 = 0.5d0\n#ifdef K\na31 = -1d0\n#endif\na32 = 2d0\nb = [1d0, 4d0, 1d0]/6", "preprocessor"),
    "whole.c": (
        "#ifdef H\ndouble A[] = {0, 0, 1, 0};\n#else\ndouble A[] = {0, 0, .5, 0};\n#endif\ndouble b[] = {0, 1};",
        "preprocessor",
    ),
    "elif.c": (
        "#if 0\n#define G 1.0\n#elif X\n#define G 0.5\n#else\n#define G 0.25\n#endif\n"
        "double A[1][1] = {{G}}, b[] = {1};",
        "preprocessor",
    ),
    "function.c": (
        "static double real(double x) { return x / 2; }\ndouble A[2][2] = {{0}, {real(1.0)}}, b[] = {0, 1};",
        "defines",
    ),
    "function.jl": ("T(x) = 2x\nA = [0 0; T(1//4) 0]\nb = [0, 1]", "calls T, which the file defines"),
    "function.m": ("A = [0 0; frac(2, 1) 0];\nb = [0 1];\nfunction y = frac(p, q)\n  y = q / p;\nend", "defines"),
    "function.f90": (
        "a21 = dp(1d0)\nb2 = 1\ncontains\nreal(8) function dp(x)\n  real(8) :: x\n  dp = x / 2\nend function",
        "defines",
    ),
    "lambda.cpp": ("auto r = [](double p, double q) { return p * q; };\ndouble a21 = r(.25, 2), b2 = 1;", "defines"),
    "macro.F90": ("#define D(x) ((x)/2)\na21 = D(1d0)\nb2 = 1", "calls D, which the file defines"),
    "identity.m": ("A = [0 0; 1/2 0] + eye(2)/4;\nb = [1/2 1/2];", "calls eye"),
    "view.py": (KUTTA + "row = A[2]\nrow[2] = 1/4", "line 4 changes A"),
    "member.py": (KUTTA + "A.flat[::4] = 1/4", "line 3 changes A"),
    "rows.py": (KUTTA + "for row in A:\n    row[2] = 1/4", "sets A in a loop"),
    "renamed.py": ("from math import cos as sqrt\nA = [[sqrt(1/4)]]\nb = [0, 1]", "calls sqrt, which the file defines"),
    "renamed-constant.py": ("from math import e as pi\nA = [[1/pi]]\nb = [0, 1]", "gives pi a meaning of its own"),
    "rebound.py": ("sqrt = np.cbrt\nA = [[sqrt(1/4)]]\nb = [0, 1]", "calls sqrt, which the file defines"),
    "renamed.c": ("#define sqrt cbrt\ndouble a21 = sqrt(0.25), b2 = 1;", "calls sqrt, which the file defines"),
    "renamed.f90": ("use m, only: sqrt => root\na21 = sqrt(0.25d0)\nb2 = 1", "calls sqrt, which the file defines"),
    "stepped.c": ("double g = 1;\ng++;\ndouble a21 = 1/g, b2 = 1;", "line 2 changes g"),
    "stepped-entry.c": (KUTTA_C + "--A[2][1];", "line 3 changes A"),
    "scanned.c": ('double g = 1;\nscanf("%lf", &g);\ndouble a21 = g, b2 = 1;', "line 2 changes g"),
    "read.f90": ("g = 1d0\nread(*,*) g\na21 = g\nb2 = 1", "line 2 changes g"),
    "by-reference.f90": ("g = 1d0\ncall tweak(g)\na21 = g\nb2 = 1", "line 2 changes g"),
    "squared.py": (KUTTA + "A **= 2", "line 3 changes A"),
    "row-method.py": (KUTTA + "A[2].__setitem__(2, 1/4)", "line 3 changes A"),
    "handed.py": (KUTTA + "tweak(A)", "line 3 changes A"),
    "handed-row.py": (KUTTA + "tweak(A[2], 1/4)", "line 3 changes A"),
    "handed-member.py": ("self.A = [[1]]\nself.b = [0, 1]\ntweak(self.A)", "line 3 changes self.A"),
    "handed-on.py": (KUTTA + "def shift(M):\n    tweak(M)\n    return 1\nn = shift(A)", "line 6 changes A"),
    "handed-for-status.c": (KUTTA_C + "ierr = Tweak(&A[0][0]);", "line 3 changes A"),
    "handed-in-a-macro.c": (KUTTA_C + "void init(void) {\n  Call(Tweak(A));\n}", "sets A in a function"),
    "output.py": (KUTTA + "M = np.multiply(A, 2, out=A)", "line 3 changes A"),
    "scaled-view.py": (KUTTA + "M = A\nM *= 2", "line 4 changes A"),
    "stale-view.py": ("A = np.array([[0, 0], [1, 0]])\nb = A[1]\nA[1, 1] = 1", "line 3 changes b"),
    "one-line.py": (KUTTA + "if stiff: tweak(A)", "sets A under a condition"),
    "unpacked.py": ("g = 1/2\ng, h = best()\nA = [[g]]\nb = [0, 1]", "line 2 changes g"),
    "unpacked.m": ("g = 1/2;\n[g, h] = best();\nA = [0 0; g 0];\nb = [0 1];", "line 2 changes g"),
    "imported.py": ("g = 1/2\nfrom mine import g\nA = [[g]]\nb = [0, 1]", "line 2 changes g"),
    "looped.py": ("g = 1/2\nfor g in gs:\n    run()\nA = [[g]]\nb = [0, 1]", "sets g in a loop"),
    "handed-to-an-alias.py": (KUTTA + "fix = lib.tweak\nfix(A)", "line 4 changes A"),
    "handed-to-a-method.py": (KUTTA + "def fix(self, M):\n    M[2][2] = 1\nsolver.fix(A)", "line 5 changes A"),
    "comprehension.py": (KUTTA + "[row.append(1) for row in A]", "line 3 changes A"),
    "comprehension-by-index.py": (KUTTA + "[A[i].append(1) for i in range(3)]", "line 3 changes A"),
    "comprehension-nested.py": (KUTTA + "{row.pop() for M in [A] for row in M}", "line 3 changes A"),
    "comprehension.jl": (KUTTA + "[row[1] = 0 for row in eachrow(A)]", "line 3 changes A"),
    "own-loop.py": (KUTTA + "def fix(M):\n    for row in M:\n        row[0] = 1\nx = fix(A)", "line 6 changes A"),
    "own-view.py": (KUTTA + "def fix(M):\n    row = M[2]\n    row[0] = 1\nx = fix(A)", "line 6 changes A"),
    "own-any-number.py": (KUTTA + "def fix(*M):\n    M[1][0] = 1\nx = fix(1, A)", "line 5 changes A"),
    "zipped.py": (KUTTA + "for w, row in zip(b, A):\n    row[0] = 1", "sets A in a loop"),
    "named-like-a-reader.py": (KUTTA + "overwrite(A)", "line 3 changes A"),
    "template.cpp": (KUTTA_C + "tweak<3>(A);", "line 3 changes A"),
    "broadcast.jl": (KUTTA + "tweak!.(A)", "line 3 changes A"),
    "pointer.c": (KUTTA_C + "double *p = b;\np[0] = 1;", "line 4 changes b"),
    "range-for.cpp": (KUTTA_C + "for (auto& x : b) x /= 6;", "sets b in a loop"),
    "enumerated.py": (KUTTA + "for i, row in enumerate(A):\n    row[i] = 1/4", "sets A in a loop"),
    "origin.txt": (KUTTA + "A[1][1] += 1/4", "may count from 0 or from 1"),
    "origin-of-a-row.txt": ("A = [[0, 0, 0], [1, 0, 0], [1/2, 1/2, 0]]\nb = A[2]", "may count from 0 or from 1"),
    "setter.c": (KUTTA_C + "set_diagonal(A, 0.25);", "line 3 changes A"),
    "in-place.jl": (KUTTA + "lmul!(2, A)", "line 3 changes A"),
    "closure.jl": (KUTTA + "foreach(i -> A[i, i] = 1//4, 1:3)", "line 3 changes A"),
    "guarded.jl": ("g = 1//4\nstiff && (g = 1//2)\nA = [g 0; 1-2g g]\nb = [1//2, 1//2]", "line 2 changes g"),
    "except.py": ("try:\n    g = 1/4\nexcept E:\n    g = 1/2\nA = [[g]]\nb = [1]", "under a condition"),
    "where.f90": ("a(2,1) = 0.5d0\nb = [0d0, 1d0]\nwhere (mask) a = 0.25d0", "loop"),
    "times-dt.f90": ("adt(1) = 8d0/15*dt\nadt(2) = 5d0/12*dt", r"'dt' has no value.*adt \(not understood\)"),
    "half.json": ('{"A": [[1]], "b": [0.5, 0.5], "implicit": {"A": [[0], [0.5, 0.5]]}}', "half of a pair"),
    "partitioned.py": ("A1 = [[0, 0], [1/2, 1/2]]\nA2 = [[1/2, 0], [1/2, 0]]\nb = [1/2, 1/2]", "second matrix"),
    "rosenbrock-alpha.py": ("alpha = [[0, 0], [1, 0]]\ngamma = [[1.7, 0], [-3.4, 1.7]]\nb = [.5, .5]", "Rosenbrock"),
    "rosenbrock-unnamed.m": ("A = [0 0; 1 0];\nd = [1.7 0; -3.4 1.7];\nb = [.5 .5];", "Rosenbrock"),
    "rosenbrock-one-entry.f90": ("a21 = 1d0\ng21 = -3.4d0\nb1 = 0.5d0\nb2 = 0.5d0", "Rosenbrock"),
    "nystrom-entries.txt": ("a21 = 1/8, a32 = 1/2\nb1 = 1/6, b2 = 1/3\nbp1 = 1/6, bp2 = 2/3, bp3 = 1/6", "Nyström"),
    "general-linear.py": (
        "A = [[0, 0], [2, 0]]\nU = [[1, 0], [0, 1]]\nB = [[5/4, 1/4], [3/4, -1/4]]",
        "do not sum to 1, and 'U' has no known place",
    ),
    "wray-sign.py": ("gamma = [8/15, 5/12, 3/4]\nzeta = [0, 17/60, 5/12]", "sum to 2.4, not 1: check the sign of ζ"),
    "three-term-short.py": ("mu = [1, 3/2]\nnu = [0, -1/2]\nmu_tilde = [1/3, 3/2]\nk = [0, -1]", "gamma_tilde"),
    "scalars.py": ("def step(k1, k2):\n    a = 1/6\n    b = 1/3\n    return a*k1 + b*k2", "no table.*identify"),
    "lambda.py": ("F = lambda p, q: p * q\nA = [[F(0.25, 2)]]\nb = [0, 1]", "line 1"),
    "own-sqrt.py": ("def sqrt(x):\n    return x / 8\nA = [[sqrt(4)]]\nb = [0, 1]", "defines"),
    "xor.py": ("A = [[2^3/16]]\nb = [0, 1]", "no power in Python"),
    "chain.m": ("a21 = 2^2^3/128;\nb2 = 1;", "chain of powers"),
    "global.c": (KUTTA_C + "void init(void) {\n  A[2][2] = 0.25;\n}", "sets A in a function"),
    "argument.py": (KUTTA + "def shift(M):\n    M[2][2] = 0.25\nshift(A)", "changes A"),
    "method.cpp": (KUTTA_C + "A.diagonal().setConstant(0.25);", "changes A"),
    "loop.c": (KUTTA_C + "for (int i = 1; i < 3; i++) A[i][i] = 0.25;", "loop"),
    "forall.f90": ("a(2,1) = 0.5d0\nb = [0d0, 1d0]\nforall (i = 1:2) a(i,i) = 0.25d0", "loop"),
    "unknown-entry.c": ("double m21 = 0.5, m31 = guess(x), m32 = 2.0, w1 = 1./6, w2 = 2./3, w3 = 1./6;", "no table"),
    "half-unnamed.py": ("At = [[0, 0], [1, 0]]\nAc = [[0.3, 0], [0.4, 0.3]]\nw = [1/2, 1/2]", "second matrix"),
    "two-explicit.py": (KUTTA + "A_hat = [[0, 0, 0], [1, 0, 0], [1/4, 1/4, 0]]", "second matrix"),
    "half-low-storage.py": (
        "a1, a2, a3 = 29/96, -3/40, 1/6\nb1, b2, b3 = 37/160, 5/24, 1/6\n"
        "c1, c2, c3 = 8/15, 5/12, 3/4\nd1, d2 = -17/60, -5/12",
        "implicit half of a pair.*--as a=ignore --as b=ignore",
    ),
    "rosenbrock-entries.jl": (
        "a21 = 1.0\nC21 = -4.0\na31 = 1.0\na32 = 0.0\nC31 = 1.0\nC32 = -1.0\nb1 = 0.5\nb2 = 0.5\nb3 = 0.0",
        "Rosenbrock",
    ),
    "rosenbrock-flat.c": ("double A[4] = {0, 0, 1, 0}, Gamma[4] = {1.7, 0, -3.4, 1.7}, b[2] = {.5, .5};", "Rosenbrock"),
    "rosenbrock-scalars.c": ("const real A = 0, Gamma = 1, b = 1;", "Rosenbrock"),
    "half-2s.py": (
        "gam0 = [0, 1/2]\ngam1 = [1, 1/2]\nbeta = [1, 1/2]\na_twid = [[-1, 0], [1/2, 1/4]]",
        "implicit half",
    ),
    "nystrom.py": ("A = [[0, 0, 0], [1/8, 0, 0], [0, 1/2, 0]]\nb = [1/6, 2/3, 1/6]\nbbar = [1/6, 1/3, 0]", "Nyström"),
    "verlet.py": ("A = [[0, 0], [1/2, 0]]\nb = [1/2, 0]\nbp = [1/2, 1/2]\nc = [0, 1]", "Nyström"),
    "two-forms.py": ("a = [0.3, 0.4]\nb = [0.2, 0.3, 0.5]", "order 1 both as .* --read-as 2r or 2r-differences"),
    "constants.py": ("left = [0.1, 0.7, 0.3]\nright = [0.2, 0.4]", r"Arrays found: left \(3\), right \(2\)"),
    "unlabelled.tex": (
        r"\begin{tabular}{cc} 0&0\\1&0\\ 1/2&1/2\end{tabular}\begin{tabular}{cc} 0&0\\1&0\\ 0&1/2\end{tabular}",
        "several",
    ),
    "twice.yaml": ("A: [[1]]\nb: [1/2, 1/2]\nb: [0, 1]", "given twice"),
}


def summary(scheme):
    return f"{scheme.kind} {scheme.stages} {order_of(scheme)} {embedded_order(scheme) or ''}".strip()


@pytest.mark.parametrize("name", SAMPLES)
def test_a_sample_is_read(name, samples):
    assert summary(load(f"{samples}/sources/{name}")) == SAMPLES[name]


@pytest.mark.parametrize("name", REFUSED_SAMPLES)
def test_a_sample_is_refused_with_the_cause(name, samples):
    with pytest.raises(InputError, match=REFUSED_SAMPLES[name]):
        load(samples / "sources" / name)


@pytest.mark.parametrize("name", READ)
def test_a_layout_is_read(name, saved):
    text, expected = READ[name]
    saved(text, name.partition(":")[0])
    assert summary(load(name)) == expected


@pytest.mark.parametrize("name", REFUSED)
def test_what_could_change_the_scheme_is_refused(name, read):
    with pytest.raises(InputError, match=REFUSED[name][1]):
        read(REFUSED[name][0], name)


MIDPOINT_C = "B->A[1][0] = 0.5;\nB->b[1] = 1;\n"
HANDED_A = "line 3: a function that is handed A was taken to change nothing"

DOUBTED = {
    "value.py": (KUTTA + "x = tweak(A)", HANDED_A),
    "value.c": (KUTTA_C + "if (Tweak(A)) return 1;", HANDED_A),
    "value.jl": (KUTTA + "x = 1 + tweak(A)", HANDED_A),
    "value.f90": ("g = 1d0\nx = tweak(g)\na21 = g\nb2 = 1", "line 2: a function that is handed g"),
    "value-printed.py": (KUTTA + "print(tweak(A))", HANDED_A),
    "value-of-a-method.py": (KUTTA + "x = A.pop()", HANDED_A),
    "value-in-a-comprehension.py": (KUTTA + "x = [tweak(row) for row in A]", HANDED_A),
    "value-handed-on.py": (KUTTA + "def f(M):\n    return tweak(M)\nx = f(A)", "line 5: a function that is handed A"),
    "in-a-list.py": (KUTTA + "tweak([A])", HANDED_A),
    "cast.c": (KUTTA_C + "tweak((double*) A + 1);", HANDED_A),
    "named-like-a-conversion.m": ("A = scale_matrix([0 0; 1 0]);\nb = [0 1];", r"scale_matrix\(…\) was taken to leave"),
    "mapped.jl": ("A = map(halve, [0 0; 1 0])\nb = [0, 1]", r"halve\(…\) was taken to leave its array"),
    "owner.c": (MIDPOINT_C + "tweak(B);", "line 3: what is done with B was taken to change no coefficient"),
    "owner-renamed.c": (MIDPOINT_C + "Table *C = B;\nC->A[1][0] = 1;", "line 4: what is done with C"),
    "owner.f90": ("t%a(2,1) = 1d0\nt%b = [0.5d0, 0.5d0]\ncall tweak(t)", "line 3: what is done with t"),
    "owner.m": ("T.A = [0 0; 1 0];\nT.b = [0 1];\nT = tweak(T);", "line 3: what is done with T"),
    "owner.py": ("self.A = [[1]]\nself.b = [0, 1]\nself.tweak()", "line 3: what is done with self"),
    "dictionary.py": ("T = {'A': [[1]], 'b': [0, 1]}\nx = tweak(T['A'])", "line 2: what is done with T"),
    "object.py": (KUTTA + "t = Table(A, b)\nt.A[1][0] = 1", "line 4: what is done with t"),
    "flat-view.py": (KUTTA + "v = A.ravel()\nv[3] = 1", "line 4: what is done with v"),
    "whole-table.py": (KUTTA + "solve(f, A, b)", "line 3: a function that is handed A and b was taken to change"),
    "input.c": (KUTTA_C + "void step(void) {\n  combine(3, b, k, y);\n}", "line 4: a function that is handed b was"),
    "unmarked.jl": (KUTTA + "region(A)", "line 3: a function that is handed A was"),
    "unmarked.txt": ("A = [0 0; 1 0]\nb = [1/2 1/2]\nregion(A)", "line 3: a function that is handed A was"),
    "integer.c": ("int s = 2, n = 2;\ndouble a21 = 1/n, b2 = 1;", "1/2 was read as a fraction, but C truncates it"),
    "integer-macro.c": ("#define N 2\ndouble a21 = 1/N, b2 = 1;", "C truncates it"),
    "integer.f90": ("INTEGER :: N\nn = 2\na21 = 1/n\nb2 = 1", "Fortran truncates it"),
    "order.c": ("B->q = 3;\nB->A[1][0] = 0.5;\nB->b[1] = 1;", "says order = 3, but its coefficients have order 2"),
}


@pytest.mark.parametrize("name", DOUBTED)
def test_what_the_code_may_mean_otherwise_is_said(name, read):
    with pytest.warns(InputWarning, match=DOUBTED[name][1]):
        read(DOUBTED[name][0], name)


ONLY_READ = {
    "numpy.py": KUTTA + "s = len(b)\nc = np.sum(A, axis=1)\nA = np.array(A)\nR = np.linalg.solve(I - z*A, b)",
    "comprehension.py": KUTTA + "c = [sum(row) for row in A]\nx = f(c, 2*A, b[0], A.shape)",
    "constructor.py": KUTTA + "method = rk.ExplicitRungeKuttaMethod(A, b)\nprint(method)",
    "zipped.py": KUTTA + "for row, w in zip(A, b):\n    add(w, sum(row))",
    "own.py": KUTTA + "def first(M):\n    return M[0][0]\nx = first(A)",
    "other-members.py": "self.A = [[1]]\nself.b = [0, 1]\nself.log.append(1)\nx = f(self.dt)",
    "owner.c": MIDPOINT_C + "ARKodeButcherTable_Write(B, stdout);\nreturn B;",
    "types.jl": KUTTA + "A = map(T, A)\ns = length(b)\nreturn Table(A, T.(b))",
    "scalars.f90": "s = 2\ndt = 0.1d0\ng = 4d0\nx = f(dt)\na(s,1) = sqrt(g)/g\nb(s) = 1",
    "by-value.m": "A = [0 0; 1 0];\nb = [1/2 1/2];\nx = tweak(A);",
}


@pytest.mark.filterwarnings("error::rkdesign.InputWarning")
@pytest.mark.parametrize("name", ONLY_READ)
def test_a_plain_use_of_the_table_raises_no_doubt(name, read):
    assert sum(read(ONLY_READ[name], name).b) == 1


def test_the_new_forms_give_the_known_schemes(samples):
    assert load(samples / "sources/gam0_gam1.cpp").A == load("ssp33").A
    assert load(samples / "sources/gamma_zeta.py") == Tableau([["8/15"], ["1/4", "5/12"]], ["1/4", 0, "3/4"])
    assert load(samples / "sources/five_alphas.txt").stability_polynomial[3:] == tuple(
        map(Fraction, ("3/16", "1/32", "1/128"))
    )
    legendre = load(samples / "sources/legendre2_5.json").stability_polynomial
    assert sum(x * Fraction(-14) ** k for k, x in enumerate(legendre)) == Fraction(8, 15) - Fraction(
        7, 15
    )  # a + bP₅(−1)


def test_a_recurrence_keeps_its_form():
    scheme = load("rkl2:6")
    assert load(scheme.to_json()).low_storage == load(scheme.low_storage.to_json()).low_storage == scheme.low_storage


def test_missing_weights_of_a_pair_are_named_and_can_be_overruled(samples, read):
    with pytest.warns(InputWarning, match="its own last row, for order 2; --read-as shared-weights"):
        own = load(samples / "sources/own_last_rows.jl")
    with reading(read_as="shared-weights"):
        shared = load(samples / "sources/own_last_rows.jl")
    assert [float(x) for x in own.explicit.b] == pytest.approx([float(x) for x in load("ars222").explicit.b])
    petsc = (samples / "sources/own_last_rows.jl").read_text().replace("a_exp", "A").replace("a_imp", "At")
    assert read(petsc) == shared
    assert shared.explicit.b == shared.implicit.b != own.explicit.b


def test_one_flag_says_which_array_is_what(cli, saved):
    path = saved(ars("At", "Ac", "w = [0, 1/2, 1/2]\nb = [7, 7, 7]"), "pair.py")
    outcome = cli("export", path, "--to", "json", "--as", "At=explicit.A", "--as", "Ac=implicit.A,w=b")
    assert (outcome.json["implicit"]["b"], "not read: b" in outcome.stderr) == (["0", "0.5", "0.5"], True)
    with reading(roles={"Ac": "ignore"}):
        assert summary(load(path.write_text(ars("At", "Ac", "w = [0, 1/2, 1/2]")) and path)) == "explicit 3 3"
    with reading(roles={"B": "A", "A": "c", "C": "b"}):
        assert summary(load(saved("a2 = 1d0/3\nb21 = 1d0/3\nc1 = 0.5d0\nc2 = 0.5d0", "x.f90"))) == "explicit 2 1"
    assert "--as typo=A had no effect" in cli("export", saved(KUTTA), "--to", "json", "--as", "typo=A").stderr
    assert cli("export", saved(KUTTA), "--to", "json", "--as", "A=matrics").status == 2


def test_listed_arrays_can_be_named_even_if_they_lie_in_different_routines(read):
    text = "void rows(void) {\n  double m[2][2] = {{0, 0}, {1, 0}};\n}\nvoid sum(void) {\n  double w[] = {.5, .5};\n}"
    with pytest.raises(InputError, match=r"Arrays found: m \(2 × 2\), w \(2\)"):
        read(text, "x.c")
    with reading(roles="m=A,w=b"):
        assert summary(read(text, "x.c")) == "explicit 2 2"


def test_fractions_that_nearly_meet_a_condition_are_rounded_unless_the_user_objects(samples, read):
    path = samples / "sources/short_fraction_gamma.py"
    with pytest.warns(InputWarning, match="order 2 by only 9.5e-15.*--exact-fractions"):
        assert load(path).rounded
    with reading(exact_fractions=True):
        assert order_of(load(path)) == 1
    assert order_of(read("g = 18817/64245\nA = [[g, 0], [1 - g, g]]\nb = [1 - g, g]")) == 1
    assert order_of(read("g = 33461/114243\nA = [[g, 0], [1 - g, g]]\nb = [1 - g, g]")) == 2


def test_a_declared_order_is_checked_and_given_nodes_are_judged(samples):
    with pytest.warns(InputWarning, match="says order = 2, but its coefficients have order 1"):
        load(samples / "sources/claims_second.py")
    with pytest.warns(InputWarning, match="time-dependent problems is 1"), reading(free_nodes=True):
        assert order_of(load(samples / "sources/frozen_time.json")) == 4


def test_an_entry_of_the_catalog_has_nothing_unread(cli, saved):
    path = saved(cli("catalog", "show", "dp5", "--json").stdout, "entry.json")
    assert ["not read" in cli("export", name, "--to", "c").stderr for name in (path, "dp5")] == [False, False]
