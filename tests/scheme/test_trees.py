from fractions import Fraction
from math import factorial

import pytest

from rkdesign.scheme.trees import condition_text, density, rooted_trees, symmetry, tree_table


def test_tree_counts_are_cayleys():
    assert [len(tree_table(order)) for order in range(1, 12)] == [1, 1, 2, 4, 9, 20, 48, 115, 286, 719, 1842]


@pytest.mark.parametrize("order", range(1, 10))
def test_densities_and_symmetries_count_the_labelled_trees(order):
    trees = rooted_trees(order)
    assert len(set(trees)) == len(trees)
    assert [(tree.density, tree.symmetry) for tree in tree_table(order)] == [(density(t), symmetry(t)) for t in trees]
    assert sum(Fraction(factorial(order), symmetry(t)) for t in trees) == order ** (order - 1)
    assert sum(Fraction(factorial(order), symmetry(t) * density(t)) for t in trees) == factorial(order - 1)


def test_fourth_order_conditions_read_as_in_textbooks():
    texts = [condition_text(tree) for tree in rooted_trees(4)]
    assert texts == ["bᵀc³ = 1/4", "bᵀ(c·Ac) = 1/8", "bᵀAc² = 1/12", "bᵀAAc = 1/24"]
