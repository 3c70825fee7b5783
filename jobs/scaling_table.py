"""Prints the reports PROCESSES.json and PROCESSES-REPEAT.json of a folder as CSV, with a row for
each number of processes. Needs only Python 3.6."""
import argparse
import csv
import json
import re
import statistics
import sys
from pathlib import Path
from typing import Any, Dict, List, Optional

Report = Dict[str, Any]
Row = Dict[str, Any]

# These do not overlap. Any other time in a report is a part of one of them.
STAGES = ["read", "mesh", "field", "solve", "write"]
USAGE = ["peak_bytes", "peak_bytes_sum", "messages", "message_bytes", "waiting_seconds"]
COLUMNS = ["processes", "nodes", "rank", "solve_seconds", "total_seconds", "efficiency",
           "total_speedup", "total_efficiency", "converged", "repeats", "total_seconds_min",
           "total_seconds_max", *USAGE]


def read_reports(folder: Path) -> Dict[int, List[Report]]:
    """The repeats for each number of processes."""
    reports: Dict[int, List[Report]] = {}
    for path in sorted(folder.iterdir()):
        name = re.fullmatch(r"([1-9]\d*)(-\d+)?\.json", path.name)
        if not name:
            continue
        try:
            report = json.loads(path.read_text(encoding="utf-8"))
            if report["seconds"]["total"] > 0 and not report.get("interrupted"):
                reports.setdefault(int(name.group(1)), []).append(report)
                continue
        except (ValueError, KeyError, TypeError):
            pass
        print(f"{path}: left out, since it is not the report of a finished run", file=sys.stderr)
    return reports


def nodes_of(report: Report) -> Optional[int]:
    """A posterior's own `nodes` is 1 on any mesh, since its density is a scalar."""
    own = None if "log_evidence" in report else report.get("nodes")
    nodes: Optional[int] = report.get("mesh", {}).get("nodes", own)
    return nodes


def times_of(report: Report) -> Dict[str, float]:
    """The stages, the rest of the total, and then the stages' parts."""
    known = {name: value for name, value in report["seconds"].items() if value is not None}
    stages = {name: known[name] for name in STAGES if name in known}
    return {**stages, "other": known["total"] - sum(stages.values()), **known}


def median(values: List[Optional[float]]) -> Optional[float]:
    known = [value for value in values if value is not None]
    return statistics.median(known) if known else None


def summarise(processes: int, repeats: List[Report]) -> Row:
    times = [times_of(report) for report in repeats]
    totals = [time["total"] for time in times]
    row: Row = {
        "processes": processes,
        "nodes": nodes_of(repeats[0]),
        "rank": max((rank for report in repeats for rank in report.get("ranks", [])), default=None),
        "converged": "yes" if all(report.get("converged", True) for report in repeats) else "no",
        "repeats": len(repeats),
        "total_seconds_min": min(totals),
        "total_seconds_max": max(totals)}
    for name in USAGE:
        values = [report.get("usage", {}).get(name) for report in repeats]
        row[name] = max(filter(None, values), default=None) if "peak" in name else median(values)
    for phase in [phase for time in times for phase in time]:
        row[f"{phase}_seconds"] = median([time.get(phase) for time in times])
    return row


def speedup(row: Row, first: Row, column: str) -> Optional[float]:
    """The nodes done per second, relative to the first row."""
    if not row.get(column) or not first.get(column):
        return None
    growth = row["nodes"] / first["nodes"] if row["nodes"] and first["nodes"] else 1
    return float(growth * first[column] / row[column])


def comparison(row: Row, first: Row) -> Row:
    share = first["processes"] / row["processes"]
    solve, total = (speedup(row, first, f"{stage}_seconds") for stage in ("solve", "total"))
    return {"efficiency": solve and round(solve * share, 3),
            "total_speedup": total and round(total, 3),
            "total_efficiency": total and round(total * share, 3)}


def shown(column: str, value: Any) -> Any:
    if isinstance(value, float) and column in USAGE and "seconds" not in column:
        return round(value)
    return float(f"{value:.6g}") if isinstance(value, float) else value


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    try:
        reports = read_reports(folder)
    except OSError as error:
        parser.error(str(error))
    if not reports:
        parser.error(f"{folder} has no report PROCESSES.json")
    rows = [summarise(processes, reports[processes]) for processes in sorted(reports)]
    names = COLUMNS + [name for row in rows for name in row]
    table = csv.DictWriter(sys.stdout, sorted(set(names), key=names.index), lineterminator="\n")
    table.writeheader()
    for row in rows:
        cells = {**row, **comparison(row, rows[0])}
        table.writerow({column: shown(column, value) for column, value in cells.items()})


if __name__ == "__main__":
    main()
