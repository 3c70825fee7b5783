"""Nothing that the user sets is ignored in silence: keys without effect, and outputs' endings."""
import re

import h5py
import meshio
import numpy as np

from support import ProgramTest, key_reference, random_train


class Notes(ProgramTest):
    def unread(self, *words, keys, processes=1):
        settings = [word for key in keys.split() for word in ("--set", key)]
        notes = self.exptt(*words, *settings, processes=processes).stderr
        self.assertNotIn("another command or method", notes)
        return sorted(re.findall(r"note: (\S+) has no effect in this run; it is for \w", notes))

    def test_a_key_gets_a_note_exactly_if_it_is_not_read(self):
        self.file("a.ini", "mesh.cells = 3\nfield.modes = 2\nsolver.tol = 0.1\n")
        for used, unused in [
                ("field.decay=3 solver.seed=1", "paper.weight=2 solver.local_solver=cg "
                 "field.tol=0.1 mesh.barriers=yes field.mean_dataset=a check.per_node=yes"),
                ("solver.method=paper paper.weight=2 solver.local_solver=cg", "taylor.order=3"),
                ("field.model=kl field.length=2", "field.decay=3 field.smoothness=2 "
                 "field.measurement_sigma=1 solver.checkpoint_seconds=1"),
                ("problem.kind=flow flow.method=train solver.max_rank=9 boundary.left.head=1 "
                 "boundary.right.head=0", "flow.max_samples=99 darcy.boundary=1 "
                 "solver.method=cross output.maps=m.xdmf"),
                ("problem.kind=flow flow.method=sampling flow.max_samples=9999",
                 "solver.max_degree=3 solver.checkpoint_seconds=1")]:
            with self.subTest(used):
                self.assertEqual(self.unread("run", "a.ini", keys=f"{used} {unused}", processes=2),
                                 sorted(key.split("=")[0] for key in unused.split()))

    def test_every_section_says_what_it_is_for(self):
        random_train(0).write(self.folder / "t.h5")
        keys = {key: default for key, (default, *_) in key_reference().items()
                if default and not key.startswith("stats.")}
        keys.update({"zone.a.mean": 1, "boundary.a.head": 1, "round.tol": 0, "taylor.order": 2})
        typed = " ".join(f"{key}={value}" for key, value in keys.items())
        self.assertEqual(self.unread("stats", "t.h5", keys=typed), sorted(keys))

    def test_a_key_that_is_overruled_gets_a_note(self):
        self.file("a.ini", "problem.kind = exponent\nmesh.cells = 4\n[field]\n"
                           "length = 1 1 1\nmodes = 9\nshare = 0.5\n")
        notes = self.exptt("run", "a.ini", "-o", "h.h5").stderr
        for note in "field.length has 3", "field.modes is only a limit":
            self.assertIn(note, notes)
        for words in ("--unset", "field.share"), ("--set", "field.share="):
            self.assertEqual(self.report("run", "a.ini", "-o", "h.h5", *words)["modes"], 9)
        self.assertNotIn("did you mean",
                         self.exptt("run", "a.ini", "--set", "field.bells=1", code=2).stderr)
        self.assertIn("is empty", self.exptt("run", self.file("empty.ini", "[mesh]\n")).stderr)

    def test_notes_stay_with_the_result(self):
        self.file("a.ini", "mesh.shape = cube\nmesh.cells = 3\nfield.modes = 2\npaper.weight = 2\n"
                           "solver.tol = 0.1\ndarcy.samples = 40\noutput.exponent = h.h5\n")
        for keys in "kind=flow --set=flow.method=sampling", "kind=darcy", "kind=field":
            with self.subTest(keys):
                notes = self.report("run", "a.ini", "-q", "-o", "u.h5",
                                    *f"--set=problem.{keys}".split(), processes=2)["notes"]
                for phrase in "does not vary along z", "paper.weight has no effect":
                    self.assertEqual(sum(phrase in note for note in notes), 1)
                for name in "u.h5", "h.h5":
                    self.assertEqual(self.report("info", name)["notes"], notes)
                self.assertIn(notes[0], self.exptt("info", "u.h5").stdout)
        inherited = [f"{note} (from u.h5)" for note in notes]
        self.file("y.csv", "0 0\n")
        for words in ("stats", "u.h5", "-o", "s.h5"), ("eval", "u.h5", "--points", "y.csv"):
            self.assertEqual(self.report(*words, "-q")["notes"], inherited)
        self.assertEqual(self.report("info", "s.h5")["notes"], inherited)
        random_train(0).write(self.folder / "t.h5")
        self.assertEqual(self.report("stats", "t.h5")["notes"], [])

    def test_a_dry_run_does_not_miss_what_it_has_not_come_to(self):
        self.file("a.ini", "mesh.cells = 3\nfield.modes = 2\nsolver.method = paper\n")
        self.assertEqual(self.unread("run", "a.ini", "--dry-run",
                                     keys="paper.weight=2 field.tol=0.1"), ["field.tol"])

    def test_an_output_is_what_its_ending_says(self):
        self.file("a.ini", "problem.kind = flow\nmesh.cells = 4\nfield.modes = 2\n")
        for method in "sampling", "train":
            words = "run", "a.ini", "--set", f"flow.method={method}", "--tol", "0.05", "-o"
            self.assert_refused((*words, "w.vtk"), "w.vtk: unknown ending", processes=2)
            for name in "w.vtu", "w.h5":
                self.exptt(*words, name)
            if method == "train":
                self.exptt("stats", "w.h5", "-o", "s.h5")
            with h5py.File(self.folder / ("s.h5" if method == "train" else "w.h5")) as file:
                for name in "mean", "variance":
                    np.testing.assert_allclose(meshio.read(self.folder / "w.vtu").point_data[name],
                                               file[name], atol=1e-15)
        self.assert_refused(("run", "a.ini", "--set", "problem.kind=inversion", "--set",
                             "output.maps=m.vtu"), "m.vtu", ".xdmf or .h5")
        for name, is_noted in ("t.vtu", True), ("t.tt", False):
            notes = self.exptt("round", "w.h5", "--tol", "0", "-o", name).stderr
            self.assertEqual("is HDF5" in notes, is_noted)
