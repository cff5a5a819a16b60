"""Tables in source code, as solver libraries and their users write them. Nothing is executed."""

import warnings
from fractions import Fraction
from pathlib import Path

import pytest

from rkdesign import InputError, InputWarning, Tableau, load

pytestmark = pytest.mark.filterwarnings("error::rkdesign.InputWarning")

KUTTA = {
    "script.py": '''"""Solve y' = -y; don't use A = [1] here."""
import numpy as np

def f(t, y):
    b = 2.5
    return -b * y

A = np.zeros((3, 3))
A[1, 0] = 1 / 2
A[2, :2] = [-1, 2]
b = np.array([1, 4, 1], dtype=float) / 6
c = A.sum(axis=1)
dt, steps = 0.01, 100
for n in range(steps):
    y = y + dt * b @ k
''',
    "class.py": """class Kutta(Explicit):
    order: int = 3
    def __init__(self, rtol=1e-6):
        self.A = [[0] * 3, [F(1, 2)] + [0] * 2, [-1, 2, 0]]
        self.b = [F(x, 6) for x in (1, 4, 1)]
""",
    "dict.py": "kutta = {'A': [[], [1/2], [-1, 2]],\n 'b': [1/6, 2/3, 1/6], 'order': 3}",
    "sympy.py": "A = sp.Matrix([[0, 0, 0], [sp.Rational(1, 2), 0, 0], [-1, 2, 0]])\n"
    "b = sp.Matrix([S(1)/6, S(2)/3, S(1)/6]).T",
    "unpacked.py": "a21 = 1/2\na31, a32 = -1, 2\nb1, b2, b3 = 1/6, 2/3, 1/6",
    "reshaped.py": "A = np.array([0, 0, 0, 1/2, 0, 0, -1, 2, 0]).reshape(3, 3)\nb = 1/6, 2/3, 1/6",
    "session.txt": ">>> A\narray([[0, 0, 0],\n  [1/2, 0, 0],\n  [-1, 2, 0]])\n>>> b\narray([1/6, 2/3, 1/6])",
    "table.def": """TABLE(KUTTA_3_3, { /* Kutta, 1901 */
    Table B = Table_Alloc(3, FALSE);
    B->q = 3;
    B->A[1][0] = RCONST(1.0)/RCONST(2.0);
    B->A[2][0] = -RCONST(1.0);   // 3rd row
    B->A[2][1] = RCONST(2.0);
    B->b[0] = RCONST(1.0)
              / RCONST(6.0);
    B->b[1] = RCONST(2.0)/RCONST(3.0);
    B->b[2] = B->b[0];
    B->c[2] = RCONST(1.0);
    return B;
  })""",
    "macros.h": "#ifndef K_H\n#define SIXTH 1.0/6.0\n#define A21 (1.0/2)\n#define A31 -1.0\n#define A32 2.0\n"
    "#if 0\n#define B1 0.3\n#else\n#define B1 SIXTH\n#endif\n#define B2 4*SIXTH\n#define B3 SIXTH\n#endif",
    "partial.c": "static const long double rk_a[3][3] = {{0}, {1.0L/2}, {-1, 2}},\n"
    "  rk_b[] = {(double)1/6, 2.f/3, 1./6};",
    "struct.c": "const struct tableau kutta = {\n .s = 3,\n .a = {{0}, {1./2}, {-1, 2}},\n"
    " .b = {1./6, 2./3, 1./6},\n};",
    "flat.c": "double A[9] = {0, 0, 0,\n 1./2, 0, 0,\n -1, 2, 0};\ndouble b[3] = {1./6, 2./3, 1./6};",
    "by-columns.c": "double A[9] = {0, 1./2, -1, 0, 0, 2, 0, 0, 0};\ndouble b[3] = {1./6, 2./3, 1./6};",
    "rows.c": "const double a2[] = {1./2};\nconst double a3[] = {-1, 2};\nconst double b[] = {1./6, 2./3, 1./6};",
    "array.hpp": """namespace rk {
template <typename T>
struct Kutta
{
  static constexpr std::array<std::array<T, 3>, 3> A{{{0, 0, 0}, {T(1)/2, 0, 0}, {-1, 2, 0}}};
  static constexpr std::array<T, 3> b = {{static_cast<T>(1) / 6, T{2} / 3, T(1) / 6}};
};
}""",
    "eigen.cpp": "Eigen::MatrixXd A(3, 3);\nA << 0, 0, 0,\n 1./2, 0, 0,\n -1, 2, 0;\nb << 1./6, 2./3, 1./6;",
    "module.f90": """MODULE kutta
  IMPLICIT NONE
  INTEGER, PARAMETER :: s = 3
  REAL(dp), PARAMETER :: A(s, s) = RESHAPE([0._dp, 0._dp, 0._dp, & ! stage 1
     & half, 0._dp, 0._dp, &
     -1._dp, 2._dp, 0._dp], [s, s], ORDER=[2, 1])
  REAL(dp), DIMENSION(s), PARAMETER :: b = (/ 1._dp, 4._dp, 1._dp /) / REAL(6, dp)
END MODULE""",
    "columns.f90": "a = reshape([0d0, 1d0/2, -1d0, 0d0, 0d0, 2d0, 0d0, 0d0, 0d0], shape(a))\nb = [1d0, 4d0, 1d0]/6",
    "routine.f90": "subroutine init(rk)\n type(t) :: rk\n rk%a = 0.0\n rk%a(2,1) = 1.d0/2\n"
    " rk%a(3,1:2) = [-1.d0, 2.d0]\n"
    " rk%b(:) = [1.d0/6, 2.d0/3, 1.d0/6]\nend subroutine",
    "fixed.f": "C     KUTTA, 1901\n      PARAMETER (A21=1.D0/2.D0, A31=-1.D0,\n     1  A32=2.D0)\n"
    "      PARAMETER (B1=1.D0/6, B2=2.D0/3, B3=B1)",
    "constructor.jl": """\"\"\"
Kutta's scheme, A = [1]
\"\"\"
function constructKutta(::Type{T} = Float64) where {T}
    A = zeros(T, 3, 3)
    A[2, 1] = 1 // 2
    A[3, 1:2] .= [-1, 2]
    b = @SVector [big"1" / 6, T(2 // 3), one(T) / 6]
    A = map(T, A)
    return Tableau(A, T.(b), 3)
end""",
    "typed.jl": "const A::Matrix{Float64} = Float64[0 0 0\n 1/2 0 0\n -1 2 0]\n"
    "const b = SVector{3, Float64}(1/6, 2/3, 1/6)",
    "tuple.jl": "tab = (A = [0 0 0; 1//2 0 0; -1 2 0], b = [1, 4, 1] .// 6)",
    "session.jl": "julia> A\n3×3 Matrix{Rational{Int64}}:\n 0 0 0\n 1//2 0 0\n -1 2 0\n\n"
    "julia> b\n3-element Vector{Rational{Int64}}:\n 1//6\n 2//3\n 1//6",
    "rows.m": "clear all; close all\nh = 0.1;\nA = zeros(3);\nA(2,:) = [1/2 0 0];\nA(3,:) = [-1, 2, 0];\n"
    "b = [1 2 1];\nb(2) = 4; b = b/6;",
    "transposed.m": "A = [0 1/2 -1; 0 0 2; 0 0 0]';\nb = [0 3 0]/6 + 1/6;",
    "struct.m": "rk = struct('A', [0 0 0; 1/2 0 0; -1 2 0], 'b', [1/6 2/3 1/6]);",
    "maple.mpl": "restart: with(LinearAlgebra):\nA := Matrix(3, 3, [[0,0,0],[1/2,0,0],[-1,2,0]]):\n"
    "b := Vector([1/6,2/3,1/6]);",
    "notebook.wl": "(* order 3 *)\namat = {{1/2}, {-1, Sqrt[4]}};\nbvec = {1, 4, 1}/6;\ncvec = {1/2, 1};",
    "script.R": "A <- matrix(c(0,0,0, 1/2,0,0, -1,2,0), nrow = 3, byrow = TRUE)\nb <- c(1/6, 2/3, 1/6)",
    "blocks.yaml": "name: kutta\ntableau:\n  A:\n  - - 1/2\n  - - -1\n    - 2\n  b:\n  - 1/6\n  - 2/3\n  - 1/6",
}

ANNOUNCED = {
    "alpha = [1/2, 1]\nbeta = [[1/2], [-1, 2]]\nc_sol = [1/6, 2/3, 1/6]": "beta as A, alpha as c",
    "a2 = 1/2, a3 = 1\nb21 = 1/2, b31 = -1, b32 = 2\nc1 = 1/6, c2 = 2/3, c3 = 1/6": "b as A, a as c, c as b",
    "A = [0 0 0; 1//2 0 0; -1 2 0]\nc = [0; 1//2; 1]\nα = [1//6; 2//3; 1//6]": "α as b",
    "kutta = Method([[1/2], [-1, 2]], [1/6, 2/3, 1/6], [0, 1/2, 1])": "argument 1 as A",
    "k a[k]\n1 1/2\n2 1\n\nk c[k]\n0 1/6\n1 2/3\n2 1/6\n\nk j beta[k,j]\n1 0 1/2\n2 0 -1\n2 1 2": "beta as A",
    "a21 = 1/2\na31 = -1\na32 = 2\nb1 = b3 = 1/6\nb2 = 2/3\nc1 = 1/2\nc2 = 1": "belongs to stage 2",
    "double A[3][3] = {{0}, {1/2}, {-1, 2}};\ndouble b[] = {1./6, 2./3, 1./6};": "line 1: 1/2 .* C truncates it",
    "A = [[1/2], [-1, WIDE(2.0)]]\nb = [1/6, 2/3, 1/6]": r"WIDE\(…\) was taken to leave",
    "real :: a(3,3)\na = reshape([0.,0.,0., 1./2,0.,0., -1.,2.,0.], [3,3])\nb = [1.,4.,1.]/6": "upper triangular",
    "A = [[1/2], [-1, 2]]\nb = [1/6, 2/3, 1/6]\nb_hat = estimate(3)": "b_hat was left out: .* calls estimate",
    "A = [[1/2], [-1, 2]]\nb = [1/6, 2/3, 1/6]\nw = [0.1, 0.9]": "'w' was not read",
    "A = [[1/2], [-1, 2]]\nb = [1/6, 2/3, 1/6]\n0 1 0": "line 3 may hold coefficients",
}

REFUSED = {
    "A = [[1]]\nb = normalise([1, 1])": "line 2, in b: it calls normalise, and programs are not run",
    "A = [[theta]]\nb = [0, 1]": "line 1, in A: 'theta' has no value",
    "A = [[erf(0.5)]]\nb = [0, 1]": "it calls erf",
    "import numpy as np\nA = np.zeros((2, 2))\nb = [0, 1]\nfor i in range(2):\n"
    "    A[i, 0] = i / 2": "line 5 sets A in a loop",
    "import numpy as np\nA = np.array([[0, 0], [1, 0]])\nnp.fill_diagonal(A, 0.3)\nb = [0, 1]": "line 3 changes A",
    "import numpy as np\nA = [[1 // 2]]\nb = [0, 1]": "rounds down",
    "g = 1\nif stiff:\n    g = 2\nA = [[g]]\nb = [0, 1]": "sets g under a condition",
    "g = 1/4\nA = [[1/2g]]\nb = [0, 1]": "where a denominator ends",
    "A = [0 0; 1 0\nb = [0 1]": "brackets do not match",
    "a21 = 1\nb1 = 1/2\nb2 = 1/2\nb2 = 1/4": "line 4: b2 is given a second time",
    "x = [1, 1]\n" + "x = [x, x, x, x, x, x, x, x, x, x, x, x, x, x, x, x, x, x, x, x]\n" * 9: "the limit is",
    "x = 3\n" + "x = x * x\n" * 40 + "A = [[x]]\nb = [0, 1]": "the limit is",
}

SEVERAL = {
    "blocks.c": """int RegisterAll(void)
{
  {
    const Real A[2][2] = {{0, 0}, {RC(1.0), 0}};
    const Real b[2] = {RC(1.0)/2, RC(1.0)/2};
    Call(Register(HEUN, 2, 2, &A[0][0], b, NULL));
  }
  {
    const Real A[2][2] = {{0, 0}, {RC(1.0)/2, 0}};
    const Real b[2] = {0, 1};
    Call(Register(MIDPOINT, 2, 2, &A[0][0], b, NULL));
  }
}""",
    "switch.c": "switch (m) {\ncase HEUN:\n a[1][0] = 1; b[0] = b[1] = 1./2;\n break;\ncase MIDPOINT:\n"
    " a[1][0] = 1./2; b[1] = 1;\n break;\n}",
    "prefixes.c": "double heun_A[] = {0, 0, 1, 0}, heun_b[] = {1./2, 1./2};\n"
    "double midpoint_A[] = {0, 0, 1./2, 0}, midpoint_b[] = {0, 1};",
    "suffixes.py": "A_heun = [[1]]\nb_heun = [1/2, 1/2]\nA_midpoint = [[1/2]]\nb_midpoint = [0, 1]",
    "branches.py": "def table(name):\n    if name == 'heun':\n        A = [[1]]\n        b = [1/2, 1/2]\n"
    "    elif name == 'midpoint':\n        A = [[1/2]]\n        b = [0, 1]\n    return A, b",
    "registry.py": "A = [[1]]\nb = [1/2, 1/2]\nRK['heun'] = Method(A, b)\nA = [[1/2]]\nb = [0, 1]\n"
    "RK['midpoint'] = Method(A, b)",
    "nested.py": "TABLES = {'heun': dict(A=[[1]], b=[1/2, 1/2]), 'midpoint': dict(A=[[1/2]], b=[0, 1])}",
    "cases.m": "function [A, b] = table(name)\nA = zeros(2);\nswitch name\ncase 'heun'\nA(2,1) = 1; b = [1 1]/2;\n"
    "case 'midpoint'\nA(2,1) = 1/2; b = [0 1];\nend\nend",
    "select.f90": "select case (name)\n case ('heun')\n  a(2,1) = 1\n  b = [1., 1.]/2\n case ('midpoint')\n"
    "  a(2,1) = 1./2\n"
    "  b = [0., 1.]\nend select",
    "structs.jl": "struct Heun\n    b::Vector\n    function Heun()\n        a21 = 1\n"
    "        b = SVector(1//2, 1//2)\n    end\nend\n"
    "function Midpoint(T)\n    a21 = convert(T, 1//2)\n    b2 = one(T)\nend",
    "both.json": '{"heun": {"A": [[1]], "b": ["1/2", "1/2"]}, "midpoint": {"A": [["1/2"]], "b": [0, 1]}}',
    "typed.txt": "Heun\n0 |\n1 | 1\n--+--\n  | 1/2 1/2\n\nMidpoint\n0 |\n1/2 | 1/2\n--+--\n | 0 1",
    "paper.tex": "\\caption{Heun}\\begin{array}{c|cc} 0\\\\ 1&1\\\\ \\hline &1/2&1/2\\end{array}\n"
    "\\caption{Midpoint}\\begin{array}{c|cc} 0\\\\ 1/2&1/2\\\\ \\hline &0&1\\end{array}",
}


@pytest.mark.parametrize("name", KUTTA)
def test_kuttas_scheme_is_found_in(name, read):
    assert read(KUTTA[name], name) == load("kutta3")


@pytest.mark.parametrize("name", sorted(KUTTA.keys() - {"fixed.f", "eigen.cpp", "by-columns.c"}))
def test_a_pasted_fragment_needs_no_suffix(name, read):
    with warnings.catch_warnings(action="ignore"):
        assert read(KUTTA[name]) == load("kutta3")


@pytest.mark.parametrize("text", ANNOUNCED, ids=ANNOUNCED.get)
def test_a_reading_that_names_alone_do_not_settle_is_announced(text, read):
    with pytest.warns(InputWarning, match=ANNOUNCED[text]):
        assert read(text) == load("kutta3")


@pytest.mark.parametrize("text", REFUSED, ids=REFUSED.get)
def test_what_only_running_the_program_would_tell_is_refused(text, read):
    with pytest.raises(InputError, match=REFUSED[text]):
        read(text)


@pytest.mark.parametrize("name", SEVERAL)
def test_several_tables_are_listed_and_one_is_picked_by_name(name, saved):
    path = saved(SEVERAL[name], name)
    with pytest.raises(InputError, match=r"(?i)pick one as FILE:NAME, from heun, midpoint$"):
        load(path)
    assert load(f"{path}:heun") == load("heun2")
    assert load(f"{path}:mid") == Tableau([["1/2"]], [0, 1])


def test_nothing_is_executed(read):
    assert read("import os\nopen('made', 'w').close()\nA = [[1]]\nb = [1/2, 1/2]", "x.py") == load("heun2")
    assert not Path("made").exists()


def test_a_macro_is_text_and_julias_juxtaposition_binds_first(read):
    assert read("#define G 1.0 + 1.0\ndouble a21 = 2 * G, b2 = 1;").A[1][0] == 3
    assert read("g = 2\nA = [0 0; 1/2g 0]\nb = [0, 1]", "x.jl").A[1][0] == Fraction(1, 4)


def test_data_statements_fill_columns_and_repeat(read):
    tableau = read("      DATA A /0.D0, 1.D0, 2*0.D0/, B /2*0.5D0/", "x.f")
    assert (tableau.A, tableau.b) == (load("heun2").A, load("heun2").b)


def test_what_was_passed_over_is_named_on_one_line(cli, saved):
    outcome = cli("export", saved(KUTTA["script.py"], "script.py"), "--to", "json")
    assert "3 stages, explicit; not read: c, dt, steps, numbers on lines 5, 12" in " ".join(outcome.stderr.split())
