"""Planning the ranks and the memory of a run."""
import resource

import numpy as np

from support import ProgramTest
from test_checkpoints import field


class Plans(ProgramTest):
    def test_a_dry_run_foresees_the_ranks_and_writes_nothing(self):
        field().write(self.folder / "h.h5")
        plan = self.report("exp", "h.h5", "-o", "u.h5", "--dry-run", processes=2)
        self.assertEqual([path.name for path in self.folder.iterdir()], ["h.h5"])
        done = self.report("exp", "h.h5", "-o", "u.h5")
        np.testing.assert_allclose(plan["ranks"], done["ranks"], atol=2)
        self.assertTrue(plan["memory"]["fits"])

    def test_a_huge_mesh_is_planned_without_being_made(self):
        self.file("huge.ini", "[mesh]\ncells = 60000\n[field]\nmodes = 3\n")
        plan = self.report("run", "huge.ini", "--dry-run")
        self.assertAlmostEqual(plan["nodes"] / 60001**2, 1)
        self.assertGreater(plan["memory"]["bytes_per_process"], 8 * 60001**2 * plan["ranks"][0])
        self.assertFalse(plan["memory"]["fits"])
        self.assert_refused(["run", "huge.ini", "-o", "u.h5"], "cannot fit", code=1, processes=2)

    def test_a_result_beyond_a_memory_cap_is_refused_before_its_pass(self):
        def cap():
            resource.setrlimit(resource.RLIMIT_AS, (1200 << 20, 1200 << 20))

        self.file("large.ini", "[mesh]\ncells = 1400\n[field]\nmodes = 5\n[solver]\ntol = 1e-10\n")
        self.assert_refused(["run", "large.ini"], "cannot fit", code=1, preexec_fn=cap)
