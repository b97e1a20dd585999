"""What a file's name says."""

import datetime as dt
import re
from contextlib import suppress
from pathlib import PurePath

_DATE = re.compile(r"(?<!\d)((?:19|20)\d\d)[-_.]?([01]\d)[-_.]?([0-3]\d)(?!\d)")


def date_in_name(path: PurePath) -> dt.date | None:
    """Only year-first dates, which cannot be misread, and only if there is one."""
    dates = set()
    for year, month, day in _DATE.findall(path.stem):
        with suppress(ValueError):
            dates.add(dt.date(int(year), int(month), int(day)))
    return dates.pop() if len(dates) == 1 else None
