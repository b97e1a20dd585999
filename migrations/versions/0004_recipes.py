"""Saved recipes."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.create_table(
        "recipes",
        sa.Column("id", sa.BigInteger, sa.Identity(), primary_key=True),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("known_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("body", sa.JSON),
    )
    op.create_index("recipes_by_name", "recipes", ["name", "id"])


def downgrade() -> None:
    """For an empty database, into which an older backup is about to be loaded."""
    op.drop_table("recipes")
