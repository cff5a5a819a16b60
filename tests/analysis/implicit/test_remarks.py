from rkdesign.api.reproduction.ranocha_ketcheson import _example_4_7, _remarks


def test_ranocha_and_ketchesons_statements_on_implicit_schemes_are_reproduced():
    comparisons = [*_remarks(), *_example_4_7()]
    assert len(comparisons) == 10 and [row.label for row in comparisons if not row.agrees] == []
