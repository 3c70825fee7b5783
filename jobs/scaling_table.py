"""Prints the reports PROCESSES.json of a folder as CSV. The efficiency is the number of nodes
solved per second and process, relative to the first row."""
import csv
import json
import sys
from pathlib import Path


def main(folder: Path) -> None:
    table = csv.writer(sys.stdout, lineterminator="\n")
    table.writerow(["processes", "nodes", "rank", "solve_seconds", "total_seconds", "efficiency"])
    rates = []
    for processes in sorted(int(path.stem) for path in folder.glob("*.json")):
        report = json.loads((folder / f"{processes}.json").read_text(encoding="utf-8"))
        seconds = report["seconds"]
        rates.append(report["nodes"] / (seconds["solve"] * processes))
        table.writerow([processes, report["nodes"], max(report["ranks"]), seconds["solve"],
                        seconds["total"], round(rates[-1] / rates[0], 3)])


if __name__ == "__main__":
    main(Path(sys.argv[1]))
