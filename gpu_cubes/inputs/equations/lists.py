"""The claims in a file, line by line: equations, bare rows, tables and JSON, among comments and headings."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from gpu_cubes.errors import InputError
from gpu_cubes.inputs.equations import prose
from gpu_cubes.inputs.equations.json_claims import JSON_START, Finding, json_findings
from gpu_cubes.inputs.equations.markup import without_markup
from gpu_cubes.inputs.equations.notation import without_prompt
from gpu_cubes.inputs.equations.parsing import cannot_read, parse_rows, plain_row
from gpu_cubes.inputs.equations.rows import SHORT, bare_numbers
from gpu_cubes.inputs.equations.sentences import Row
from gpu_cubes.inputs.equations.tables import Table, UnclearColumnError
from gpu_cubes.inputs.equations.wrapping import FIELD, Lines, continued, fields
from gpu_cubes.text.numerals import MAX_DIGITS, shown

MAX_LINE = 10 * MAX_DIGITS

_NO_ROW = re.compile(r"=|[(\[{<] ?[-\w]*+[,;: ]")


class Entry(NamedTuple):
    """One line, or a part of it. With no rows, fault or note, it is a table's row that holds no solution."""

    line: int
    text: str
    rows: list[Row]
    fault: str | None = None
    k: int | None = None
    """What a heading says that rows without a k add up to."""
    is_loose: bool = False
    """Outside a table, rows without a k need not share one."""
    note: str | None = None
    """What was skipped or assumed. Rows beside a note are checked, but do not count as true."""


def entries(lines: Iterable[str], *, bare_triples: bool) -> Iterator[Entry]:
    """All that the lines hold. `bare_triples` says that k is given, so X Y Z alone is a row too."""
    return _Reader(bare_triples).read(enumerate(lines, 1))


class _Reader:
    """Remembers what gives later lines their meaning: a table's header, and the k of a heading."""

    def __init__(self, is_k_given: bool) -> None:
        self._is_k_given = is_k_given
        self._table: Table | None = None
        self._k: int | None = None
        self._heading = ""

    @property
    def _knows_k(self) -> bool:
        return self._is_k_given or self._k is not None

    def read(self, lines: Lines, *, may_join: bool = True) -> Iterator[Entry]:
        for number, line in lines:
            if self._table is None:
                if row := plain_row(line.strip()):
                    yield Entry(number, line, [row])
                    continue
            elif (rows := self._table.plain_rows(line)) is not None:
                yield Entry(number, line, rows, None, self._k)
                continue
            if prose.IDLE.fullmatch(line) and len(line) < SHORT:
                continue
            try:
                yield from self._statement(number, line, lines if may_join else iter(()))
            except UnclearColumnError as error:
                raise InputError(f"line {number}: {error}") from None

    def _statement(self, number: int, line: str, rest: Lines) -> Iterator[Entry]:
        """The line with those that continue it, or else each of them alone."""
        while FIELD.fullmatch(line):
            record, after = fields(number, line, rest)
            yield from self._record(record)
            if after is None:
                return
            number, line = after
        if prose.COMMENT.match(line):
            yield from self._line(number, line)
            return
        is_json = bool(JSON_START.match(line))
        following, text = continued(line, rest, is_json=is_json)
        if is_json and (findings := json_findings(text)):
            yield from self._json(number, findings)
        elif following and not is_json and (rows := self._rows(without_markup(without_prompt(text)))):
            yield Entry(number, text, rows, k=self._k, is_loose=True)
        else:
            yield from self._line(number, line)
            if following:
                yield from self.read(iter(following), may_join=False)

    def _record(self, record: list[tuple[int, str]]) -> Iterator[Entry]:
        text = ", ".join(line.strip().lstrip("- ").rstrip(",;") for _, line in record).replace("'", "")
        if len(record) >= 3 and (rows := self._rows(text)):
            self._take_k(record[0][1])  # it may head the records that follow too
            yield Entry(record[0][0], text, rows, k=self._k, is_loose=True)
        else:
            for number, line in record:
                yield from self._line(number, line)

    def _json(self, number: int, findings: Iterator[Finding]) -> Iterator[Entry]:
        is_empty = True
        for finding in findings:
            is_empty = False
            if isinstance(finding, str):
                yield Entry(number, "", [], finding)
            else:
                yield Entry(number, "", [finding] if finding else [], None, self._k, True)
        if is_empty:
            yield Entry(number, "", [], note="skipped JSON that holds no solution")

    def _line(self, number: int, line: str) -> list[Entry]:
        if len(line) > MAX_LINE:
            return [Entry(number, "", [], f"it is longer than {MAX_LINE:,} characters")]
        comment = prose.COMMENT.match(line)
        if not line.lstrip("(-")[:1].isdigit() and self._is_header(line, comment):
            return []
        if comment:
            return self._comment(number, line[comment.end() :])
        if not (re.search(r"\d", line) or re.search(r"\w", without_markup(line))):
            return []
        if self._table is None:
            return self._sentence(number, line)
        try:
            return self._table_row(number, line, self._table)
        except InputError as error:
            return self._sentence(number, line, fault_as_row=str(error))

    def _is_header(self, line: str, comment: re.Match[str] | None) -> bool:
        is_commented = comment and not line[comment.end() :].startswith((",", ";", "\t"))  # a column named #
        table = Table.headed_by(line[comment.end() :] if comment and is_commented else line, self._heading)
        # A comment may name the columns, but it may also just speak of x, y and z.
        if table is None or (is_commented and any(len(table.names[at]) > 1 for at in table.spare)):
            return False
        self._table = table
        return True

    def _table_row(self, number: int, line: str, table: Table) -> list[Entry]:
        cells = table.cells(line)
        rows, notes = table.rows(cells, knows_k=self._knows_k)
        found = [Entry(number, line, [], note=note) for note in notes]
        found.append(Entry(number, line, rows, k=self._k))
        k = table.k_of(cells)
        for at in table.spare:
            found += self._remark(number, cells[at], self._k if k is None else k)
        return found

    def _sentence(self, number: int, line: str, fault_as_row: str | None = None) -> list[Entry]:
        text, _, comment = without_prompt(line).partition(" #")
        plain = prose.without_our_list_of_k(without_markup(text))
        # Under a header, bare numbers are a broken row of that table.
        rows = [] if fault_as_row and not _NO_ROW.search(plain) else self._rows(plain)
        if rows and not (rows[0][0] is None and prose.is_code(line, plain)):
            entry = Entry(number, line, rows, None, self._k, True)
        elif family := prose.family_row(plain):
            entry = Entry(number, line, [family], note="a trivial family, which is checked but not counted")
        elif prose.is_by_product(line, plain):
            entry = Entry(number, line, [], note=f"skipped {shown(line.strip())}")
        elif prose.is_heading(plain) or prose.is_code(line, plain):
            self._heading = line
            if self._table:
                self._table.add_names(line)
            entry = Entry(number, line, [], note=self._take_k(plain) or f"skipped {shown(line.strip())}")
        else:
            entry = Entry(number, line, [], fault_as_row or cannot_read(line))
        return (
            [entry, *self._remark(number, comment, rows[0][0] if rows else self._k)] if comment else [entry]
        )

    def _rows(self, plain: str) -> list[Row]:
        try:
            if self._knows_k and (numbers := bare_numbers(plain, 3)):
                return [(None, numbers[0], numbers[1], numbers[2])]
            rows = parse_rows(plain)
        except InputError:  # a number past the limit
            return []
        is_bare = rows and rows[0][0] is None and not re.search(r"[=:(\[{<^]|->", plain)
        return [] if is_bare and not self._knows_k else rows  # more likely K X Y Z with a number lost

    def _take_k(self, plain: str) -> str | None:
        """Follow what a heading says of k, and return a note if it names one."""
        words = plain.strip(',;|" \t')
        k, is_certain = prose.heading_k(words)
        if k is None or (self._is_k_given and not is_certain):
            if prose.ends_in_number(words):  # it may name another k in a way that we do not know
                self._k = None
            return None
        self._k = k
        return f"{shown(words)} gives k = {k} to the rows below that state none"

    def _comment(self, number: int, text: str) -> list[Entry]:
        if not re.search(r"\d", text):
            return []
        rows = self._table.plain_rows(text) if self._table else None
        found = self._remark(number, text, self._k, rows)
        if not (found and found[0].rows) and (note := self._take_k(without_markup(text))):
            found.append(Entry(number, text, [], note=note))
        return found

    def _remark(self, number: int, text: str, k: int | None, rows: list[Row] | None = None) -> list[Entry]:
        """A comment or a spare cell. Nobody may think that a claim in it has passed, so it is checked too."""
        if not re.search(r"\d\D+\d", text):
            return []
        plain = without_markup(re.sub(r"(?:\*[/)]|-->)\s*$", "", text))
        if rows := rows or self._rows(plain):
            note = f"{shown(text.strip())} is a remark, which is checked but not counted"
            return [Entry(number, text, rows, k=k, is_loose=True, note=note)]
        if prose.may_hold_claim(plain):
            return [Entry(number, text, [], note=f"not checked: the remark {shown(text.strip())}")]
        return []
