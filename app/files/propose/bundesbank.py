"""The Bundesbank's list of prices and yields of Federal securities, with a sheet for each day."""

import re

from app.files.open.columns import text_of
from app.files.open.grid import Grid
from app.files.profile.headers import Header, key, whole_headers
from app.files.propose.draft import Draft
from termcurve.schemas.files import QuoteOptions

NAME = "bundesbank_prices"
_TITLE = re.compile(r"listed Federal securities|börsennotierte\w* Bundeswertpapiere", re.I)
_TOP = 8
# The ISIN takes three cells, and the coupon has no heading.
_ROLES = ("id", "id", "id", "coupon_pct", "description", "maturity", "", "amount_outstanding")
_PRICES = ("price", "yield_pct", "dirty_price")


def find(grid: Grid, options: QuoteOptions) -> Draft | None:
    top = [grid.row(index) for index in range(min(len(grid), _TOP))]
    titles = [i for i, row in enumerate(top) if any(_TITLE.search(text_of(c)) for c in row)]
    starts = [
        i for i, row in enumerate(top) if re.fullmatch(r"DE\d{3}", text_of(row[grid.used[0]]))
    ]
    roles = dict(enumerate((*_ROLES, *_PRICES), grid.used[0]))
    if not (titles and starts and titles[0] + 1 < starts[0]) or max(roles) >= len(grid.columns):
        return None
    rows = list(range(titles[0] + 1, starts[0]))
    headers = [" ".join(parts) for parts in whole_headers(grid, rows)]
    if not any(word in key(headers[max(roles)]) for word in ("dirty", "stückzins")):
        return None
    draft = Draft(grid, Header(rows[-1], list(headers), {}, height=len(rows)), options)
    draft.layout.name, draft.usual_date_order, draft.publisher = NAME, "day_first", True
    draft.rate_units = "percent"
    for index, role in roles.items():
        if role:
            draft.assign(index, role)
    draft.recipe.scale, draft.recipe.usual_type, draft.recipe.conventions = 1e9, "bond", "germany"
    draft.recipe.price_format = "decimal"
    return draft
