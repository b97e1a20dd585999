"""Delimited text, in whatever encoding it was saved."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from app.errors import InvalidInput, invalid
from app.files import sizes
from app.files.open.grid import Grid
from termcurve import limits
from termcurve.schemas.cautions import Coded
from termcurve.schemas.choices import Delimiter
from termcurve.schemas.files import Layout, ReadOptions

DELIMITERS: dict[Delimiter, str] = {"tab": "\t", "semicolon": ";", "comma": ",", "pipe": "|"}
_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# A delimiter left inside a cell. Commas in numbers and in prose do not count.
_LEFT_OVER = re.compile(r"[\t;|]|,(?![\d ])|(?<!\d),\d")
# Western text rarely has two such bytes running. Other scripts, and damaged UTF-8, always do.
_NOT_WESTERN = re.compile(rb"[\xc0-\xff]{3}|[\x81-\x9f\xa1-\xff][\x81-\x9f\xa1-\xbf]")
_FIGURE = re.compile(r"[-+]?[\d.][\d./%+-]*|NA|ND")
_CHUNK = 2**20


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        reader = io.TextIOWrapper(io.BytesIO(data), encoding)
        while reader.read(_CHUNK):
            pass
    except (ValueError, LookupError):
        return False
    return True


def encoding_of(data: bytes, options: ReadOptions) -> str:
    marked = [name for mark, name in _MARKS if data.startswith(mark)]
    head = data[:2000]
    if marked or options.encoding:
        candidates = marked[:1] or [options.encoding or ""]
    elif head.count(0) > len(head) / 4:
        candidates = ["utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"]
    else:
        candidates = ["utf-8", "cp1252"]
    for name in candidates:
        if _decodes(data, name):
            return name
    message = f"the file is not text in {' or '.join(candidates)}; name its encoding"
    raise invalid("encoding", message, code="unreadable_file")


def _lines(data: bytes, encoding: str) -> Iterator[str]:
    reader = io.TextIOWrapper(io.BytesIO(data), encoding, newline="")
    while block := reader.read(_CHUNK // 16) + reader.readline(limits.MAX_LINE + 1):
        lines = io.StringIO(block, newline="").readlines()
        for line in (line for line in lines if len(line) > limits.MAX_COLUMNS):
            sizes.require(len(line), limits.MAX_LINE, "characters on one line")
            sizes.require(max(map(line.count, ",;\t")), limits.MAX_COLUMNS * 4, "cells on a line")
        if "\0" in block:
            message = "The file is neither text nor a workbook: it holds NUL bytes."
            raise InvalidInput(message, code="unreadable_file")
        # A DOS end-of-file mark, or the byte-order mark of a file that was appended.
        marked = "\x1a" in block or "\ufeff" in block
        yield from (line.strip("\x1a\ufeff") for line in lines) if marked else lines


def _likeliest(sample: list[str]) -> Delimiter:
    def score(name: Delimiter) -> tuple[int, int]:
        try:
            rows = [row for row in csv.reader(sample, delimiter=DELIMITERS[name]) if len(row) > 1]
        except csv.Error:
            return 0, 0
        return sum(not any(map(_LEFT_OVER.search, row)) for row in rows), len(rows)

    scores = {name: score(name) for name in DELIMITERS}
    most = max(split for _, split in scores.values())
    return max((name for name in scores if 2 * scores[name][1] >= most), key=scores.__getitem__)


def _spaced(line: str) -> list[str]:
    """Columns are apart by two spaces or more, or by one where each holds a figure."""
    words = line.split()
    if len(words) > 1 and all(_FIGURE.fullmatch(word) for word in words):
        return words
    return (
        re.split(r"\s{2,}", line.strip())
        if "  " in line.strip() or len(words) > 4 or ":" in line
        else words
    )


def _is_spaced(sample: list[str], delimiter: Delimiter) -> bool:
    figures = [line for line in sample if _FIGURE.fullmatch((line.split() or [""])[0])]
    apart = sum(len(_spaced(line)) > 1 and DELIMITERS[delimiter] not in line for line in figures)
    return (
        apart > 0.9 * len(figures)
        and apart > sum(DELIMITERS[delimiter] in line for line in sample) / 2
    )


def _delimited(
    data: bytes, encoding: str, mark: str, skipped: int, broken: list[int]
) -> Iterator[list[str]]:
    """A line whose quotes do not close is one cell, and reading goes on from the next."""
    number = skipped
    while True:
        # Strict, or an unclosed quote would swallow the rest of the file.
        lines, done = islice(_lines(data, encoding), skipped, None), 0
        reader = csv.reader(lines, delimiter=mark, strict=True, skipinitialspace=True)
        try:
            for row in reader:
                number, done = number + 1, reader.line_num
                yield row
            return
        except csv.Error as error:
            broken.append(number := number + 1)
            if len(broken) > limits.MAX_BROKEN_LINES:
                message = f"a quoted cell is not closed properly, or is too long ({error})"
                raise invalid("file", message, row=broken[0], code="unreadable_file") from error
            skipped += done + 1
            yield [next(islice(_lines(data, encoding), skipped - 1, None))]


def read(data: bytes, encoding: str, options: ReadOptions) -> Grid:
    sample = list(islice(_lines(data, encoding), 200))
    hint = re.fullmatch(r'"?sep=(.)"?\s*', sample[0]) if sample else None
    hinted = [name for name, mark in DELIMITERS.items() if hint and mark == hint[1]]
    delimiter = options.delimiter or (hinted[0] if hinted else _likeliest(sample))
    broken: list[int] = []
    if not (options.delimiter or hinted) and _is_spaced(sample, delimiter):
        delimiter = "space"
    if delimiter == "space":
        rows: Iterator[list[str]] = map(_spaced, _lines(data, encoding))
    else:
        rows = _delimited(data, encoding, DELIMITERS[delimiter], len(hinted), broken)
    kind = {"tab": "tsv", "space": "text"}.get(delimiter, "csv")
    layout = Layout(format=kind, encoding=encoding, delimiter=delimiter)
    grid = replace(Grid.of(rows, layout, first=1 + len(hinted)), broken=tuple(broken))
    if encoding == "cp1252" and not options.encoding and _NOT_WESTERN.search(data):
        doubt = Coded(
            "guessed_encoding",
            "The file is not UTF-8 and was read as cp1252. If names look wrong, set encoding.",
            "encoding",
        )
        return replace(grid, warnings=(doubt,))
    return grid
