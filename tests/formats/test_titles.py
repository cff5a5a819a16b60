"""An order that a table's title states is compared with that of its coefficients."""

import pytest

from rkdesign import InputWarning, export, load

pytestmark = pytest.mark.filterwarnings("error:the title")

TYPED = "0 |\n1/2 | 1/2\n1 | -1 2\n---+---\n | 1/6 2/3 1/6\n"
HEUN = "0 |\n1 | 1\n---+---\n | 1/2 1/2\n"
CODE = "A = [[0, 0, 0], [1/2, 0, 0], [-1, 2, 0]]\nb = [1/6, 2/3, 1/6]\n"
JSON = '"A": [["1/2"], [-1, 2]], "b": ["1/6", "2/3", "1/6"]'
ARRAY = r"\begin{array}{c|ccc} 0\\ 1/2&1/2\\ 1&-1&2\\ \hline &1/6&2/3&1/6\end{array}"

LAYOUTS = {
    "above.txt": "TITLE\n\n" + TYPED,
    "below.txt": TYPED + "Table 2. TITLE",
    "comment.txt": "# TITLE\n" + TYPED,
    "sheet.csv": "TITLE,,\n0,0,0\n1/2,0,0\n-1,2,0\n1/6,2/3,1/6",
    "second.txt:2": "Heun, second order\n" + HEUN + "\nTITLE\n" + TYPED,
    "caption.tex": "\\begin{table}\n$" + ARRAY + "$\n\\caption{Kutta's\nTITLE}\n\\end{table}",
    "paragraph.tex": "TITLE\n\\[" + ARRAY + "\\]",
    "header.py": "# TITLE\nimport numpy as np\n\ndt = 0.1\n" + CODE,
    "docstring.py": 'def table():\n    """TITLE"""\n    ' + CODE.replace("\n", "\n    "),
    "entries.c": "/* TITLE */\nA[1][0] = 1./2;\nA[2][0] = -1;\nA[2][1] = 2;\nb[0] = 1./6; b[1] = 2./3; b[2] = 1./6;",
    "key.json": '{"title": "TITLE", ' + JSON + "}",
    "above.json": "// TITLE\n{" + JSON + "}",
    "comment.yaml": "# TITLE\nA: [[1/2], [-1, 2]]\nb: [1/6, 2/3, 1/6]",
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_title_is_found_and_only_a_wrong_order_is_warned_of(name, saved):
    saved(LAYOUTS[name].replace("TITLE", "A third-order scheme"), name.partition(":")[0])
    assert load(name) == load("kutta3")
    saved(LAYOUTS[name].replace("TITLE", "A fourth-order scheme"), name.partition(":")[0])
    with pytest.warns(InputWarning, match="the title says order 4, but the coefficients have order 3"):
        assert load(name) == load("kutta3")


@pytest.mark.parametrize(
    "title",
    ["order 4", "Order: 4", "of order four", "4th order", r"$4^{\text{th}}$-order", "order $p = 4$", "3-stage order-4"],
)
def test_an_order_is_stated_in_many_ways(title, read):
    with pytest.warns(InputWarning, match="the title says order 4"):
        read(f"# {title}\n{TYPED}")


@pytest.mark.parametrize(
    "title",
    [
        "stage order 1",
        "order 3(2)",
        "dense output of order 2",
        "4th order for linear problems",
        "for second-order ODEs",
        "with fifth-order WENO",
        "the local error has order 4",
    ],
)
def test_other_orders_are_not_compared(title, read):
    assert read(f"# Kutta's scheme, {title}\n{TYPED}") == load("kutta3")


def test_both_orders_of_a_pair_are_compared(read):
    assert read(f"order 3(2)\n{TYPED} | 0 1 0").has_estimator
    with pytest.warns(InputWarning, match="says order 3 and 2, but the coefficients have order 3, and 1 with b̂"):
        read(f"order 3(2)\n{TYPED} | 1 0 0")


@pytest.mark.parametrize("target", ["latex", "sundials", "petsc"])
def test_an_export_agrees_with_its_own_title(target, read):
    assert read(export("bs3", target)).stages == 4
