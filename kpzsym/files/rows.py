"""Tells a file's comments, its header and its data apart, and cuts them into cells.

The header is the last line before the data that has as many cells, and that names an input. It may
be a comment, as numpy.savetxt writes it. Where two lines have an equal claim, neither is taken.
"""

import csv
import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from ..common.errors import InputError
from .cells import input_named, is_number

SPACES = " "
_DELIMITERS = ("\t", ";", ",", "|", SPACES)
_TITLE_LINES = 1000
_COMMENT = re.compile(r"\s*(#|%|!|//|\(\*)+")
_LEAD = re.compile(r"\s*(col(umn)?s?|fields|variables|header|format|names)\s*[:=]", re.IGNORECASE)
_RULE = re.compile(r"[-=_+:| \t]*[-=_]{3}[-=_+:| \t]*")  # a line drawn under a header
_REMARK = re.compile(r"\s*#|\s+(!|//|%\s+\w)")  # after a number; a lone % would be per cent
_INNER_LIST = re.compile(r"\{([^{}]*)\}")

Row = tuple[int, list[str]]  # a line's number, and its cells


@dataclass(frozen=True)
class Header:
    """A line read as titles, the columns among them that are inputs, and the data's delimiter."""

    line: int
    titles: list[str]
    inputs: dict[int, str]
    is_comment: bool
    own_delimiter: str
    delimiter: str


def read_rows(text: str, inputs: Sequence[str]) -> tuple[Header, list[Row]]:
    """Return the header, and the rows below it with as many cells each."""
    lines = _without_braces(text).split("\n")
    header = _find_header(lines[:_TITLE_LINES], inputs)
    rows = [(line, _filled(cells, header, line)) for line, cells in _data(lines, header)]
    if not rows:
        raise InputError(f"there are no points below the header on line {header.line}")
    return header, rows


def _without_braces(text: str) -> str:
    """Turn Mathematica's {{a, b}, {1, 2}} into one line for each inner list."""
    start = re.search(r"^(\w+\s*=)?[ \t]*\{", text, re.MULTILINE)
    if start is None or _INNER_LIST.sub("", text[start.end() - 1 :]).strip("{},; \t\n"):
        return text
    rows = [" ".join(row.split()) for row in _INNER_LIST.findall(text, start.start())]
    return text[: start.start()] + "\n".join(rows)


def _cells(line: str, delimiter: str) -> list[str]:
    return next(_split([line[:10_000]], delimiter), (0, []))[1]


def _split(lines: list[str], delimiter: str, skipped: int = 0) -> Iterator[Row]:
    """Yield the rows that are not empty."""
    if delimiter == SPACES:
        lines = [" ".join(line.split()) for line in lines]
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    is_odd = len(lines) > 1 and sum(line.count('"') for line in lines) % 2
    try:
        for raw in reader:
            cells = [cell.strip().strip("\u200b") for cell in raw]
            # A quote left open would swallow the points below it.
            if is_odd and any(delimiter in cell.partition("\n")[2] for cell in cells):
                raise csv.Error("a quote is left open")
            if any(cells):
                yield skipped + reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"by line {skipped + reader.line_num}: {error}") from None


def _titles(line: str, delimiter: str) -> list[str]:
    """Read a line as a header, without its comment marks and any remark at its end."""
    if not line.lstrip().startswith(f"#{delimiter}") or delimiter == SPACES:  # not a column "#"
        line = _COMMENT.sub("", line, 1) if _COMMENT.match(line) else line
    line = _LEAD.sub("", line, 1) if _LEAD.match(line) else line
    titles = _cells(re.sub(r" +# +\w.*|\*\)\s*$", "", line), delimiter)
    while titles and not titles[-1]:
        titles.pop()
    return titles


def _find_header(lines: list[str], inputs: Sequence[str]) -> Header:
    """Try each line with numbers as the first of the data, below each line that names an input."""
    naming: list[Header] = []
    for number, line in enumerate(lines, 1):
        is_comment = bool(_COMMENT.match(line))
        if not is_comment and (fitting := _fitting(naming, line)):
            # A title such as "q scan" may happen to fit a line such as "400 sites".
            later = _readings(lines[number : number + 3], number, inputs)
            best = _chosen(fitting, lines[: number - 1])
            if all(h.is_comment or len(h.inputs) <= len(best.inputs) for h in later):
                return best
        naming += _readings([line], number - 1, inputs)
    if not naming:
        raise InputError(f"no line is a header; name the columns, from {', '.join(inputs)}")
    # No data fit any header. Take the likeliest, so that the error can say what is wrong.
    return max(reversed(naming), key=lambda header: (len(header.inputs), _rank(header)))


def _rank(header: Header) -> tuple[bool, bool, int, int]:
    """Rank readings with equally many inputs: no comment, real delimiter, late, and plain."""
    is_delimited = header.own_delimiter != SPACES and len(header.titles) > 1
    order = -_DELIMITERS.index(header.own_delimiter)
    return not header.is_comment, is_delimited, header.line, order


def _readings(lines: list[str], skipped: int, inputs: Sequence[str]) -> list[Header]:
    """Return each way in which each line could be a header."""
    found = []
    for number, line in enumerate(lines, skipped + 1):
        is_comment = bool(_COMMENT.match(line))
        for delimiter in _DELIMITERS:
            titles = _titles(line, delimiter)
            named = {i: name for i, t in enumerate(titles) if (name := input_named(t, inputs))}
            states_a_value = "=" in titles or (is_comment and any(map(is_number, titles)))
            if named and not states_a_value:
                found.append(Header(number, titles, named, is_comment, delimiter, delimiter))
    return found


def _fitting(headers: list[Header], line: str) -> list[Header]:
    """Return the headers that this line could be a row of: with their own delimiter, or any."""
    if own := [header for header in headers if _fits(_cells(line, header.delimiter), header)]:
        return own
    mixed = [replace(header, delimiter=other) for header in headers for other in _DELIMITERS]
    return [header for header in mixed if _fits(_cells(line, header.delimiter), header)]


def _fits(cells: list[str], header: Header) -> bool:
    cells, count = _trimmed(cells, header), len(header.titles)
    if len(cells) > count or (len(cells) < count and header.delimiter == SPACES):
        return False
    given = [cells[index] for index in header.inputs if index < len(cells) and cells[index]]
    return bool(given) and all(map(is_number, given))


def _chosen(fitting: list[Header], above: list[str]) -> Header:
    """Take the last header that fits, unless another line has as good a claim."""
    plain = [header for header in fitting if not header.is_comment]
    last = max(fitting, key=lambda header: (header.line, _rank(header)))
    best = max(plain, key=_rank, default=last)
    # A remark below a header that is no comment displaces it only by naming more inputs.
    if len(last.inputs) > len(best.inputs):
        best = last
    is_sure = len(best.inputs) == len(best.titles) or _rank(best)[:2] == (True, True)
    for number, line in enumerate(above[best.line :], best.line + 1):
        titles = _titles(line, best.own_delimiter)
        if is_sure or len(titles) != len(best.titles) or titles == best.titles or "=" in titles:
            continue
        is_rival = any(h.line == number and h.inputs != best.inputs for h in fitting)
        is_remark = _COMMENT.match(line) and not best.is_comment
        if is_rival or not (is_remark or _RULE.fullmatch(line) or any(map(is_number, titles))):
            raise InputError(
                f"line {best.line} and line {number} could each be the header, as both have "
                f"{len(titles)} cells; remove or reword the one that is not"
            )
    return best


def _trimmed(cells: list[str], header: Header) -> list[str]:
    """Drop a remark at the end of a row, and empty cells beyond the header's."""
    last = len(header.titles) - 1
    if header.delimiter == "\t" and len(cells) != last + 1:  # tabs and spaces only align it
        words = " ".join(cells).partition("#")[0].split()
        cells = words if len(words) == last + 1 and all(map(is_number, words)) else cells
    for index, cell in enumerate(cells):
        lone_mark = header.delimiter == SPACES and cell == "#" and index > 0
        is_per_cent = cell == "%" and index == len(cells) - 1
        if lone_mark or (index > last and _COMMENT.match(cell) and not is_per_cent):
            cells = cells[:index]
            break
        if index == last and (remark := _REMARK.search(cell)):
            before = cell[: remark.start()]
            if is_number(before) and (index in header.inputs or "# " in cell):
                cells = [*cells[:index], before]
                break
    while len(cells) > last + 1 and not cells[-1]:
        cells = cells[:-1]
    return cells


def _data(lines: list[str], header: Header) -> Iterator[Row]:
    """Yield the rows below the header, without comments, rules and repeats of the header."""
    below = lines[header.line :]
    for index, line in enumerate(below):
        if _RULE.fullmatch(line):
            below[index] = ""
        elif mark := _COMMENT.match(line):
            could_be_a_row = 0 not in header.inputs and _fits(
                _cells(line, header.delimiter), header
            )
            if could_be_a_row and mark[0].strip()[0] != "#":
                continue  # only # always starts a comment
            below[index] = ""
            if could_be_a_row:
                warnings.warn(
                    f"line {header.line + index + 1} starts with #, so it is skipped; if it is a "
                    'row with such a label, put the label in quotes, as in "#1"',
                    stacklevel=2,
                )
    for line_number, cells in _split(below, header.delimiter, header.line):
        if cells[: len(header.titles)] != header.titles:
            yield line_number, cells


def _filled(cells: list[str], header: Header, line: int) -> list[str]:
    """Return exactly one cell for each title."""
    count = len(header.titles)
    if len(cells) != count or _REMARK.search(cells[-1]) or "#" in cells:
        cells = _trimmed(cells, header)
    if len(cells) > count:
        advice = ""
        if header.delimiter == ",":
            advice = "; with decimal commas, separate the columns by semicolons"
        raise InputError(
            f"line {line}, column {count + 1}: the line has more cells than the {count} of the "
            f"header on line {header.line}{advice}"
        )
    if len(cells) < count and header.delimiter == SPACES:
        raise InputError(
            f"line {line}: it has {len(cells)} cells and the header on line {header.line} has "
            f"{count}, and between spaces nothing shows which is missing"
        )
    return cells + [""] * (count - len(cells))
