"""A file's columns, and the rows of numbers that a choice of them gives."""

import re
from collections.abc import Collection, Sequence
from numbers import Integral

import numpy as np
import pandas as pd

from wdebook.tables.decoding import decode
from wdebook.tables.fields import SAMPLE_ROWS, SEPARATORS, split
from wdebook.tables.layout import arrange, count_lines
from wdebook.tables.numbers import (
    MARKS,
    is_missing,
    is_number,
    readings,
    with_leading_minus,
    witnesses,
)

# With fewer rows above it, the last could equal their sum by chance.
_LEAST_ROWS_IN_A_SUM = 5


class Table:
    """A parsed file. A fault in a column is raised only when that column is selected.

    The arguments are those of :func:`wdebook.tables.read_table`.
    """

    def __init__(
        self,
        content: bytes,
        *,
        encoding: str | None = None,
        separator: str | None = None,
        decimal: str | None = None,
        header: int | None = None,
        missing: Collection[str | float] = (),
    ) -> None:
        for name, value, known in ("separator", separator, SEPARATORS), ("decimal", decimal, MARKS):
            if value is not None and value not in known:
                raise ValueError(f"{name} must be one of {known}; found {value!r}.")
        if header is not None and (not isinstance(header, Integral) or header < 0):
            raise ValueError(f"header must be a line number, or 0 for none; found {header!r}.")
        self._notes: list[str] = []
        text = decode(content, encoding, self._notes)
        rows, self._separator = split(text, separator, header)
        self._cells = arrange(rows, self._separator, header, self._notes)
        self._decimal = decimal
        alone = isinstance(missing, str) or not isinstance(missing, Collection)
        self._missing = [str(code).strip() for code in ([missing] if alone else missing)]
        self._read: dict[str, pd.DataFrame] = {}
        #: The names of the columns that hold mostly numbers.
        self.numeric = [name for name in self._cells.columns if self._is_numeric(name)]
        if not self.numeric:
            raise ValueError(f"Found no column of numbers among {self._list(self._cells)}.")

    def select(
        self, columns: Sequence[str] | None = None, *, omit_unreadable: bool = False
    ) -> tuple[pd.DataFrame, list[str]]:
        """Return the complete rows of these columns, and notes on all that was left out."""
        notes = list(self._notes)
        if columns is None:
            columns = self.numeric
            others = [name for name in self._cells.columns if name not in columns]
            # A separator at the end of each row leaves a column with no name and no cells.
            if others := [n for n in others if self._cells[n].any() or not re.match(r"x\d+$", n)]:
                notes.append(f"Left out the columns that are not numbers: {self._list(others)}.")
        if not columns or len(set(columns)) < len(columns):
            raise ValueError(f"Choose one or more different columns of {self._list(self.numeric)}.")
        for name in columns:
            if name not in self._cells:
                raise ValueError(f"No column is named {name!r}; found {self._list(self._cells)}.")
        data = pd.DataFrame({n: self._numbers(n, omit_unreadable, notes) for n in columns})
        if _ends_in_sum(data):
            notes.append(f"Left out line {data.index[-1]}, which is the sum of the rows above it.")
            data = data.iloc[:-1]
        gaps = data.isna()
        if lines := data.index[gaps.any(axis=1)].tolist():
            where = self._list(data.columns[gaps.any()])
            if len(lines) == len(data):
                raise ValueError(f"No row is complete: each lacks a number in {where}.")
            notes.append(f"Left out {count_lines(lines, of=len(data))}: no number in {where}.")
        return data.dropna().reset_index(drop=True), notes

    @staticmethod
    def _list(names: Collection) -> str:
        return ", ".join(repr(name[:40]) for name in list(names)[:12]) + ", …" * (len(names) > 12)

    def _is_numeric(self, name: str) -> bool:
        cells = self._cells[name]
        cells = cells[(cells != "") & ~cells.isin(self._missing)]
        spread = cells.iloc[:: len(cells) // SAMPLE_ROWS + 1]
        found = [is_number(with_leading_minus(cell)) for cell in spread if not is_missing(cell)]
        return any(found) and 2 * sum(found) >= len(found)

    def _readings(self, name: str) -> pd.DataFrame:
        if name not in self._read:
            self._read[name] = readings(self._cells[name], self._missing)
        return self._read[name]

    def _cell(self, name: str, line: int) -> str:
        return f"{str(self._cells.at[line, name])[:40]!r} on line {line}"

    def _numbers(self, name: str, omit_unreadable: bool, notes: list[str]) -> pd.Series:
        column = self._readings(name)
        values = column[self._decimal or self._find_decimal(name, notes)]
        if lines := column.index[values.isna() & ~column.missing].tolist():
            fault = (
                f"Column {name!r} has text that is not a number in {count_lines(lines)}, such as "
                f"{self._cell(name, lines[0])}."
            )
            if not omit_unreadable:
                raise ValueError(f"{fault} Mend the file, or set omit_unreadable to drop them.")
            notes.append(fault)
        negative = column.text[values < 0]
        if lines := negative.index[negative.str.endswith((")", "-"))].tolist():
            if len(lines) < len(negative):
                raise ValueError(
                    f"Column {name!r} has ordinary minus signs, so {self._cell(name, lines[0])} "
                    "may not be negative. Write it as a plain number."
                )
            notes.append(
                f"Column {name!r} has {count_lines(lines)} written like "
                f"{self._cell(name, lines[0])}. They were read as negative, as in accounts."
            )
        units = column.unit[values.notna() & (values != 0)].drop_duplicates()
        if len(units) > 1:
            first, second = (self._cell(name, line) for line in units.index[:2])
            raise ValueError(f"Column {name!r} mixes units: {first}, but {second}. Use one.")
        if len(units) and units.iloc[0]:
            notes.append(f"Column {name!r} is in {units.iloc[0]}; the sign was dropped.")
        for code in {values.min(), values.max()}:
            rest = values[values != code].abs().max()
            if re.fullmatch(r"-99+|999+", f"{code:.15g}") and abs(code) > 2 * rest:
                notes.append(
                    f"Column {name!r} holds {code:.0f}, far from its other values. If that means "
                    f'"no value", set missing={code:.0f}.'
                )
        return values

    def _find_decimal(self, name: str, notes: list[str]) -> str:
        column = self._readings(name)
        own = witnesses(column)
        if len(own) == 2:
            raise ValueError(
                f"Column {name!r} mixes decimal marks: {self._cell(name, own['.'])}, but "
                f"{self._cell(name, own[','])}. Use one, or set decimal and omit_unreadable."
            )
        differs = (column["."] - column[","]).abs() > 0
        if not differs.any():
            return next(iter(own), ".")
        if own:
            return next(iter(own))

        # Every mark in the column is followed by exactly three digits, as in 1.234 or 1,234.
        line = int(column.index[differs][0])
        mark = "." if abs(column["."][line]) < abs(column[","][line]) else ","
        shown = {found for other in self.numeric for found in witnesses(self._readings(other))}
        if shown == {mark} or (mark == "." and self._separator == "," and "," not in shown):
            return mark
        usual = "," if self._separator == ";" else "."
        whole_numbers_too = (column["."] == column[","]).any()
        if len(shown) == 1 and not (mark == "." and self._separator == ","):
            guess = shown.pop()
        elif not shown and mark == usual and not whole_numbers_too:
            guess = mark
        else:
            raise ValueError(
                f"In column {name!r}, {self._cell(name, line)} could be "
                f"{column['.'][line]:g} or {column[','][line]:g}. Set "
                'decimal="." for the first or decimal="," for the second.'
            )
        other = "," if guess == "." else "."
        notes.append(
            f"In column {name!r}, {self._cell(name, line)} was read as {column[guess][line]:g}. "
            f'If it means {column[other][line]:g}, set decimal="{other}".'
        )
        return guess


def _ends_in_sum(data: pd.DataFrame) -> bool:
    above, last = data.iloc[:-1], data.iloc[-1]
    # Of values that are all positive, the sum stands far from the rest, even after rounding.
    telling = ((above > 0).sum() >= _LEAST_ROWS_IN_A_SUM) & (last > 2 * above.abs().max())
    return bool((telling & np.isclose(above.sum(), last, rtol=1e-3, atol=0)).any())
