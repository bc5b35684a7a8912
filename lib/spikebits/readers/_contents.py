"""The options that a reader is given, and the contents that it returns.

A message names an option in backticks, as in `time_unit`, so that the command line can
replace the name by its flag.
"""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from importlib import import_module
from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

if TYPE_CHECKING:
    import pandas

    from spikebits.readers._columns import Columns


SECONDARY_LABELS = "secondary_labels"
"""The key under which a table of trials lists its secondary labels, in its `attrs`.

A primary label is a column or a vector of the file. A secondary label was
collected from separate pieces: the fields of records, the cells of a cell array, the
names of rows, the rows of character codes in a MATLAB 7.3 file, or NWB's tags. Such
pieces often hold incidental facts about a trial, so a secondary label is taken for the
stimulus only if no primary label could be.
"""


class ReadError(ValueError):
    """A problem with a file. The message is written to follow the file's name."""


@dataclass(frozen=True)
class Options:
    """The arguments of `read_recording`."""

    column: str | None = None
    unit_column: str | None = None
    time_unit: str | None = None
    sampling_rate: float | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    axes: tuple[str, ...] = ()
    raster_width: float | None = None
    trial_column: str | None = None
    trial_window: tuple[float, float] | None = None
    # The columns of a table of trials, to be joined to trial-aligned spikes.
    trial_table: "Columns | None" = None
    # Whether only the file's trials are wanted. It may then have no numbers at all, and
    # any spikes in it are of no concern.
    labels_only: bool = False


@dataclass(slots=True)
class Train:
    """One train as the file holds it, before its times are converted to seconds.

    Attributes
    ----------
    values
        The spike times, in the file's own unit.
    time_unit, sampling_rate
        The unit of the times and the rate of the samples, if the file states them.
    noise, unsorted
        Whether the spike sorting marked this cluster as noise, or as the spikes that
        were assigned to no cell.
    fault
        Why this train cannot be used, although the file's other trains may be.
    passed_over
        Why this was not taken for a spike train. The user can still ask for it by name.
    alias
        The name of its variable, if the train is named by a label.
    trial
        The trial of each spike, if the times are measured from each trial's onset.
    epochs
        The intervals in which the unit was observed, in seconds.
    electrode
        The electrode, tetrode or shank that recorded the unit.
    """

    values: NDArray
    time_unit: str | None = None
    sampling_rate: float | None = None
    noise: bool = False
    unsorted: bool = False
    fault: str | None = None
    passed_over: str | None = None
    alias: str | None = None
    trial: NDArray | None = None
    epochs: NDArray | None = None
    electrode: str | None = None


@dataclass
class Contents:
    """The trains and trials of a file, with an account of how they were found.

    Attributes
    ----------
    trains, format
        The trains by name, and the name of the file's format.
    option
        The option that messages suggest for picking one train: "unit" or "column".
    reasons
        Sentences that explain how the file was read.
    left_out
        Sentences that count what was not read, and say why.
    warnings
        What the user should check. Like errors, these follow the file's name.
    ambiguity
        An error that is raised unless the user has picked a unit.
    default_time_unit
        The unit that this format usually has. An option overrides it.
    rate_hint
        A sampling rate that the file mentions, but which may not apply to the spikes.
    trials_option
        The option to suggest if the trains could be trials and not units.
    trials, onsets
        A table of trials that share one clock with the spikes. The times of `trials`
        are in seconds, and those of `onsets` are in the same unit as the trains.
    conditions
        For trial-aligned spikes, a row of labels for each trial. The index holds the
        values that `Train.trial` refers to.
    trial_columns
        The columns of `conditions` by which the file itself identifies a trial.
    lists_every_trial
        Whether a trial without spikes would still appear in the file. It would not in
        a table that has a row for each spike.
    window, step
        The start and stop of trial-aligned trials, and the width of a raster's bins,
        in the same unit as the trains.
    """

    trains: dict[str, Train]
    format: str = ""
    option: str = "unit"
    reasons: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    ambiguity: str | None = None
    default_time_unit: str | None = None
    rate_hint: float | None = None
    trials_option: str | None = None
    trials: "pandas.DataFrame | None" = None
    onsets: "pandas.DataFrame | None" = None
    conditions: "pandas.DataFrame | None" = None
    trial_columns: list[str] = field(default_factory=list)
    lists_every_trial: bool = True
    window: NDArray | None = None
    step: float | None = None


def listing(names: Iterable[str], most: int = 30) -> str:
    """Quote names for a message, and count those beyond the first `most`."""
    quoted = [repr(name[:60]) for name in names]
    more = f" and {len(quoted) - most} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + more


def count(number: int, noun: str) -> str:
    """Return a phrase such as "1 spike" or "1,200 spikes"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def find(wanted: str, names: Iterable[str], option: str) -> str:
    """Return the name that `wanted` refers to.

    Upper and lower case may differ if only one name then matches. `option` is the
    option that the error tells the user to correct.
    """
    names = list(names)
    if wanted in names:
        return wanted
    alike = [name for name in names if name.casefold() == wanted.casefold()]
    if len(alike) != 1:
        raise ReadError(
            f"has no {wanted!r}; set `{option}` to one of {listing(names)}."
        )
    return alike[0]


def select(wanted: str, names: Iterable[str], option: str) -> list[str]:
    """Return the names that `wanted` refers to.

    It can be one name, a list such as "a,b", a range such as "1-4", or a pattern such
    as "cell*".
    """
    names = list(names)
    if wanted.casefold() in map(str.casefold, names):
        return [find(wanted, names, option)]
    chosen: list[str] = []
    for part in (part.strip() for part in wanted.split(",")):
        span = re.fullmatch(r"(\d+)-(\d+)", part)
        form = ".*".join(map(re.escape, part.split("*")))
        found = [name for name in names if re.fullmatch(form, name, re.S)]
        if span and not found:
            low, high = int(span[1]), int(span[2])
            found = [k for k in names if k.isdecimal() and low <= int(k) <= high]
        chosen += found or [find(part, names, option)]
    return list(dict.fromkeys(chosen))


def library(name: str, kind: str) -> Any:
    """Import the library that a less common format needs, or say how to install it."""
    try:
        return import_module(name)
    except Exception as error:  # incompatible versions can raise any exception
        raise ReadError(
            f"is {kind}, which needs {name.partition('.')[0]} ({error}); install the "
            "extra spikebits[formats]."
        ) from None


@contextmanager
def parsing(kind: str) -> Iterator[None]:
    """Turn any exception that a library raises on a damaged file into a ReadError."""
    try:
        yield
    except (ReadError, PermissionError):
        raise
    except Exception as error:
        cause = str(error)[:120] or type(error).__name__
        raise ReadError(
            f"is truncated, damaged or not {kind} ({cause}); copy or export it again."
        ) from error
