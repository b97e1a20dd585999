"""Markets, curves, jobs and keys."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

MOMENT = sa.DateTime(timezone=True)


def _id() -> sa.Column[int]:
    return sa.Column("id", sa.BigInteger, sa.Identity(), primary_key=True)


def _required(name: str, kind: Any, *more: Any) -> sa.Column[Any]:
    return sa.Column(name, kind, *more, nullable=False)


def _snapshot() -> list[sa.Column[Any]]:
    return [
        _id(),
        _required("market", sa.Text, sa.ForeignKey("markets.name")),
        _required("known_at", MOMENT),
        _required("digest", sa.Text),
        _required("size", sa.Integer),
        _required("data", sa.JSON),
    ]


def upgrade() -> None:
    op.create_table("clock", _id(), _required("at", MOMENT))
    op.execute("INSERT INTO clock (at) VALUES (clock_timestamp())")
    op.create_table(
        "markets", sa.Column("name", sa.Text, primary_key=True), _required("simulated", sa.Boolean)
    )
    op.create_table("quote_days", *_snapshot(), _required("date", sa.Date))
    op.create_index("quote_days_by_date", "quote_days", ["market", "date", "id"])
    op.create_table("security_sets", *_snapshot())
    op.create_index("security_sets_by_market", "security_sets", ["market", "id"])
    op.create_table(
        "definitions",
        _id(),
        _required("curve", sa.Text),
        _required("known_at", MOMENT),
        _required("kind", sa.Text),
        sa.Column("market", sa.Text),
        _required("digest", sa.Text),
        _required("body", sa.JSON),
    )
    op.create_index("definitions_by_curve", "definitions", ["curve", "id"])
    op.create_table(
        "curve_days",
        _id(),
        _required("curve", sa.Text),
        _required("date", sa.Date),
        _required("known_at", MOMENT),
        _required("definition_id", sa.BigInteger, sa.ForeignKey("definitions.id")),
        sa.Column("quote_day_id", sa.BigInteger, sa.ForeignKey("quote_days.id")),
        sa.Column("security_set_id", sa.BigInteger, sa.ForeignKey("security_sets.id")),
        sa.Column("method_version", sa.Integer),
        _required("digest", sa.Text),
        sa.Column("failure", sa.Text),
        sa.Column("spec", sa.JSON),
        _required("warnings", sa.Integer),
        sa.Column("report", sa.JSON),
    )
    op.create_index("curve_days_by_curve", "curve_days", ["curve", "id"])
    op.create_index("curve_days_by_date", "curve_days", ["curve", "date", "id"])
    op.create_table("jobs", _id(), _required("created_at", MOMENT))
    op.create_table(
        "job_items",
        _id(),
        _required("job_id", sa.BigInteger, sa.ForeignKey("jobs.id")),
        _required("curve", sa.Text),
        _required("date", sa.Date),
        _required("status", sa.Text),
        _required("attempts", sa.Integer),
        sa.Column("reason", sa.Text),
    )
    op.create_index("job_items_by_job", "job_items", ["job_id"])
    op.create_table(
        "api_keys",
        _id(),
        _required("name", sa.Text),
        _required("scope", sa.Text),
        sa.Column("hash", sa.Text, nullable=False, unique=True),
        _required("created_at", MOMENT),
        sa.Column("revoked_at", MOMENT),
    )


def downgrade() -> None:
    op.execute(
        "DROP TABLE api_keys, job_items, jobs, curve_days, definitions, security_sets, "
        "quote_days, markets, clock"
    )
