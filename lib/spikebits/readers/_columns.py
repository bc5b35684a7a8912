"""A column of a table or a variable of a file, and tests of what it looks like."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from spikebits.readers._contents import ReadError
from spikebits.readers._names import names_group, names_trial, names_unit

# The tests in this module look at no more than this many entries of a column, so that
# they stay fast on large files. Their thresholds are all conventions.
_HEAD = 100_000


@dataclass(eq=False)
class Column:
    """One vector of numbers or of text."""

    # None for a column of text. An entry that is not a number is NaN.
    numbers: NDArray | None
    text: NDArray | None = None
    # Why the numbers cannot be used as times. It is raised only if they are chosen.
    fault: str | None = None
    # Describes the position of an entry for a message, as in "line 7".
    where: Callable[[int], str] = lambda row: f"entry {row + 1}"
    # The unit of time, if an attribute states it or it is written after each number.
    unit: str | None = None
    # The cell array, struct array or list that this column is a member of, and where.
    collection: str | None = None
    indices: tuple[int, ...] = ()

    def __len__(self) -> int:
        return len(self.labels if self.numbers is None else self.numbers)

    def take(self, rows: NDArray) -> "Column":
        """Return only these rows. Messages still give their original positions."""
        return replace(
            self,
            numbers=None if self.numbers is None else self.numbers[rows],
            text=None if self.text is None else self.text[rows],
            where=lambda row: self.where(rows[row]),
        )

    @cached_property
    def labels(self) -> NDArray:
        """The entries as labels: whole numbers, or else the text as it was written."""
        numbers = self.numbers
        if numbers is not None and (self.text is None or all_whole(numbers)):
            return numbers
        assert self.text is not None
        return self.text

    @property
    def values(self) -> NDArray:
        """The entries as a data frame would hold them: integers, floats or text."""
        if self.numbers is None or self.fault:
            return self.labels
        return (
            self.numbers.astype(np.int64) if all_whole(self.numbers) else self.numbers
        )

    @cached_property
    def finite(self) -> NDArray:
        """The finite numbers."""
        if self.numbers is None:
            return np.empty(0)
        finite = np.isfinite(self.numbers)
        return (
            self.numbers
            if np.count_nonzero(finite) == finite.size
            else self.numbers[finite]
        )

    @cached_property
    def is_whole(self) -> bool:
        """Whether all of the finite numbers are whole."""
        return all_whole(self.finite)

    @cached_property
    def n_distinct(self) -> int:
        """The number of different values among the finite numbers."""
        return pd.unique(self.finite[:_HEAD]).size

    @cached_property
    def repeats_values(self) -> bool:
        """Whether each value occurs at least twice, on average."""
        return 2 * self.n_distinct <= min(self.finite.size, _HEAD) > 0

    @property
    def looks_like_labels(self) -> bool:
        """Whether the entries are text, or whole numbers that repeat."""
        return self.numbers is None or (self.is_whole and self.repeats_values)

    @cached_property
    def is_sorted(self) -> bool:
        """Whether the numbers are in increasing order, apart from any padding.

        Up to one step in ten may go down, since times can start again with each trial.
        """
        values = unpadded(self.finite)
        return 10 * int(np.count_nonzero(values[1:] < values[:-1])) <= values.size

    @cached_property
    def step(self) -> float | None:
        """The spacing of the numbers if they are evenly spaced, and otherwise None.

        Some steps may go down, since a time axis can start again with each trial.
        """
        steps = np.diff(self.finite[:_HEAD].astype(float))
        step = float(np.median(steps)) if steps.size >= 4 else 0.0
        even = np.abs(steps - step) <= 0.05 * step
        if step <= 0 or even.mean() < 0.75 or np.any(steps[~even] > 0):
            return None
        return float(f"{steps[even].mean():.9g}")

    @property
    def is_row_number(self) -> bool:
        """Whether the numbers count up in ones, from 0 or from 1."""
        head = self.finite[:_HEAD]
        return head.size > 1 and head[0] in (0, 1) and bool(np.all(np.diff(head) == 1))

    @cached_property
    def looks_like_counts(self) -> bool:
        """Whether the numbers could be counts of spikes in time bins."""
        return self.numbers is not None and resembles_counts(self.finite)


Columns = Mapping[str, Column]


def all_whole(numbers: NDArray) -> bool:
    """Return whether every number is finite and whole.

    The first hundred are tested first, which settles the answer for most spike times.
    """
    return numbers.dtype.kind != "f" or all(
        np.isfinite(part).all() and np.array_equal(part, np.rint(part))
        for part in (numbers[:100], numbers)
    )


def resembles_counts(array: NDArray) -> bool:
    """Return whether an array holds small whole numbers with zeros among them.

    Counts of spikes in time bins look like this.
    """
    if array.size < 20 or array.min() != 0 or not 0 < array.max() < 256:
        return False
    if not all_whole(array):
        return False
    fired = array[array > 0]
    return bool(np.mean(fired <= 5) > 0.3 and 4 * int(fired.max()) < array.size)


def named_as_unit(name: str, column: Column) -> bool:
    """Return whether a column's name and values say that it labels units.

    The name is not enough: a column "cell" that holds fractions is that cell's times.
    """
    if name.endswith("}"):  # units{3} usually holds the third unit's times
        return names_unit(name) and column.looks_like_labels
    return names_unit(name) and (column.is_whole or column.repeats_values)


def named_as_label(name: str, column: Column) -> bool:
    """Return whether a column labels units, trials or groups of units."""
    if names_trial(name) or names_group(name):
        return column.looks_like_labels or (column.is_whole and not name.endswith("}"))
    return named_as_unit(name, column)


def times_in(name: str, column: Column, padded: bool) -> NDArray:
    """Return the times in a column, without any padding at their end.

    `padded` says that the column is one of several, which may have been padded to one
    length.
    """
    if column.fault:
        raise ReadError(column.fault)
    if column.numbers is None:
        raise ReadError(f"has text in {name!r}; pick spike times with `column`.")
    numbers, end = column.numbers, column.finite.size
    # Trains of different lengths are often padded with NaN to fill a matrix.
    if end < numbers.size and not (padded and np.isnan(numbers[end:]).all()):
        row = int(np.argmin(np.isfinite(numbers)))
        raise ReadError(
            f"has no finite time at {column.where(row)} of {name!r}; correct or "
            "remove that entry."
        )
    # Zeros, or a negative whole number such as -1, are also padding if they follow
    # larger times that are in order.
    kept = unpadded(numbers[:end])
    if not kept.size:
        return kept if padded and end > 2 else numbers[:end]
    trailing = end - kept.size > (0 if padded else 1) and kept[-1] > numbers[end - 1]
    return kept if trailing and np.all(kept[1:] >= kept[:-1]) else numbers[:end]


def unpadded(values: NDArray) -> NDArray:
    """Remove a final run of zeros, or of one negative whole number."""
    if not values.size or values[-1] > 0 or values[-1] % 1:
        return values
    return values[: np.flatnonzero(values != values[-1]).max(initial=-1) + 1]


def labels_in(name: str, column: Column, size: int, kind: str = "unit") -> NDArray:
    """Return a column's labels, after checking that each of `size` spikes has one."""
    labels = column.labels
    blank = labels == "" if labels.dtype.kind in "OU" else ~np.isfinite(labels)
    if blank.any():
        raise ReadError(
            f"has no {kind} at {column.where(int(blank.argmax()))} of {name!r}; fill "
            "it in, or if the file is truncated, copy it again."
        )
    if labels.size != size:
        raise ReadError(
            f"has {size} times but {labels.size} entries in {name!r}; each spike "
            f"needs both. Check the last rows, then `column` and `{kind}_column`."
        )
    if labels.dtype.kind == "f" and column.is_whole and size:
        reach = max(-labels.min(), labels.max())
        if reach < 2**53:
            return labels.astype(np.int32 if reach < 2**31 else np.int64)
    return labels


def encode(labels: NDArray) -> tuple[NDArray, NDArray]:
    """Return a code for each label, and the distinct labels in sorted order.

    A code is a position among the distinct labels, in the smallest type that holds it.
    """
    if (
        labels.dtype.kind == "i"
        and labels.size
        and 0 <= labels.min() <= labels.max() < 2**20
    ):
        seen = np.bincount(labels) > 0  # faster than hashing
        rank = (np.cumsum(seen) - 1).astype(np.min_scalar_type(seen.sum()))
        return rank[labels], np.flatnonzero(seen)
    codes, names = pd.factorize(labels, sort=True, use_na_sentinel=False)
    return codes.astype(np.min_scalar_type(len(names))), names


def rows_by_label(labels: NDArray) -> dict[str, NDArray]:
    """Return the rows that have each label, with the labels in sorted order."""
    codes, names = encode(labels)
    ends = np.cumsum(np.bincount(codes))[:-1]
    parts = np.split(np.argsort(codes, kind="stable"), ends)
    return {str(name): part for name, part in zip(names, parts, strict=False)}


def split(
    times: NDArray, labels: NDArray, name: str = "its labels"
) -> dict[str, NDArray]:
    """Divide `times` into one array for each label. `name` is used in the error."""
    times, labels = times.ravel(), labels.ravel()
    if times.size != labels.size:
        raise ReadError(
            f"has {times.size} spikes but {labels.size} entries in {name}; take the "
            "times and the labels from one sorting."
        )
    if labels.dtype.kind == "f" and all_whole(labels):
        labels = labels.astype(np.int64)
    return {label: times[rows] for label, rows in rows_by_label(labels).items()}


@dataclass
class FileColumns:
    """The columns or variables of a file, before their meaning is known.

    Attributes
    ----------
    columns, format
        The vectors by name, and the name of the file's format.
    aligned
        Whether the columns share their rows, as those of a table do. The variables of
        a MATLAB file do not.
    by_rows
        Whether each "column" was a row of the file's table or matrix.
    rasters
        The matrices that hold counts of spikes in time bins.
    labels
        Vectors that can describe trials, but that cannot be spike times.
    roles
        The names of the columns of times and of units, if the format fixes them.
    epochs
        The intervals in which all of the units were observed, in seconds.
    default_time_unit, rate_hint, reasons, left_out, warnings
        These are passed on to `Contents`.
    delimiter, first_line, places
        For text: what separates the cells, the line on which the data begin, and the
        position of each column within a row.
    code_page
        For text: the encoding, if it had to be guessed.
    unterminated_line
        For text that does not end with a line break: the number of the last line, and
        its last cell.
    secondary
        The names of any `columns` that, like all `labels`, are only secondary labels
        of trials. See `SECONDARY_LABELS`.
    """

    columns: dict[str, Column]
    format: str
    aligned: bool = True
    by_rows: bool = False
    rasters: dict[str, NDArray] = field(default_factory=dict)
    labels: dict[str, Column] = field(default_factory=dict)
    roles: tuple[str, str] | None = None
    epochs: NDArray | None = None
    default_time_unit: str | None = None
    rate_hint: float | None = None
    reasons: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    delimiter: str = ""
    first_line: int = 1
    places: dict[str, int] = field(default_factory=dict)
    code_page: str | None = None
    unterminated_line: tuple[int, str] | None = None
    secondary: set[str] = field(default_factory=set)


def trains_are_rows(rows: Sequence[NDArray], columns: Sequence[NDArray]) -> bool | None:
    """Return whether the trains of a matrix are its rows.

    Spike times increase along a train. The answer is None if the numbers increase along
    both axes, or along neither.
    """

    def ordered(lines: Sequence[NDArray]) -> bool:
        trimmed = (unpadded(line[np.isfinite(line)]) for line in lines)
        return all(np.all(line[1:] >= line[:-1]) for line in trimmed)

    across, down = ordered(rows), ordered(columns)
    if across == down:
        return None
    # A row such as (unit, time) is also in order whenever the time is the larger
    # number, so order alone proves nothing if one of a few columns holds labels.
    labelled = len(columns) <= 4 and any(Column(c).looks_like_labels for c in columns)
    return across and not labelled and len(columns) > 2
