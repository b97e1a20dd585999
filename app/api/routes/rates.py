"""Reading rates."""

from fastapi import APIRouter, Request, Response

from app.api.exchange import CurveName, MonthlyName, answer, query, view
from app.api.middleware.quick import encoded
from app.api.openapi import described
from app.api.policy import Policy
from app.services.reading import lookups, segments
from termcurve.schemas import lookups as shapes

router = APIRouter(tags=["rates"])


def _add_lookup(
    measure: lookups.Measure, model: type[shapes.DiscountQuery], description: str
) -> None:
    @Policy("read", "none", "light", kept=True, lookup=measure)
    def look_up(request: Request, curve: CurveName) -> Response:
        # `Quick` has answered already, unless it takes the database or some time.
        asked = query(request, model)
        if lookups.is_costly(measure, asked):
            request.scope["visit"].require("calculation")
        if asked.format == "json":
            body = encoded(lookups.look_up_plain(view(request), curve, measure, asked))
            return Response(body, media_type="application/json")
        found = lookups.look_up(view(request), curve, measure, asked)
        return answer(found, asked.format, f"{curve}-{measure}")

    path = "/v1/curves/{curve}/" + measure.replace("_", "-")
    router.get(path, name=measure, description=description, **described(shapes.Lookup, model))(
        look_up
    )


_add_lookup("spot", shapes.DiscountQuery, "Zero-coupon rates.")
_add_lookup(
    "par", shapes.DiscountQuery, "Coupons that price at par, paid as often as `compounding`."
)
_add_lookup("forward", shapes.ForwardQuery, "Rates for `term` years from each maturity.")
_add_lookup("discount", shapes.DiscountQuery, "Discount factors.")
_add_lookup("par_duration", shapes.DiscountQuery, "Durations of par bonds.")


@router.get("/v1/curves/{curve}/history", **described(shapes.History, shapes.HistoryQuery))
@Policy("read", "none", "calculation", kept=True)
def history(request: Request, curve: CurveName) -> Response:
    """Rates through time: a row for each day, or each month for an average by months."""
    asked = query(request, shapes.HistoryQuery)
    return answer(lookups.history(view(request), curve, asked), asked.format, f"{curve}-history")


@router.get(
    "/v1/curves/{curve}/segment-rates", **described(shapes.SegmentRates, shapes.SegmentQuery)
)
@Policy("read", "none", "calculation", kept=True)
def segment_rates(request: Request, curve: MonthlyName) -> Response:
    """A month's segment rates under U.S. pension law."""
    asked = query(request, shapes.SegmentQuery)
    return answer(
        segments.segment_rates(view(request), curve, asked), asked.format, f"{curve}-segments"
    )


@router.get(
    "/v1/curves/{curve}/segment-rates/history",
    **described(shapes.SegmentHistory, shapes.SegmentHistoryQuery),
)
@Policy("read", "none", "calculation", kept=True)
def segment_rate_history(request: Request, curve: MonthlyName) -> Response:
    """Every month's, each with its own year as the plan year."""
    asked = query(request, shapes.SegmentHistoryQuery)
    return answer(
        segments.segment_history(view(request), curve, asked), asked.format, f"{curve}-segments"
    )
