"""Fill in the benchmarks page from the results that the benchmarks stored."""

import json
import re
from typing import Any

from tools.chapters import ROOT

RESULTS = ROOT / "benchmarks" / "results"

_MARKER = "<!-- The results are gathered here. -->"
_HEADLINE = re.compile(r"<!-- The result of (\w+): (.+?), against (.+?)\. -->")


def fill(text: str) -> str:
    """Put a section for each benchmark in place of the marker."""
    lines = []
    for path in sorted(RESULTS.glob("*.json")):
        result = json.loads(path.read_text(encoding="utf-8"))
        lines += [
            f"## {result['title']}\n\n{result['method']}\n",
            "| Task | Result |\n|---|---|",
            *map(_row, result["rows"]),
            f"\nFrom `make benchmark NAME={path.stem}` on {result['machine']}.\n",
        ]
    return _HEADLINE.sub(_headline, text).replace(_MARKER, "\n".join(lines))


def _headline(marker: re.Match[str]) -> str:
    """Return the one stored ratio that a marker names by benchmark, task and peer."""
    name, task, peer = marker.groups()
    rows = json.loads((RESULTS / f"{name}.json").read_text(encoding="utf-8"))["rows"]
    (row,) = [r for r in rows if r["task"].startswith(task) and peer in r["unit"]]
    return f"{float(format(row['value'], '.2g')):,g} {row['unit']}"


def _row(row: dict[str, Any]) -> str:
    value = f"{float(format(row['value'], '.3g')):,g}"
    gap = "" if row["unit"].startswith("%") else " "
    detail = row["detail"]
    if row["met"] is False:
        bound = "at_most" if row["at_least"] is None else "at_least"
        detail += f". **This misses our target** of {bound.replace('_', ' ')} "
        detail += f"{row[bound]:g}"
    result = f"**{value}**{gap}{row['unit']}<br><small>{detail}</small>"
    return f"| {row['task']} | {result} |"
