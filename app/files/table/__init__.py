"""The rows under a header, read column by column."""

from app.files.table.dated import DateColumns
from app.files.table.numeric import NumberColumns


class Table(NumberColumns, DateColumns):
    """What a layout reads: texts, numbers and dates by field, and the rows that are left."""
