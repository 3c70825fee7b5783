#!/usr/bin/python3
"""What is in reach on 65 x 65 nodes, by covariance, length, variance, modes and tolerance; and how
well --dry-run foresees it. A case that is foreseen to take long is not run."""
import tempfile
from pathlib import Path
from typing import Any

from common import options, write_table
from common.runs import kl_keys, measured

# covariance, length, variance, modes, tolerance
CASES = [("gaussian", 0.3, 1, 20, 1e-2), ("gaussian", 0.3, 1, 20, 1e-4),
         ("gaussian", 0.3, 4, 20, 1e-2), ("gaussian", 0.3, 4, 20, 1e-4),
         ("gaussian", 0.1, 1, 50, 1e-2), ("gaussian", 0.1, 1, 100, 1e-2),
         ("matern", 0.3, 1, 20, 1e-2), ("matern", 0.3, 1, 20, 1e-4), ("matern", 0.3, 1, 100, 1e-2),
         ("matern", 0.3, 4, 50, 1e-2), ("matern", 0.3, 9, 20, 1e-2),
         ("exponential", 0.3, 1, 20, 1e-2), ("exponential", 0.3, 1, 20, 1e-4),
         ("exponential", 0.3, 1, 20, 1e-6), ("exponential", 0.3, 1, 50, 1e-2),
         ("exponential", 0.3, 1, 50, 1e-3), ("exponential", 0.3, 1, 100, 1e-2),
         ("exponential", 0.3, 4, 50, 1e-2), ("exponential", 0.1, 1, 50, 1e-2),
         ("exponential", 0.3, 1, 100, 1e-4), ("exponential", 0.3, 1, 300, 1e-2)]


def measure(config: Path, case: tuple[str, float, float, int, float],
            longest: float) -> dict[str, Any]:
    words, keys = ("run", config, "--tol", case[4]), kl_keys(*case[:4])
    plan = measured(*words, "--dry-run", keys=keys)
    row = {**dict(zip(("covariance", "length", "variance", "modes", "tol"), case)),
           "plan_s": plan["seconds"]["total"], "foreseen_rank": plan["forecast"]["rank"],
           "foreseen_s": round(plan["forecast"]["seconds"], 1),
           "foreseen_mb": round(plan["memory"]["bytes_per_process"] / 1e6)}
    if row["foreseen_s"] > longest:
        return row
    done = measured(*words, keys=keys)
    return {**row, "rank": max(done["ranks"]), "s": done["seconds"]["total"],
            "mb": round(done["peak_bytes"] / 1e6), "negative_share": done["negative_share"],
            "time_ratio": plan["forecast"]["seconds"] / done["seconds"]["total"],
            "memory_ratio": plan["memory"]["bytes_per_process"] / done["peak_bytes"]}


def main() -> None:
    parser = options(__doc__)
    parser.add_argument("--longest", type=float, default=100, metavar="SECONDS",
                        help="the longest foreseen time of a case that is run (default: 100)")
    chosen = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        config = Path(folder, "field.ini")
        config.write_text("problem.kind = field\n")
        rows = [measure(config, case, chosen.longest) for case in CASES]
    write_table(chosen.output / "reach.csv", rows)


if __name__ == "__main__":
    main()
