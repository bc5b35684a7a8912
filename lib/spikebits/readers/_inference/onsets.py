"""Find the onsets, ends and labels in a table of trials or epochs."""

import numpy as np
import pandas as pd

from spikebits.readers._columns import (
    Column,
    Columns,
    FileColumns,
    named_as_label,
    times_in,
)
from spikebits.readers._contents import (
    SECONDARY_LABELS,
    Options,
    ReadError,
    Train,
    find,
    listing,
)
from spikebits.readers._names import (
    names_duration,
    names_edge,
    names_time,
    role,
    time_unit_in_name,
)
from spikebits.readers._time_units import time_scale
from spikebits.readers._trials import label_name


def table_columns(source: FileColumns) -> dict[str, Column]:
    """Return the vectors of a file of trials. A field of its records is a vector."""
    whole = {column.collection for column in source.labels.values()} - {None}
    columns = {k: v for k, v in source.columns.items() if v.collection not in whole}
    return columns | source.labels


def trials_with_onsets(source: FileColumns, options: Options) -> pd.DataFrame:
    """Return a table with each trial's start, its stop if known, and its labels."""
    everything = table_columns(source)
    if len(everything) == 1 and options.trial_window is None:
        ((name, only),) = everything.items()
        # Two numbers in one row are the start and the stop of a single interval.
        if only.finite.size == 2 and (source.by_rows or name == "times"):
            everything = {k: Column(only.finite[[i]]) for i, k in enumerate("12")}
    columns = {k: v for k, v in everything.items() if len(v) > 1} or everything
    if options.column is None:
        first = _onset_column(columns)
    else:
        first = find(options.column, everything, "column")
    onsets = everything[first]
    columns = {k: v for k, v in everything.items() if len(v) == len(onsets)}

    def in_seconds(name: str, unit: str | None) -> np.ndarray:
        column = everything[name]
        own_unit = column.unit or time_unit_in_name(name)
        train = Train(times_in(name, column, padded=False), own_unit or unit)
        scale = time_scale(train, source.default_time_unit, options)
        return scale.seconds(train.values).astype(float)

    unit = onsets.unit or time_unit_in_name(first)
    table = pd.DataFrame({"start": in_seconds(first, unit)})
    last = _stop_column(columns, first)
    durations = [
        name
        for name, column in everything.items()
        if names_duration(name)
        and column.finite.size
        and len(column) in (1, len(onsets))
    ]
    durations.sort(key=lambda name: not name.lower().startswith("dur"))
    if last:
        table["stop"] = in_seconds(last, unit)
    elif durations and options.trial_window is None:
        name = durations[0]
        length = np.asarray(everything[name].numbers, float)
        # A duration that states no unit has the unit of the onsets. BIDS files give
        # seconds, so seconds are kept if the trials then fit between their onsets.
        gap = table["start"].sort_values().diff().median()
        if own_unit := time_unit_in_name(name):
            rate = options.sampling_rate if own_unit == "samples" else None
            scale = time_scale(Train(length, own_unit, rate), None, Options())
            length = scale.seconds(length)
        elif options.time_unit or options.sampling_rate or np.nanmedian(length) > gap:
            scale = time_scale(Train(length, unit), source.default_time_unit, options)
            length = scale.seconds(length)
        table["stop"] = table["start"].to_numpy() + length
    for name, column in columns.items():
        if name not in (first, last):
            table[label_name(name)] = column.values
    table.attrs[SECONDARY_LABELS] = [
        k for k in columns if k in source.labels or k in source.secondary
    ]
    return table


def has_onsets(columns: Columns) -> bool:
    """Return whether any column of a table of trials could hold their onsets.

    In a short table, a label can be in increasing order by chance, so the column must
    also be named as a time, or have no name.
    """
    return any(
        len(columns[name]) >= 10
        or names_edge(name)
        or names_time(name)
        or name.isdigit()
        for name in _possible_onsets(columns)
    )


def _possible_onsets(columns: Columns) -> list[str]:
    """Return the columns that pass the strictest test for onsets that any passes."""
    distinct = [
        name
        for name, column in columns.items()
        if column.finite.size
        and column.n_distinct == column.finite.size
        and not named_as_label(name, column)
    ]
    for test in (
        lambda k: k.casefold() in ("start", "start_time", "onset"),
        lambda k: names_edge(k) == "start",
        lambda k: role(k) == "other" and columns[k].is_sorted and names_edge(k) is None,
        lambda k: names_time(k) and role(k) != "spikes",
        lambda k: (
            columns[k].is_sorted and not (columns[k].is_row_number and distinct[1:])
        ),
    ):
        if found := [name for name in distinct if test(name)]:
            return found
    return []


def _onset_column(columns: Columns) -> str:
    """Return the column of onsets, or ask the user which it is."""
    found = _possible_onsets(columns)
    if len(found) == 1 or (
        len(found) == 2 and _stop_column(columns, found[0]) == found[1]
    ):
        return found[0]
    raise ReadError(
        f"does not show which of {listing(found or columns)} holds the onsets; pick "
        "one with `column`. A table without onsets can be used only with spike times "
        "that are measured from the onset of each trial."
    )


def _stop_column(columns: Columns, first: str) -> str | None:
    """Find the column that holds the end of each trial.

    Its values must come after the onsets. It must also be named as an end, or, if it
    has no name, each of its values must come before the next onset.
    """
    starts = columns[first].finite
    order = np.argsort(starts)
    following = np.append(starts[order][1:], np.inf)
    for name, column in columns.items():
        stops = column.finite
        if name == first or stops.size != starts.size or np.any(stops <= starts):
            continue
        unnamed = name.rpartition(".")[2].isdigit()
        if (unnamed and np.all(stops[order] <= following)) or names_edge(
            name
        ) == "stop":
            return name
    return None
