"""A quick part of the study in benchmarks/reliability/, whose cases have exact errors."""
import sys

from support import ROOT, ProgramTest

sys.path.insert(0, str(ROOT / "benchmarks/reliability"))
import fit_cases  # noqa: E402
import function_cases  # noqa: E402


class Reliability(ProgramTest):
    def check(self, module, count):
        rows = [{"seed": seed, **module.run_case(seed)} for seed in range(count)]
        self.assertEqual([row for row in rows
                          if row["code"] == 0 and not row["error"] <= 2 * row["tol"]], [])
        solved = [row["code"] == 0 for row in rows if row["solvable"]]
        self.assertGreaterEqual(sum(solved), 0.9 * len(solved))
        self.assertGreater(len(solved), count / 4)

    def test_exp_apply_and_round(self):
        self.check(function_cases, 40)

    def test_fit(self):
        self.check(fit_cases, 12)
