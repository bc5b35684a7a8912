"""The named arrays of a MATLAB, HDF5, NumPy or JSON file, and where each one lies.

These formats can nest arrays inside structs, cell arrays and lists. Each array is given
the name that MATLAB would use to reach it, such as ``units(3).times{2}``.

A *collection* is a set of arrays whose names differ only in their indices: the members
of one cell array or list, or one field of a struct array. The name of a collection has
a star in place of each index, as in ``units(*).times{*}``.
"""

import re
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from typing import NamedTuple

from numpy.typing import NDArray

from spikebits.readers._limits import MAX_NESTING, require


class Location(NamedTuple):
    """Where a value lies inside a file."""

    name: str = ""
    collection: str = ""
    indices: tuple[int, ...] = ()  # its position in the collection, counted from 1
    depth: int = 0

    def field(self, key: str) -> "Location":
        """Return the location of a named field of this value."""
        suffix = f".{key}" if self.name else key
        return Location(
            self.name + suffix, self.collection + suffix, self.indices, self._deeper()
        )

    def members(
        self, shape: tuple[int, ...], key: str | None = None
    ) -> list["Location"]:
        """Return the location of each member of this array, in MATLAB's order.

        Without a `key` this is a cell array or a list. With one it is a struct array,
        and the locations are those of that field. Axes of length 1 are ignored, because
        MATLAB gives every vector two axes.
        """
        left, right = ("{", "}") if key is None else ("(", f").{key}")
        start, collection = self.name + left, f"{self.collection}{left}*{right}"
        sizes = [size for size in shape if size != 1] or [1]
        # In MATLAB's order the first index changes fastest.
        positions = product(*(range(1, size + 1) for size in reversed(sizes)))
        outer, depth = self.indices, self._deeper()
        return [
            Location(
                f"{start}{number}{right}", collection, outer + position[::-1], depth
            )
            for number, position in enumerate(positions, 1)
        ]

    def _deeper(self) -> int:
        require(self.depth < MAX_NESTING, *TOO_DEEP)
        return self.depth + 1


TOO_DEEP = f"is nested more than {MAX_NESTING} levels deep", "save the spikes alone"


@dataclass
class Variables:
    """The arrays of a file, by name."""

    arrays: dict[str, NDArray] = field(default_factory=dict)
    locations: dict[str, Location] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)  # of time, from attributes
    unreadable: list[str] = field(default_factory=list)  # objects and huge matrices
    # The arrays of text that were collected from the rows of a matrix of codes.
    decoded: set[str] = field(default_factory=set)

    def add(self, location: Location, array: NDArray) -> None:
        """Store an array under the name of its location."""
        self.arrays[location.name] = array
        self.locations[location.name] = location

    @cached_property
    def first_names(self) -> list[str]:
        """The variables' names, without the later members of each array."""
        return [k for k in self.arrays if self.locations[k].indices[-1:] in ((), (1,))]

    def prefixes(self, ending: str) -> list[str]:
        """Return the parent of each variable whose own name matches `ending`.

        `ending` is a regular expression. A parent keeps its final dot, as in "spikes.".
        """
        form = re.compile(rf"(?:{ending})$")
        found = (
            k[: match.start()] for k in self.first_names if (match := form.search(k))
        )
        return [prefix for prefix in found if prefix[-1:] in ("", ".")]

    def vector(self, name: str) -> NDArray | None:
        """Return a variable with one axis, or None if the file does not have it."""
        return self.arrays[name].ravel() if name in self.arrays else None

    def cells(self, name: str) -> list[NDArray]:
        """Return the members of a cell array, each as a vector."""
        found: list[NDArray] = []
        while (cell := self.vector(f"{name}{{{len(found) + 1}}}")) is not None:
            found.append(cell)
        return found

    def number(self, *names: str) -> float | None:
        """Return the first of these variables that is a number, if it is positive."""
        for values in map(self.vector, names):
            if values is not None and values.size and values.dtype.kind in "iuf":
                return float(values[0]) if values[0] > 0 else None
        return None
