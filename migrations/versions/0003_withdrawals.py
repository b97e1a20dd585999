"""Withdrawals, stored 25-year averages, feeds, and each fit's warnings beside it."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

MOMENT = sa.DateTime(timezone=True)
WITHDRAWABLE = ("definitions", "curve_days", "quote_days")


def _id() -> sa.Column[int]:
    return sa.Column("id", sa.BigInteger, sa.Identity(), primary_key=True)


def _withdrawn() -> sa.Column[bool]:
    return sa.Column("withdrawn", sa.Boolean, nullable=False, server_default=sa.false())


def upgrade() -> None:
    op.create_index(
        "curve_days_failed", "curve_days", ["date"], postgresql_where=sa.text("failure IS NOT NULL")
    )
    for table in WITHDRAWABLE:
        op.add_column(table, _withdrawn())
    op.add_column("curve_days", sa.Column("notes", sa.JSON))
    op.add_column("curve_days", sa.Column("directions", sa.JSON))
    op.execute("UPDATE curve_days SET notes = report -> 'warnings' WHERE warnings > 0")
    op.create_table(
        "market_states",
        _id(),
        sa.Column("market", sa.Text, sa.ForeignKey("markets.name"), nullable=False),
        sa.Column("known_at", MOMENT, nullable=False),
        sa.Column("simulated", sa.Boolean, nullable=False),
        _withdrawn(),
    )
    op.create_index("market_states_by_market", "market_states", ["market", "id"])
    op.execute(
        """
        INSERT INTO market_states (market, simulated, known_at)
        SELECT name, simulated, least(
            (SELECT min(known_at) FROM quote_days WHERE market = name),
            (SELECT min(known_at) FROM security_sets WHERE market = name),
            (SELECT at FROM clock))
        FROM markets
        """
    )
    op.drop_column("markets", "simulated")
    op.create_table(
        "long_averages",
        _id(),
        sa.Column("curve", sa.Text, nullable=False),
        sa.Column("plan_year", sa.Integer, nullable=False),
        sa.Column("known_at", MOMENT, nullable=False),
        sa.Column("rates_pct", sa.JSON),
    )
    op.create_index("long_averages_by_curve", "long_averages", ["curve", "id"])
    _feeds()


def _feeds() -> None:
    op.create_table(
        "sources",
        _id(),
        sa.Column("url", sa.Text, nullable=False),
        sa.Column("fetched_at", MOMENT, nullable=False),
        sa.Column("digest", sa.Text, nullable=False),
    )
    op.add_column("curve_days", sa.Column("source_id", sa.BigInteger, sa.ForeignKey("sources.id")))
    op.add_column("jobs", sa.Column("feed", sa.Text))
    op.add_column("jobs", sa.Column("steps", sa.Integer))
    op.add_column("jobs", sa.Column("steps_done", sa.Integer))
    op.create_table(
        "feeds",
        sa.Column("name", sa.Text, primary_key=True),
        sa.Column("enabled", sa.Boolean, nullable=False),
        sa.Column("target", sa.Text, nullable=False),
        sa.Column("pointed", sa.Boolean, nullable=False),
        sa.Column("job_id", sa.BigInteger),
        sa.Column("due_at", MOMENT),
        sa.Column("quiet_until", MOMENT),
        sa.Column("last_success", MOMENT),
        sa.Column("last_error_at", MOMENT),
        sa.Column("last_error", sa.Text),
        sa.Column("failures", sa.Integer, nullable=False),
        sa.Column("newest_date", sa.Date),
        sa.Column("memory", sa.JSON, nullable=False),
    )


def downgrade() -> None:
    """For an empty database, into which an older backup is about to be loaded."""
    op.drop_index("curve_days_failed")
    op.add_column("markets", sa.Column("simulated", sa.Boolean, nullable=False))
    op.drop_column("curve_days", "source_id")
    op.execute("ALTER TABLE jobs DROP feed, DROP steps, DROP steps_done")
    op.execute("DROP TABLE feeds, sources, long_averages, market_states")
    op.drop_column("curve_days", "notes")
    op.drop_column("curve_days", "directions")
    for table in WITHDRAWABLE:
        op.drop_column(table, "withdrawn")
