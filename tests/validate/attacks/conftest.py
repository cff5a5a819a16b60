import pytest

from rkdesign import Tableau
from rkdesign.core.decimals import round_to_digits


@pytest.fixture
def replay(capsys):
    """Runs a witness's own program, which asserts its claim, and gives the number that it prints."""

    def run(witness):
        assert "rkdesign" not in witness.replay
        capsys.readouterr()
        exec(witness.replay, {})
        return float(capsys.readouterr().out)

    return run


@pytest.fixture
def rounded():
    """A tableau as someone would type it, to so many digits."""

    def typed(tableau, digits):
        *A, b = ([round_to_digits(x, digits) for x in row] for row in (*tableau.A, tableau.b))
        return Tableau(A, b, rounded=True)

    return typed
