"""What has been loaded already, the days that a definition changes, and a load's pages so far."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.create_table(
        "arrivals",
        sa.Column("target", sa.Text, primary_key=True),
        sa.Column("mark", sa.Text, primary_key=True),
    )
    op.create_table(
        "feed_pages",
        sa.Column("feed", sa.Text, primary_key=True),
        sa.Column("url", sa.Text, primary_key=True),
        sa.Column("fetched_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("content", sa.LargeBinary, nullable=False),
        sa.Column("marks", sa.JSON, nullable=False),
    )
    op.add_column("definitions", sa.Column("changed_days", sa.JSON))


def downgrade() -> None:
    """For an empty database, into which an older backup is about to be loaded."""
    op.drop_column("definitions", "changed_days")
    op.drop_table("feed_pages")
    op.drop_table("arrivals")
