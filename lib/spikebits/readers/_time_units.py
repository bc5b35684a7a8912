"""Convert a file's times to seconds, and refuse a unit with an implausible result."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from spikebits.readers._columns import all_whole
from spikebits.readers._contents import Contents, Options, ReadError, Train
from spikebits.readers._names import PER_SECOND

# The plausible rates of the busiest train, in spikes/s. A refractory period of about
# 1 ms sets the upper limit. The lower limit is a convention: it is what a cell that
# fires 200 spikes/s would show if its milliseconds were read as seconds. A rate is
# trusted only if it is based on `_ENOUGH` spikes, which is also a convention.
_SLOWEST, _FASTEST, _ENOUGH = 0.2, 1000.0, 100

_GIVEN, _STATED = "as given", "as the file says"


@dataclass(frozen=True)
class TimeScale:
    """A unit of time, the number of them in a second, and how it was known."""

    unit: str
    per_second: float
    origin: str  # the words that tell the user how the unit was known

    def seconds(self, values: NDArray) -> NDArray[np.floating]:
        """Convert times in this unit to seconds."""
        # Single precision is kept, so that binning can allow for its rounding.
        if self.per_second == 1 and values.dtype.kind == "f":
            return values
        return np.divide(values, self.per_second, dtype=float)

    def __str__(self) -> str:
        rate = f" at {self.per_second:g} Hz" if self.unit == "samples" else ""
        return f"{self.unit}{rate} ({self.origin})"


def time_scale(train: Train, usual: str | None, options: Options) -> TimeScale:
    """Decide the unit of a train's times.

    An option comes first, and must agree with any unit that the file states. Next come
    the stated unit, the `usual` one for the format, and finally seconds.
    """
    rate = options.sampling_rate
    given = options.time_unit or ("samples" if rate else None)
    if given and train.time_unit not in (None, given):
        raise ReadError(
            f"says that its times are in {train.time_unit}, not {given}; leave out "
            "`time_unit` and `sampling_rate`, or correct the file."
        )
    unit = given or train.time_unit or usual or "s"
    if unit != "samples" and rate is not None:
        raise ReadError(
            f"cannot be in both {unit} and samples; leave out `time_unit` or "
            "`sampling_rate`."
        )
    per_second = PER_SECOND.get(unit) or rate or train.sampling_rate
    if per_second is None:
        raise ReadError("holds sample indices; give their rate with `sampling_rate`.")
    origins = {
        _GIVEN: given,
        _STATED: train.time_unit,
        "as the file implies": usual,
        "assumed": "s",
    }
    return TimeScale(unit, per_second, next(k for k, v in origins.items() if v))


def check_time_unit(trains: list[Train], scale: TimeScale, contents: Contents) -> None:
    """Check the unit of trains that share a clock, using the busiest of them.

    A unit that was only assumed is refused if it makes every time a whole number of
    seconds, or makes the rate implausibly low. With few spikes, a low rate gives only a
    warning.
    """
    train = max(trains, key=lambda t: t.values.size)
    values, total = train.values, sum(t.values.size for t in trains)
    if values.size == 1 and total >= 10 and train.trial is None:
        raise ReadError(
            "has one value for each unit, like a summary of the units; pass the file "
            "of their spike times."
        )
    if values.size < 3 or not np.isfinite(values).all():
        return
    trials = 1 if contents.conditions is None else len(contents.conditions)
    span = (float(values.max()) - float(values.min())) * trials / scale.per_second
    rate = values.size / span if span else np.inf
    binned = contents.step is not None
    if values.size >= _ENOUGH and not binned:
        _check_spikes(train, span, rate)
    grid = _resolution(values) / scale.per_second
    if scale.origin in (_GIVEN, _STATED):
        if grid > 0.02 and values.size >= _ENOUGH and not binned:
            contents.warnings.append(
                f"has times that all lie on a grid of {grid:g} s; check their unit."
            )
        return
    slow = rate < (_SLOWEST if values.size >= _ENOUGH else _SLOWEST / 4)
    coarse = grid >= 1 and (total >= 20 or binned)
    if not coarse and not (rate < _SLOWEST and values.size >= 10):
        return
    problem = (
        f"{_describe_rate(values.size, span, rate)}"
        f"{', in its busiest unit' * (len(trains) > 1)}"
        f"{', all at whole seconds' * coarse}, if its times are in {scale.unit}. "
        "The time units are the likely cause: "
        f"{_suggest_units(scale, span, rate, grid, contents.rate_hint)}."
    )
    if coarse or (slow and total >= _ENOUGH):
        raise ReadError(problem)
    contents.warnings.append(problem)


def _format_seconds(seconds: float) -> str:
    return f"{seconds:,.0f}" if seconds >= 100 else f"{seconds:.3g}"


def _describe_rate(size: int, span: float, rate: float) -> str:
    return f"has {size:,} spikes in {_format_seconds(span)} s, or {rate:.2g} spikes/s"


def _check_spikes(train: Train, span: float, rate: float) -> None:
    """Refuse values that cannot be the spike times of one cell, in any unit."""
    head = train.values[:100_000]
    distinct = np.unique(head)
    if train.trial is None and 4 * distinct.size < head.size:
        raise ReadError(
            f"has only {distinct.size:,} different values among {head.size:,}; pass "
            "spike times at full precision, not counts in bins or labels. To read "
            "counts, give the width of their bins with `raster_width`."
        )
    if rate > _FASTEST:
        raise ReadError(
            f"{_describe_rate(train.values.size, span, rate)}, which no neuron "
            "fires. The time "
            "units are the likely cause: check `time_unit` and `sampling_rate`, and "
            "that these are the times of one cell's spikes, not a time axis."
        )
    steps = np.diff(distinct.astype(float))
    if rate > 400 and steps.size and np.ptp(steps) < 0.01 * steps.mean():
        raise ReadError(
            f"has {rate:.3g} evenly spaced times a second: a time axis, not spikes; "
            "pick spike times with `column`."
        )


def _resolution(values: NDArray) -> float:
    """Return the largest step that divides all intervals between whole numbers.

    The result is 0 if the numbers are not whole.
    """
    head = values[:10_000]
    if not all_whole(head) or np.abs(head).max() > 2**62:
        return 0.0
    return float(np.gcd.reduce(np.diff(head.astype(np.int64))))


def _suggest_units(
    scale: TimeScale, span: float, rate: float, grid: float, hint: float | None
) -> str:
    """List the units that could be meant, each with the rate that it implies."""
    scales = {k: PER_SECOND[k] for k in ("s", "ms", "us", "ns")}
    ratios = {
        k: v / scale.per_second for k, v in (scales | {"samples": hint or 3e4}).items()
    }

    def implied(unit: str) -> str:
        duration = _format_seconds(span / ratios[unit])
        return f"{rate * ratios[unit]:.3g} spikes/s for {duration} s"

    def unlikeliness(unit: str) -> tuple[bool, float]:
        # Spikes are usually timed to a millisecond or better, and a typical rate is 10
        # spikes/s. The unit that comes closest to both is the most likely.
        return grid / ratios[unit] > 0.002, abs(np.log(rate * ratios[unit] / 10))

    units = [k for k in scales if rate * ratios[k] <= _FASTEST or k == scale.unit]
    units.sort(key=unlikeliness)
    named = "set `time_unit` to " + " or ".join(f"{k} ({implied(k)})" for k in units)
    sampled = "give `sampling_rate` for sample indices"
    if grid and unlikeliness("samples") < unlikeliness(units[0]):
        whose = f"the file's {hint:g}" if hint else "30000"
        return f"{sampled} ({whose} Hz would make {implied('samples')}), or {named}"
    return f"{named}, or {sampled}"
