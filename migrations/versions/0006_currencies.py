"""A market's currency, and parameters that wait for the rest of their curve."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.add_column("market_states", sa.Column("currency", sa.Text))
    op.create_table(
        "waiting_parameters",
        sa.Column("curve", sa.Text, primary_key=True),
        sa.Column("parts", sa.JSON, nullable=False),
    )


def downgrade() -> None:
    """For an empty database, into which an older backup is about to be loaded."""
    op.drop_table("waiting_parameters")
    op.drop_column("market_states", "currency")
