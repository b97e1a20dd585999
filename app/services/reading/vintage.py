"""The moment that a request reads at, and the one stamp of all that it read."""

import datetime as dt

_NEVER = dt.datetime.min.replace(tzinfo=dt.UTC)


class Vintage:
    """Whatever looks at a stored row, or at the withdrawal that hides it, tells `saw`.

    Rows are only added, so nothing that was looked at changed between `stamp` and `moment`, and
    what was absent was absent then too. Reading at `stamp` therefore gives the same answer.
    """

    def __init__(self, clock: dt.datetime, known_at: dt.datetime | None = None) -> None:
        self.clock, self.known_at = clock, known_at
        self.moment = min(known_at or clock, clock).astimezone(dt.UTC)
        self.today = self.moment.date()
        self.stamp = _NEVER

    def saw(self, known_at: dt.datetime) -> None:
        if known_at > self.stamp:
            self.stamp = known_at.astimezone(dt.UTC)

    def has_come(self, date: dt.date) -> bool:
        """A day's arrival changes answers as a write does, so it is stamped like one."""
        if date > self.today:
            return False
        if date > self.stamp.date():
            self.stamp = dt.datetime.combine(date, dt.time(), dt.UTC)
        return True
