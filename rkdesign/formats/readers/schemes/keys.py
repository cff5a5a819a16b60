"""The names that people and programs give to the parts of a scheme."""

import re
import unicodedata

_SPELLINGS = {
    "a": "a amatrix matrix alower butchera rka rk4a",
    "b": "b weights bsol bt rkb rk4b",
    "c": "c nodes abscissae abscissas ct rkc rk4c",
    "b_hat": "bhat bh hatb bhatt bembed bembedded bemb embedded embeddedweights bstar btilde bbar bprime d",
    "b_error": "berror berr errorweights",
    "alpha": "alpha lambda",
    "beta": "beta mu",
    "v": "v",
    "gamma1": "gamma1",
    "gamma2": "gamma2",
    "gamma3": "gamma3",
    "delta": "delta",
    "b_dense": "bdense",
    "stages": "stages",
    "name": "name",
    "rounded": "rounded",
    "form": "form",
    "low_storage": "lowstorage",
    "williamson": "williamson 2n",
    "shu_osher": "shuosher",
    "explicit": "explicit",
    "implicit": "implicit",
}
_FIELDS = {spelling: field for field, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_SYMBOLS = str.maketrans(
    {"α": "alpha", "β": "beta", "γ": "gamma", "δ": "delta", "λ": "lambda", "μ": "mu"}
    | {"\u0302": "hat", "^": "hat", "\u0303": "tilde", "\u0304": "bar", "*": "star", "'": "prime"}
)

NUMERIC_FIELDS = frozenset(list(_SPELLINGS)[: list(_SPELLINGS).index("stages")])
"""The fields that hold coefficients."""


def field_of(key: object) -> str | None:
    """The field that `key` names, whatever its letter case, punctuation, index or transpose sign.

    >>> field_of("B-Hat"), field_of("b̂"), field_of("γ₁"), field_of("A_i"), field_of("remark")
    ('b_hat', 'b_hat', 'gamma1', 'a', None)
    """
    text = unicodedata.normalize("NFKD", str(key)[:40]).lower().strip()
    text = re.sub(r"(?<=_)i,?(?=\d)|(?<=\d),?i$", "", re.sub(r"[()]", "", text))  # the stage's index in γᵢ₁ or γ₁ᵢ
    text = re.sub(r"\^t$|(?<=.)[_ ,](ij|[ijk])(?![a-z])|(?<=^[abc])[ij]$", "", text).replace("^*", "*")
    return _FIELDS.get(re.sub(r"[^a-z0-9]", "", text.translate(_SYMBOLS)))
