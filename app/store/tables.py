"""The tables. Rows of quotes, terms, definitions and curves are only ever added.

A withdrawal is a row too, which hides the earlier ones from its `known_at` on.
"""

from typing import Any

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    Date,
    DateTime,
    ForeignKey,
    Identity,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    false,
    text,
)

metadata = MetaData()
_MOMENT = DateTime(timezone=True)


def _table(name: str, *columns: Any) -> Table:
    return Table(name, metadata, Column("id", BigInteger, Identity(), primary_key=True), *columns)


def _withdrawn() -> Column[bool]:
    return Column("withdrawn", Boolean, nullable=False, server_default=false())


def _snapshot(name: str, *more: Any) -> Table:
    """Each revision holds the whole set, as `Quotes.to_plain` gives it."""
    return _table(
        name,
        Column("market", Text, ForeignKey("markets.name"), nullable=False),
        Column("known_at", _MOMENT, nullable=False),
        Column("digest", Text, nullable=False),
        Column("size", Integer, nullable=False),
        Column("data", JSON, nullable=False),
        *more,
    )


# One row: the time of the last change. See `database.tick`.
clock = _table("clock", Column("at", _MOMENT, nullable=False))


markets = Table("markets", metadata, Column("name", Text, primary_key=True))

# A market's opening, its currency or its withdrawal.
market_states = _table(
    "market_states",
    Column("market", Text, ForeignKey("markets.name"), nullable=False),
    Column("known_at", _MOMENT, nullable=False),
    Column("simulated", Boolean, nullable=False),
    _withdrawn(),
    Column("currency", Text),
    Index("market_states_by_market", "market", "id"),
)

quote_days = _snapshot(
    "quote_days",
    Column("date", Date, nullable=False),
    _withdrawn(),
    Index("quote_days_by_date", "market", "date", "id"),
)

security_sets = _snapshot("security_sets", Index("security_sets_by_market", "market", "id"))

definitions = _table(
    "definitions",
    Column("curve", Text, nullable=False),
    Column("known_at", _MOMENT, nullable=False),
    Column("kind", Text, nullable=False),
    Column("market", Text),
    Column("digest", Text, nullable=False),
    Column("body", JSON, nullable=False),
    _withdrawn(),
    # The only days whose fits differ from the last revision's, where that is known.
    Column("changed_days", JSON(none_as_null=True)),
    Index("definitions_by_curve", "curve", "id"),
)

# A file that a feed fetched. The digest is its bytes' SHA-256.
sources = _table(
    "sources",
    Column("url", Text, nullable=False),
    Column("fetched_at", _MOMENT, nullable=False),
    Column("digest", Text, nullable=False),
)

# A fit, a failed fit, or a published curve. The digest is of everything that it was made from.
curve_days = _table(
    "curve_days",
    Column("curve", Text, nullable=False),
    Column("date", Date, nullable=False),
    Column("known_at", _MOMENT, nullable=False),
    Column("definition_id", BigInteger, ForeignKey("definitions.id"), nullable=False),
    Column("quote_day_id", BigInteger, ForeignKey("quote_days.id")),
    Column("security_set_id", BigInteger, ForeignKey("security_sets.id")),
    Column("method_version", Integer),
    Column("digest", Text, nullable=False),
    Column("failure", Text),
    Column("spec", JSON(none_as_null=True)),
    Column("warnings", Integer, nullable=False),
    Column("report", JSON(none_as_null=True)),
    Column("notes", JSON(none_as_null=True)),  # the report's warnings, with their codes
    # The spec's error directions, apart because only bands need them. Format 0.1 has them in it.
    Column("directions", JSON(none_as_null=True)),
    Column("source_id", BigInteger, ForeignKey("sources.id")),
    _withdrawn(),
    Index("curve_days_by_curve", "curve", "id"),
    Index("curve_days_by_date", "curve", "date", "id"),
    Index("curve_days_failed", "date", postgresql_where=text("failure IS NOT NULL")),
)

# The IRS's 25-year averages as an operator gave them. No rates is a withdrawal.
long_averages = _table(
    "long_averages",
    Column("curve", Text, nullable=False),
    Column("plan_year", Integer, nullable=False),
    Column("known_at", _MOMENT, nullable=False),
    Column("rates_pct", JSON(none_as_null=True)),
    Index("long_averages_by_curve", "curve", "id"),
)

# How a vendor's files are read. No body is a withdrawal.
recipes = _table(
    "recipes",
    Column("name", Text, nullable=False),
    Column("known_at", _MOMENT, nullable=False),
    Column("body", JSON(none_as_null=True)),
    Index("recipes_by_name", "name", "id"),
)

# A feed's run is a job of one item, whose progress is in steps.
jobs = _table(
    "jobs",
    Column("created_at", _MOMENT, nullable=False),
    Column("feed", Text),
    Column("steps", Integer),
    Column("steps_done", Integer),
)

# How each feed stands now. What it stored is in the tables above.
feeds = Table(
    "feeds",
    metadata,
    Column("name", Text, primary_key=True),
    Column("enabled", Boolean, nullable=False),
    Column("target", Text, nullable=False),
    Column("pointed", Boolean, nullable=False),  # someone named the target, so it may be theirs
    Column("job_id", BigInteger),
    Column("due_at", _MOMENT),
    Column("quiet_until", _MOMENT),  # as the publisher asked
    Column("last_success", _MOMENT),
    Column("last_error_at", _MOMENT),
    Column("last_error", Text),
    Column("failures", Integer, nullable=False),
    Column("newest_date", Date),
    Column("memory", JSON, nullable=False),  # what saves fetching the same again
)

# What a whole load has fetched so far.
feed_pages = Table(
    "feed_pages",
    metadata,
    Column("feed", Text, primary_key=True),
    Column("url", Text, primary_key=True),
    Column("fetched_at", _MOMENT, nullable=False),
    Column("content", LargeBinary, nullable=False),
    Column("marks", JSON, nullable=False),
)

# Digests of posted days and terms, so that `only_new` knows them again.
arrivals = Table(
    "arrivals",
    metadata,
    Column("target", Text, primary_key=True),
    Column("mark", Text, primary_key=True),
)

# Parameters that are posted one by one, until each day has them all.
waiting_parameters = Table(
    "waiting_parameters",
    metadata,
    Column("curve", Text, primary_key=True),
    Column("parts", JSON, nullable=False),
)

job_items = _table(
    "job_items",
    Column("job_id", BigInteger, ForeignKey("jobs.id"), nullable=False),
    Column("curve", Text, nullable=False),
    Column("date", Date, nullable=False),
    Column("status", Text, nullable=False),
    Column("attempts", Integer, nullable=False),
    Column("reason", Text),
    Index("job_items_by_job", "job_id"),
)

api_keys = _table(
    "api_keys",
    Column("name", Text, nullable=False),
    Column("scope", Text, nullable=False),
    Column("hash", Text, nullable=False, unique=True),
    Column("created_at", _MOMENT, nullable=False),
    Column("revoked_at", _MOMENT),
)
