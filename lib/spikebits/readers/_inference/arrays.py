"""Turn the named arrays of a NumPy, MATLAB, HDF5 or JSON file into columns.

A vector becomes one column. A matrix is either kept whole, if it is a raster of spike
counts, or is cut into its rows or its columns, which are called its *lines* here.
"""

import re
from collections import defaultdict
from operator import attrgetter

import numpy as np
from numpy.typing import NDArray

from spikebits.readers._columns import (
    Column,
    FileColumns,
    resembles_counts,
    trains_are_rows,
)
from spikebits.readers._contents import Options, ReadError, listing
from spikebits.readers._names import name_pattern, role
from spikebits.readers._variables import Location, Variables

# A matrix with more lines than this is taken to hold waveforms or signals, unless the
# user has named its axes. The value is a convention.
_MAX_LINES = 5000
_SAMPLING_RATE = re.compile(r"(^|\.)(fs|sr|sampl\w*(rate|freq\w*))$", re.I)


def from_variables(found: Variables, kind: str, options: Options) -> FileColumns:
    """Return the columns, rasters and labels in a file's variables."""
    source = FileColumns({}, kind, aligned=False, secondary=found.decoded)
    # The raster of a silent trial is all zeros and cannot be recognised alone, so a
    # matrix is a raster if any matrix with the same pattern of name is one.
    matrices = {k: v for k, v in found.arrays.items() if v.squeeze().ndim in (2, 3)}
    binned = {name_pattern(k) for k, v in matrices.items() if _is_raster(k, v, options)}
    source.rasters = {
        k: v.squeeze() for k, v in matrices.items() if name_pattern(k) in binned
    }
    collections = defaultdict(list)
    for name, array in found.arrays.items():
        collections[found.locations[name].collection].append(array)
    layouts = {}
    for collection, arrays in collections.items():
        largest = max(arrays, key=attrgetter("size"))
        layouts[collection] = _matrix_layout(largest, bool(arrays[1:]), options)
        if largest.size == 1 and "*" in collection:
            _add_labels(
                source, collection, [k.item() if k.size else None for k in arrays]
            )

    unread = list(found.unreadable)
    for name, array in found.arrays.items():
        location, unit = found.locations[name], found.units.get(name)
        layout = layouts[location.collection]
        if layout is None and array.size in array.shape and not array.dtype.names:
            _add_column(source, location, array.ravel(), unit)
            continue
        if name in source.rasters:
            continue
        parts = _vectors(location, array, layout)
        if not parts:
            unread.append(name)
        if len(parts) > 1:
            source.by_rows = len(parts) == len(array)
            source.aligned = len(found.arrays) == 1
        for part, vector in parts:
            _add_column(source, part, vector, unit)
    if unread:
        source.left_out.append(
            f"{len(unread):,} of the variables could not be read as vectors or "
            f"matrices: {listing(dict.fromkeys(map(name_pattern, unread)), 8)}."
        )
    has_numbers = any(k.numbers is not None for k in source.columns.values())
    has_labels = options.labels_only and (source.columns or source.labels)
    if not (source.rasters or has_numbers or has_labels):
        raise ReadError("holds no row or column of numbers.")
    rates = [k for k in collections if _SAMPLING_RATE.search(k)]
    source.rate_hint = found.number(*rates)
    return source


def _add_column(
    source: FileColumns, location: Location, vector: NDArray, unit: str | None
) -> None:
    """Store a vector as a column of numbers or of text, or as labels."""
    name, kind = location.name or "times", vector.dtype.kind
    if kind in "iuf":
        if not vector.dtype.isnative:
            vector = vector.astype(vector.dtype.newbyteorder("="))
        source.columns[name] = Column(
            vector,
            unit=unit,
            collection=location.collection if location.indices else None,
            indices=location.indices,
        )
    elif kind == "b" and resembles_counts(vector):
        source.columns[name] = Column(vector.astype(np.uint8))
    elif kind == "b":
        source.labels[name] = Column(vector.astype(np.uint8))
    elif kind in "SU" and vector.size > 1:
        source.columns[name] = Column(None, np.char.strip(vector.astype(str)))


def _add_labels(source: FileColumns, collection: str, values: list) -> None:
    """Store a collection that has one value for each member as a column of labels.

    The column has the name that a user would expect: "light" for both
    ``trial(*).light`` and ``light{*}``.
    """
    name = re.sub(r"^.*\*[)}]\.|\{\*\}$", "", collection)
    if any(isinstance(value, str | bytes | tuple) for value in values):
        text = [None if value is None else str(value) for value in values]
        column = Column(None, np.array(text, dtype=object), collection=collection)
    else:
        column = Column(np.array(values, dtype=float), collection=collection)
    source.labels[collection if name in source.labels else name] = column


def _is_raster(name: str, matrix: NDArray, options: Options) -> bool:
    """Return whether a matrix holds counts of spikes in time bins."""
    if matrix.dtype.kind not in "biuf" or not matrix.size:
        return False
    picked = name == options.column
    if options.raster_width and (picked or matrix.min() >= 0 and not name):
        return True
    return resembles_counts(matrix.ravel()) and (
        picked or role(name) != "other" or "count" in name.lower()
    )


# How to cut a matrix: the axis along which each line runs, the number of lines, and
# whether every line is a spike train.
_Layout = tuple[int, int, bool]


def _matrix_layout(
    array: NDArray, in_collection: bool, options: Options
) -> _Layout | None:
    """Decide how to cut a matrix into lines. Return None if it should not be cut.

    The members of a collection are all cut in the way that suits the largest one,
    because a member with one spike is too small to show its own layout.
    """
    if array.dtype.kind not in "iuf" or not array.size:
        return None
    matrix, axes = array.squeeze(), options.axes
    if array.shape[1:] == (1,) and axes == ("trials", "time") and np.isnan(array).any():
        matrix = array  # no trial has more than one spike, and NaN marks the others
    if "time" in axes and len(axes) == matrix.ndim and not in_collection:
        along = axes.index("time")
        return along, matrix.size // matrix.shape[along], True
    if matrix.ndim != 2:
        return None
    in_rows = trains_are_rows(list(matrix[:200]), list(matrix.T[:200]))
    if in_rows is None:
        in_rows = matrix.shape[0] < matrix.shape[1]
    lines = matrix if in_rows else matrix.T
    if len(lines) > _MAX_LINES:
        return None
    all_trains = all(
        k.is_sorted and not k.looks_like_labels for k in map(Column, lines)
    )
    return int(in_rows), len(lines), all_trains


def _vectors(
    location: Location, array: NDArray, layout: _Layout | None
) -> list[tuple[Location, NDArray]]:
    """Cut an array into vectors. Return none if it has no usable vector."""
    if array.dtype.names:
        fields = [key for key in array.dtype.names if array[key].squeeze().ndim < 2]
        return [(location.field(key), array[key].ravel()) for key in fields]
    if layout is None or not array.size:
        return [(location, array.ravel())] if array.size <= 1 else []
    matrix, (along, n_lines, all_trains) = array.squeeze(), layout
    if matrix.ndim < 2:
        # In a collection of [time, amplitude] matrices, a member with one spike has one
        # row. Any other vector is a train in its own right.
        if array.ndim != 2 or array.shape[1 - along] != n_lines:
            return [(location, array.ravel())]
        matrix = array
    matrix = np.moveaxis(matrix, along, -1)
    parts = []
    for number, position in enumerate(np.ndindex(matrix.shape[:-1]), 1):
        line = location.field(str(number))
        if all_trains:
            line = line._replace(
                collection=location.field("*").collection,
                indices=(*location.indices, *(k + 1 for k in position)),
            )
        parts.append((line, matrix[position]))
    return parts
