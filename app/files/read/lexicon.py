"""What words in cells mean. The reader is handed this, and holds no word of its own."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from app.files.open.columns import Cell

_Test = Callable[[Cell], object]
_Term = Callable[[str], str]  # gives our word for a cell's, or raises ValueError with the cause


@dataclass(frozen=True)
class Lexicon:
    terms: Mapping[str, _Term]  # by the role of the column
    is_total: _Test
    is_only_total: _Test  # unlike "Total Rewards Plan"
    is_scale: _Test  # such as "($000)"
    is_yes: _Test
    is_cash: _Test
    is_money: _Test  # cash, or a money market fund
    is_not_a_bond: _Test
    is_other_product: _Test
    is_any_bond: _Test  # a type that does not tell a note from a bond
    is_side: _Test
    is_whole_term: _Test
    is_indexed: _Test
    described_type: _Term
    described_id: _Term
    described_coupon: _Term
    country_of_id: _Term
    maturity: Callable[[Cell], tuple[float, bool] | None]  # in years, and if it lacked its unit
