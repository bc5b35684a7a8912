"""The entry point of the inference: from a file's columns to its trains and trials."""

from dataclasses import replace

import numpy as np

from spikebits.readers._columns import FileColumns
from spikebits.readers._contents import (
    SECONDARY_LABELS,
    Contents,
    Options,
    ReadError,
    listing,
)
from spikebits.readers._inference import raster
from spikebits.readers._inference.candidates import candidates, is_axis
from spikebits.readers._inference.choose import choose
from spikebits.readers._inference.members import gather_trials
from spikebits.readers._names import name_pattern, role


def interpret(source: FileColumns, options: Options) -> Contents:
    """Read the columns as a raster of counts, or else as spike times."""
    if source.roles:
        times, units = source.roles
        own = options.unit_column in (None, *units.split("+"))
        options = replace(
            options,
            column=options.column or times,
            unit_column=units if own else options.unit_column,
        )
    rasters = _chosen_rasters(source, options)
    matrices = [source.rasters[name] for name in rasters]
    beside = source.columns | source.labels
    if rasters[1:]:
        contents = raster.from_matrices(
            name_pattern(rasters[0]), matrices, beside, options
        )
    elif rasters:
        contents = raster.from_matrix(rasters[0], matrices[0], beside, options)
    else:
        contents = choose(source, options)
        if contents.conditions is None:
            gather_trials(contents, source, options)
    if (table := contents.conditions) is not None:
        primary = source.columns.keys() - source.secondary
        table.attrs[SECONDARY_LABELS] = [
            k for k in table if k not in primary and not k.startswith("axis_")
        ]
    contents.format, contents.rate_hint = source.format, source.rate_hint
    contents.default_time_unit = source.default_time_unit
    contents.reasons[:0] = source.reasons
    contents.warnings += source.warnings
    contents.left_out += source.left_out
    if unused := [name_pattern(k) for k in source.rasters if k not in rasters]:
        contents.left_out.append(
            f"Passed over, as counts in bins: {listing(dict.fromkeys(unused), 8)}."
        )
    if source.epochs is not None:
        for train in contents.trains.values():
            train.epochs = source.epochs
    _check_text(contents, source)
    return contents


def _chosen_rasters(source: FileColumns, options: Options) -> list[str]:
    """Return the names of the rasters to read, or none to read spike times.

    Several names are returned if each trial or each unit has a raster of its own.
    """
    sets: dict[str, list[str]] = {}
    for name, matrix in source.rasters.items():
        sets.setdefault(name_pattern(name) if matrix.ndim == 2 else name, []).append(
            name
        )
    if options.column is not None or not sets:
        alone = [options.column] if options.column in source.rasters else []
        return sets.get(str(options.column), alone)
    rasters = sorted(sets, key=lambda k: role(sets[k][0]) != "spikes")
    numeric = {
        k: v for k, v in source.columns.items() if v.numbers is not None and len(v) > 9
    }
    times = [
        name
        for name, column in numeric.items()
        if column.is_sorted
        and not (
            column.looks_like_labels or column.is_row_number or is_axis(name, column)
        )
        and role(name) != "other"
    ]
    if times and not options.raster_width:
        sizes = {name: [len(column)] for name, column in numeric.items()}
        found = candidates(numeric, sizes, table=False, in_trials=False)
        named = any(role(k) == "spikes" for k in found.names)
        if named or role(sets[rasters[0]][0]) != "spikes":
            return []
    elif len(rasters) == 1:
        return sets[rasters[0]]
    raise ReadError(
        f"has several variables that could hold spikes: {listing(rasters + times)}; "
        "pick one with `column`."
    )


def _check_text(contents: Contents, source: FileColumns) -> None:
    """Warn about a guessed encoding, and refuse text that seems to be cut short.

    A file that is cut in the middle of a number ends without a line break, and its last
    time is smaller than the one before.
    """
    trains = [train for train in contents.trains.values() if not train.passed_over]
    if source.code_page and trains[1:] and not all(map(str.isascii, contents.trains)):
        contents.warnings.append(
            f"is not UTF-8, so its names were read as {source.code_page}; if they look "
            "wrong, set `encoding`."
        )
    if source.unterminated_line and len(trains) == 1 and trains[0].trial is None:
        times, (line, cell) = trains[0].values, source.unterminated_line
        if (
            times.size > 10
            and times[-1] < times[-2]
            and np.all(np.diff(times[:-1]) >= 0)
        ):
            raise ReadError(
                f"ends on line {line} with {cell!r}, out of order, and so looks "
                "truncated; copy it again, or end that line if it is right."
            )
