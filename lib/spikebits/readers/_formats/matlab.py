"""Load the variables of a MATLAB file, or the datasets of any HDF5 file.

MATLAB's versions 4 to 7 are read by SciPy. Version 7.3 is an HDF5 file in which the
axes of every array are reversed, and the members of cell arrays and struct arrays are
stored elsewhere in the file and reached through references.
"""

from collections import Counter
from itertools import chain
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from scipy import sparse
from scipy.io import loadmat

from spikebits.readers import _limits
from spikebits.readers._contents import parsing
from spikebits.readers._names import parse_time_unit
from spikebits.readers._variables import Location, Variables

_NUMERIC_CLASSES = ("double", "single", "int", "uint", "logical")
# A larger matrix is taken to hold raw voltages or waveforms, and is not loaded. The
# value is a convention.
_MAX_MATRIX_BYTES = 10**9


def load_v5(path: Path) -> Variables:
    """Load a MATLAB file of any version before 7.3."""
    found = Variables()
    with parsing("a MATLAB file"), path.open("rb") as file:
        for key, value in loadmat(file, mat_dtype=True).items():
            if not key.startswith("__"):
                _add_value(Location().field(key), value, found)
    return found


def load_hdf5(path: Path) -> Variables:
    """Load a MATLAB file of version 7.3, or any other HDF5 file."""
    found, visits = Variables(), Counter[Any]()
    with parsing("an HDF5 file"), h5py.File(path, "r") as file:
        for key in file:
            if not key.startswith("#"):  # MATLAB keeps the referenced members here
                _add_node(Location().field(key), file.get(key), found, visits)
    return found


def _add_value(location: Location, value: Any, found: Variables) -> None:
    """Store a value that SciPy has loaded, and every array inside it."""
    if type(value) is not np.ndarray:
        if sparse.issparse(value):
            _add_sparse(location, value, found)
        else:  # an object, such as a table or a string array, or a function handle
            found.unreadable.append(location.name)
    elif value.dtype.kind in "biufU":
        found.add(location, value)
    elif not value.size:
        found.add(location, np.empty(0))
    elif value.dtype.names:
        fields = [
            zip(
                [location.field(key)]
                if value.size == 1
                else location.members(value.shape, key),
                value[key].ravel("F"),
                strict=True,
            )
            for key in value.dtype.names
        ]
        # Take all the fields of one struct before going on to the next.
        for member, item in chain.from_iterable(zip(*fields, strict=True)):
            _add_value(member, item, found)
    elif value.dtype == object:
        members = location.members(value.shape)
        for member, item in zip(members, value.ravel("F"), strict=True):
            _add_value(member, item, found)


def _add_sparse(location: Location, matrix: Any, found: Variables) -> None:
    """Store a sparse matrix as a dense one, if it holds counts and is not too large."""
    counts = matrix.astype(np.uint8)
    if np.prod(matrix.shape) <= _MAX_MATRIX_BYTES and np.array_equal(
        counts.data, matrix.data
    ):
        found.add(location, counts.toarray())
    else:
        found.unreadable.append(location.name)


def _add_node(location: Location, node: Any, found: Variables, visits: Counter) -> None:
    """Store an HDF5 dataset, or everything inside a group.

    `visits` counts how often each group was reached. HDF5 allows many links to one
    group, and a chain of such links multiplies the number of paths at every step.
    """
    if isinstance(node, h5py.Group) or _holds_references(node):
        visits[node.id] += 1
        _limits.require(
            visits[node.id] <= _limits.MAX_LINKS_TO_GROUP,
            f"reaches one group by more than {_limits.MAX_LINKS_TO_GROUP} paths",
            "save the spikes alone, without links",
        )
    if isinstance(node, h5py.Group):
        _add_group(location, node, found, visits)
    elif _holds_references(node):
        members = location.members(node.shape[::-1])
        for member, reference in zip(members, node[()].ravel(), strict=True):
            _add_node(member, node.file[reference], found, visits)
    elif isinstance(node, h5py.Dataset) and node.shape is not None:
        is_vector = sum(size > 1 for size in node.shape) < 2
        if is_vector or node.nbytes < _MAX_MATRIX_BYTES:
            _add_dataset(location, node, found)
        else:
            found.unreadable.append(location.name)


def _add_group(
    location: Location, group: Any, found: Variables, visits: Counter
) -> None:
    """Store a group, which in a MATLAB file is a sparse matrix or a struct."""
    if "MATLAB_sparse" in group.attrs:
        shape = int(group.attrs["MATLAB_sparse"]), group["jc"].size - 1
        parts = shape
        if "data" in group:  # a matrix of zeros has none
            parts = tuple(group[key][()] for key in ("data", "ir", "jc"))
        _add_sparse(location, sparse.csc_array(parts, shape), found)
        return
    for key, child in group.items():
        # Each field of a struct array is an array of references. Unlike a cell array,
        # it has no class of its own.
        if _holds_references(child) and "MATLAB_class" not in child.attrs:
            records = location.members(child.shape[::-1], key)
            for record, reference in zip(records, child[()].ravel(), strict=True):
                _add_node(record, group.file[reference], found, visits)
        else:
            _add_node(location.field(key), child, found, visits)


def _add_dataset(location: Location, node: Any, found: Variables) -> None:
    """Store a dataset of numbers or text, with any unit of time in its attributes."""
    _limits.check_expansion(node.nbytes, node.id.get_storage_size(), array=True)
    matlab_class = _attribute(node, "MATLAB_class")
    if node.attrs.get("MATLAB_empty", 0):
        # MATLAB stores the dimensions of an empty array in place of its values.
        found.add(location, np.empty(0))
    elif matlab_class == "char":
        rows = np.atleast_2d(node[()].T)
        found.add(location, np.array(["".join(map(chr, row.ravel())) for row in rows]))
        found.decoded.add(location.name)
    elif h5py.check_string_dtype(node.dtype):
        found.add(location, np.array(node.asstr(errors="replace")[()], dtype=str))
    elif matlab_class.startswith(_NUMERIC_CLASSES) and node.dtype.kind in "iuf":
        array = np.asarray(node[()]).T
        found.add(location, array.astype(bool) if matlab_class == "logical" else array)
    elif not matlab_class and node.dtype.kind in "biufV":
        found.add(location, np.asarray(node[()]))
    elif not matlab_class and h5py.check_vlen_dtype(node.dtype):
        members = location.members(node.shape)
        for member, train in zip(members, node[()].ravel("F"), strict=True):
            found.add(member, train)
    else:
        found.unreadable.append(location.name)
    for key in ("units", "unit", "Units", "Unit"):
        if unit := parse_time_unit(_attribute(node, key)):
            found.units[location.name] = unit


def _attribute(node: Any, key: str) -> str:
    """Return an attribute as text, or "" if the node does not have it."""
    values = np.ravel(node.attrs.get(key, ""))
    value = values[0] if values.size else ""
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _holds_references(node: Any) -> bool:
    return isinstance(node, h5py.Dataset) and bool(h5py.check_ref_dtype(node.dtype))
