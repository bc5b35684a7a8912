"""The options that several commands share, and how messages refer to them."""

import argparse
import glob
import inspect
import math
import re
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import Any


def duration(text: str) -> float:
    """Read "0.002", "2ms" or "500us" as seconds."""
    match = re.fullmatch(r"(.*?) *(s|ms|us)?", text)
    assert match
    try:
        value = float(match[1]) / {"ms": 1e3, "us": 1e6}.get(match[2], 1)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise argparse.ArgumentTypeError(f"{text!r} is not a time; write 0.002 or 2ms")
    return value


TIME_UNITS = ("s", "ms", "us", "ns", "min", "samples")
READING: dict[str, dict[str, Any]] = {
    "column": {"metavar": "NAME", "help": "the column or variable with the times"},
    "unit_column": {
        "metavar": "NAME",
        "help": "the column that names each spike's unit, or 'none'",
    },
    "time_unit": {
        "choices": TIME_UNITS,
        "metavar": "UNIT",
        "help": f"{', '.join(TIME_UNITS)} (default: as the file says, or s)",
    },
    "sampling_rate": {
        "type": float,
        "metavar": "HZ",
        "help": "the sampling rate, if the times are sample indices",
    },
    "decimal": {
        "choices": (".", ","),
        "metavar": "MARK",
        "help": "the decimal mark of a text file: '.' or ','",
    },
    "encoding": {
        "metavar": "NAME",
        "help": "the encoding of a text file that is not UTF-8",
    },
    "sheet": {
        "metavar": "NAME",
        "help": "the sheet of a workbook, or the NWB table that holds the trials",
    },
    "axes": {
        "metavar": "LIST",
        "help": "the axes of a matrix or cell array, such as trials,time or time,units",
    },
    "raster_width": {
        "type": duration,
        "metavar": "TIME",
        "help": "the width of a raster's bins",
    },
    "trial_column": {
        "metavar": "NAME",
        "help": "the column that names each spike's trial, or 'none'",
    },
}
TRIALS = (
    "trials",
    "onset_column",
    "trials_time_unit",
    "trials_sheet",
    "condition",
    "epochs",
    "trials_sampling_rate",
)
SIDES = ("source", "target")
EACH_SIDE = ("unit", "column", "time_unit", "sampling_rate")
SEARCHES = {"storage": 30, "source": 40, "target": 30}


def flag(name: str) -> str:
    """Return the flag for an argument: "--time-unit" for "time_unit"."""
    return "--" + name.replace("_", "-")


def add_reading(parser: argparse.ArgumentParser, *, join: bool = False) -> Any:
    """Add the options for reading spike files, and return their group."""
    group = parser.add_argument_group("reading files")
    for name, settings in READING.items():
        group.add_argument(flag(name), **settings)
    if join:
        group.add_argument(
            "--join",
            type=joining,
            action="append",
            default=[],
            metavar="NAME=UNITS",
            help="make one cell of several units, as in retina=1-4; may be repeated",
        )
    return group


class _ExpandWildcards(argparse.Action):
    """Expand names such as "cell*.txt", which the shells of Windows leave as they are.

    A name is kept if a file has exactly that name, or if no file matches it.
    """

    def __call__(
        self, parser: Any, namespace: Any, values: Any, option_string: Any = None
    ) -> None:
        paths = []
        for value in values:
            matches = [] if Path(value).exists() else sorted(glob.glob(value))
            paths += matches or [value]
        setattr(namespace, self.dest, paths)


def add_units(parser: argparse.ArgumentParser) -> None:
    """Add what a command needs to read many units and to write a table."""
    parser.add_argument(
        "files",
        nargs="+",
        action=_ExpandWildcards,
        metavar="FILE",
        help="one file that holds all of the units, or several files",
    )
    parser.add_argument("--json", action="store_true", help="write JSON, not CSV")
    parser.add_argument("--out", type=Path, metavar="FILE", help="write the table here")
    add_reading(parser, join=True)


def add_trials(
    parser: argparse.ArgumentParser,
    condition: str = "swap only trials that agree in this column, or 'none'",
) -> None:
    """Add the options for trials and epochs. `condition` describes --condition."""
    group = parser.add_argument_group("trials and epochs")
    group.add_argument(
        "--trials",
        metavar="FILE",
        help="a table with a row for each trial, or 'none' (default: the recording's "
        "own). It needs onsets unless the spike times are measured from each "
        "trial's onset",
    )
    add_trial_window(group)
    group.add_argument(
        "--condition",
        metavar="NAME",
        help=f"{condition}; a+b joins two columns, and 'file' makes each file "
        "a condition",
    )
    group.add_argument("--epochs", metavar="FILE", help="analyse only these intervals")
    group.add_argument(
        "--onset-column",
        metavar="NAME",
        help="the column of onsets in the file of trials",
    )
    group.add_argument(
        "--trials-sheet",
        metavar="NAME",
        help="the sheet or NWB table in the file of trials",
    )
    group.add_argument(
        "--trials-time-unit",
        choices=TIME_UNITS,
        metavar="UNIT",
        help="the unit of time in the files of trials and epochs",
    )
    group.add_argument(
        "--trials-sampling-rate",
        type=float,
        metavar="HZ",
        help="the sampling rate, if those files hold sample indices",
    )


def add_trial_window(group: Any) -> None:
    group.add_argument(
        "--trial-window",
        type=duration,
        nargs=2,
        metavar=("START", "STOP"),
        help="a trial's start and stop, measured from its onset, as in -0.5 2",
    )


def add_seed(group: Any) -> None:
    group.add_argument(
        "--seed",
        type=seed,
        default=0,
        metavar="N",
        help="the seed for random numbers (default: 0)",
    )


def add_workers(parser: argparse.ArgumentParser) -> None:
    """Add the choice between local cores and a Dask cluster."""
    where = parser.add_mutually_exclusive_group()
    where.add_argument(
        "--workers",
        type=int,
        metavar="N",
        help="the number of cores to use (default: all)",
    )
    where.add_argument(
        "--scheduler", metavar="ADDRESS", help="the address of your Dask scheduler"
    )


def add_bin_width(group: Any) -> None:
    group.add_argument(
        "--bin-width",
        type=duration,
        metavar="TIME",
        help="in seconds, or with a unit, as in 2ms (default: 1ms, or a raster's own)",
    )


def add_analysis(parser: argparse.ArgumentParser) -> Any:
    """Add the options for storage and transfer, and return their group."""
    group = parser.add_argument_group("analysis")
    add_bin_width(group)
    for name, default in SEARCHES.items():
        group.add_argument(
            f"--max-{name}-lag",
            type=int,
            default=default,
            metavar="BINS",
            help=f"the longest {name} lag to try (default: {default})",
        )
    group.add_argument(
        "--shift-window",
        type=duration,
        metavar="TIME",
        help="the test for transfer ignores changes of rate that are much slower than "
        "this (default: 250ms)",
    )
    add_seed(group)
    return group


def seed(text: str) -> int:
    """Read a seed, which must be a whole number that is not negative."""
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is not a seed; write 0, 1, 2 ...")
    return int(text)


def joining(text: str) -> tuple[str, str]:
    """Read "retina=1-4" as a name and its units. The name may be left out."""
    name, _, units = text.rpartition("=")
    return name or units, units


def lags(text: str) -> list[int]:
    """Read "1-3,7" as [1, 2, 3, 7], and "none" as no lags."""
    found: list[int] = []
    for part in [] if text == "none" else text.split(","):
        match = re.fullmatch(r"(\d{1,5})(?:-(\d{1,5}))?", part.strip())
        if not match or int(match[2] or match[1]) < int(match[1]):
            raise argparse.ArgumentTypeError(
                f"{text!r} is not a list of lags; write whole bins, as in 1-3,7"
            )
        found += range(int(match[1]), int(match[2] or match[1]) + 1)
    return found


def as_flags(text: str, spellings: dict[str, str] | None = None) -> str:
    """Replace each argument in backticks, such as `time_unit`, by its flag."""
    return re.sub(r"`(\w+)`", lambda m: (spellings or {}).get(m[1], flag(m[1])), text)


@contextmanager
def reworded(notes: list[str], spellings: dict[str, str]) -> Iterator[None]:
    """Collect warnings in `notes`, and make messages name flags and not arguments.

    `spellings` gives the flag for any argument whose flag has a different name.
    """

    def respell(text: str) -> str:
        # A message may also begin with an argument, as in "fdr is 2".
        return re.sub(
            r"^\w+(?= (is|holds|repeats) )", _if_known, as_flags(text, spellings)
        )

    def _if_known(match: re.Match[str]) -> str:
        known = match[0] in (*READING, "trial_window")
        return spellings.get(match[0], flag(match[0]) if known else match[0])

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            yield
        except (TypeError, ValueError) as error:
            raise ValueError(respell(str(error))) from error
    for warning in caught:
        text = respell(str(warning.message))
        if issubclass(warning.category, UserWarning) and text not in notes:
            notes.append(text)


def settings_for(
    function: Callable[..., Any], arguments: argparse.Namespace, names: Iterable[str]
) -> dict[str, Any]:
    """Return the options' values, with the library's defaults for those not given."""
    parameters = inspect.signature(function).parameters
    given = {name: getattr(arguments, name) for name in names}
    return {k: parameters[k].default if v is None else v for k, v in given.items()}


def spellings(names: Iterable[str]) -> dict[str, str]:
    """Return the flag for each of the library's arguments."""
    flags = {
        name: flag(name.removeprefix("n_")) for name in (*names, "trials", "epochs")
    }
    return flags | {"conditions": "--condition"}


def connect(address: str | None) -> AbstractContextManager[Any]:
    """Return the Dask client for --scheduler, or a context that gives None."""
    if address is None:
        return nullcontext()
    try:
        from distributed import Client
    except ImportError:
        raise ValueError(
            "--scheduler needs distributed; install it, or the extra spikebits[dask]."
        ) from None
    try:
        client = Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise OSError(
            f"could not connect to --scheduler {address} ({error}); give the address "
            "that your running scheduler printed, or leave it out to use local cores."
        ) from error
    if not client.nthreads():
        # This is not an error, because some clusters start workers when work arrives.
        print(
            f"spikebits: warning: the scheduler at {address} has no workers, so the "
            f"analysis will wait. Start one with 'dask worker {address}', or press "
            "Ctrl+C and leave out --scheduler to use local cores.",
            file=sys.stderr,
            flush=True,
        )
    return client
