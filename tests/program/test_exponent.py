"""problem.kind = exponent, its compact file, eval --exp and stats --exp, and inputs' marks."""
import shutil
import subprocess
import sys
import unittest

import h5py
import numpy as np

from support import ROOT, ProgramTest, Train, affine_train, basis_values, random_train

sys.path.insert(0, str(ROOT / "python"))
import exptt  # noqa: E402

RULES = {"hermite": np.polynomial.hermite_e.hermegauss(120),
         "legendre": np.polynomial.legendre.leggauss(120),
         "laguerre": np.polynomial.laguerre.laggauss(120)}


class FieldTest(ProgramTest):
    def config(self, modes, kind="exponent", cells=3):
        return self.file("h.ini", f"[problem]\nkind = {kind}\n[mesh]\ncells = {cells}\n"
                                  f"[field]\nmodes = {modes}\nmean = 0.25\n")

    def read(self, name, dataset):
        with h5py.File(self.folder / name) as file:
            return file[dataset][()]

    def attribute(self, name, key):
        with h5py.File(self.folder / name) as file:
            return file.attrs.get(key)


class Exponent(FieldTest):
    def test_the_file_has_the_rows_of_output_exponent_and_the_mesh(self):
        self.exptt("run", self.config(4, "field"), "--tol", 0.1, "--set", "output.exponent=old.h5")
        self.exptt("run", self.config(4, "Exponent"), "-o", "h.h5", processes=2)
        self.assertEqual([self.attribute(name, "format_version") for name in ("old.h5", "h.h5")],
                         [1, 2])
        for new, old in (("affine", "spatial"), ("mesh/points", "mesh/points")):
            np.testing.assert_array_equal(self.read("h.h5", new), self.read("old.h5", old))
        reference = Train.read(self.folder / "old.h5")
        points = reference.draw(3)
        np.testing.assert_allclose(self.evaluate("h.h5", points), reference.values(points), 1e-13)
        for ours, theirs in zip(exptt.load(self.folder / "h.h5").cores, reference.cores):
            np.testing.assert_array_equal(ours, theirs)

    def test_many_modes_cost_no_more_than_their_rows(self):
        self.exptt("run", self.config(30000), "-o", "h.h5")
        rows = self.read("h.h5", "affine")
        self.assertLess((self.folder / "h.h5").stat().st_size, 1.3 * rows.nbytes)
        self.assertEqual(self.report("info", "h.h5")["modes"], 30000)
        y = np.random.default_rng(0).standard_normal((2, 30000))
        np.savetxt(self.folder / "y.csv", y, delimiter=",")
        values = self.report("eval", "h.h5", "--points", "y.csv", "--exp", processes=2)["values"]
        np.testing.assert_allclose(values, np.exp(rows[:, 0] + y @ rows[:, 1:].T), 1e-13)
        np.testing.assert_allclose(np.exp(exptt.load(self.folder / "h.h5")(y)), values, 1e-13)
        variance = (rows[:, 1:] ** 2).sum(axis=1)
        np.testing.assert_allclose(self.report("stats", "h.h5")["variance_range"][1],
                                   variance.max(), 1e-12)
        np.testing.assert_allclose(self.report("stats", "h.h5", "--exp")["mean_range"][1],
                                   np.exp(0.25 + variance.max() / 2), 1e-12)
        self.assert_refused(["exp", "h.h5", "-o", "u.h5"], "at most 1000 modes", "--exp")
        self.assert_refused(["run", self.config(1001, "field")], "at most 1000", "kind = exponent")

    def test_output_exponent_leaves_out_only_cores_that_dwarf_the_rows(self):
        for modes, cells, version in ((128, 3, 1), (129, 3, 2), (129, 40, 1)):
            self.exptt("run", self.config(modes, "darcy", cells), "-o", "samples.h5",
                       "--set", "darcy.samples=2", "--set", "output.exponent=h.h5")
            self.assertEqual(self.attribute("h.h5", "format_version"), version)
        cores = exptt.AffineTrain(self.read("h.h5", "spatial")).cores
        np.testing.assert_array_equal(self.read("h.h5", "cores/5"), cores[5])

    def test_a_missed_share_is_marked(self):
        missed = ["--set", "field.share=0.999", "--set", "field.length=0.2"]
        self.exptt("run", self.config(2), "-o", "h.h5", *missed, code=3)
        self.exptt("run", self.config(2, "field"), "--tol", 0.1, "--set", "output.exponent=e.h5",
                   *missed, code=3)
        self.assertEqual([self.attribute(name, "converged") for name in ("h.h5", "e.h5")], [0, 0])

    def test_a_bad_compact_file_is_refused(self):
        for rows, version, phrase in (([[1.0]], 2, "(nodes, 1 + modes)"),
                                      ([[1, np.nan]], 2, "affine[0] has a NaN"),
                                      ([[1.0, 2]], 1, "no dataset /cores/0")):
            with h5py.File(self.folder / "h.h5", "w") as file:
                file.attrs.update(format="exptt", format_version=version)
                file["affine"] = rows
            self.assert_refused(["stats", "h.h5"], "h.h5", phrase)
            self.assertRaises(ValueError, exptt.load, self.folder / "h.h5")

    def test_python_keeps_the_form_until_the_cores_are_touched(self):
        h = exptt.AffineTrain([[1, 0.5, -0.25]], basis="legendre")
        exptt.save(self.folder / "h.h5", h)
        np.testing.assert_allclose(self.evaluate("h.h5", [[1, 1]]), 1 + 0.25 * 3**0.5)
        a = 3**0.5 * np.array([0.5, 0.25])
        np.testing.assert_allclose(exptt.moments(h, exp=True)["mean"],
                                   np.e * (np.sinh(a) / a).prod())
        self.assertTrue(h.is_compact)
        h.cores[0] *= 2
        exptt.save(self.folder / "h.h5", h)
        np.testing.assert_allclose([h([1, 1]), self.evaluate("h.h5", [[1, 1]])], 2 + 0.5 * 3**0.5)

    @unittest.skipUnless(shutil.which("octave"), "needs Octave")
    def test_octave_forms_the_cores(self):
        self.exptt("run", self.config(3), "-o", "h.h5")
        script = (f"addpath('{ROOT}/examples'); c = exptt_cores('h.h5');"
                  "for m = 1:numel(c) printf('%.17g ', c{m}); end")
        printed = subprocess.run(["octave", "--no-gui", "--norc", "--eval", script], text=True,
                                 cwd=self.folder, capture_output=True, check=True).stdout
        cores = exptt.to_cores(exptt.load(self.folder / "h.h5"))
        np.testing.assert_array_equal(np.array(printed.split(), dtype=float),
                                      np.concatenate([core.ravel("F") for core in cores]))


class ExpStatistics(FieldTest):
    def stats(self, mean, slopes, bases, *words, **options):
        h = affine_train(mean, np.array(slopes, dtype=float))
        h.bases = bases
        return self.report("stats", h.write(self.folder / "h.h5"), "--exp", *words, **options)

    def test_all_figures_agree_with_quadrature_in_any_gauge(self):
        bases = ["hermite", "legendre", "laguerre", "legendre"]
        slopes = np.array([[0.9, -0.4, 0.3, 12], [-1.5, 3, -0.8, 0.01], [0, 0.7, 0, -0.6]])
        mean = np.array([0.3, -2, 1])
        degrees = np.array([[0, 0, 0, 0], [1, 1, 1, 0], [3, 2, 0, 0], [0, 0, 4, 1], [2, 5, 1, 0]])
        np.savetxt(self.folder / "k.csv", degrees, delimiter=",")
        self.stats(mean, slopes, bases)
        self.exptt("round", "h.h5", "-o", "mixed.h5", "--tol", 0)
        parts, squares = np.zeros((4, 3, 6)), np.zeros((3, 4))
        for m, basis in enumerate(bases):
            y, w = RULES[basis]
            p = basis_values(basis, y, 6)
            factor = np.exp(slopes[:, [m]] * p[:, 1])
            parts[m], squares[:, m] = factor * w @ p / w.sum(), factor**2 @ w / w.sum()
        means = parts[:, :, 0].T
        ratios = squares / means**2
        spread = ratios.prod(axis=1, keepdims=True) - 1
        expected = np.exp(mean) * means.prod(axis=1)
        for name, processes in (("h.h5", 1), ("mixed.h5", 2)):
            self.exptt("stats", name, "--exp", "-o", "s.h5", "--indices", "k.csv",
                       "--realisations", 2, processes=processes)
            np.testing.assert_allclose(self.read("s.h5", "mean"), expected, 1e-10)
            np.testing.assert_allclose(self.read("s.h5", "variance"), expected**2 * spread[:, 0],
                                       1e-10)
            for kind, exact in (("first", (ratios - 1) / spread),
                                ("total", (1 - 1 / ratios) * (spread + 1) / spread)):
                ours = [self.read("s.h5", f"sobol_{kind}_{m + 1}") for m in range(4)]
                np.testing.assert_allclose(np.transpose(ours), exact, 1e-9, 1e-13)
            exact = [np.exp(mean) * parts[range(4), :, k].prod(axis=0) for k in degrees]
            np.testing.assert_allclose(self.read("s.h5", "coefficients") / expected[:, None],
                                       np.transpose(exact) / expected[:, None], 1e-9, 1e-12)
            h = Train.read(self.folder / "h.h5").values(self.read("s.h5", "y"))
            np.testing.assert_allclose(self.read("s.h5", "realisation_2"), np.exp(h[1]), 1e-12)

    def test_tiny_variances_keep_their_digits(self):
        for basis in RULES:
            for size, mean in ((1e-14, 0), (1e-40, 0), (1e-200, 400)):
                report = self.stats(mean, [[3 * size, -4 * size]], [basis] * 2)
                np.testing.assert_allclose(report["variance"], (5 * size * np.exp(mean)) ** 2,
                                           1e-12)
                np.testing.assert_allclose([report["sobol_first"], report["sobol_total"]],
                                           [[0.36, 0.64]] * 2, 1e-12)
        report = self.stats(1, [[0, 0]], ["hermite"] * 2)
        self.assertEqual([report["variance"], *report["sobol_total"]], [0, 0, 0])

    def test_huge_variances_overflow_only_where_the_result_does(self):
        report = self.stats(-901, [[30, 1]], ["hermite"] * 2)
        np.testing.assert_allclose([report["mean"], report["variance"]], [np.exp(-450.5), 1], 1e-12)
        report = self.stats(0, [[1e9, 1]], ["hermite"] * 2)
        self.assertIsNone(report["variance"])
        np.testing.assert_allclose([report["sobol_first"], report["sobol_total"]],
                                   [[1 / np.e, 0], [1, 1 - 1 / np.e]], 1e-14)
        report = self.stats(-3000, [[3000 / 3**0.5]], ["legendre"])
        np.testing.assert_allclose([report["mean"], report["variance"]],
                                   [1 / 6000, 2999 / 6000**2], 1e-11)

    def test_what_has_no_closed_form_or_no_variance_is_refused(self):
        curved = random_train(4)
        curved.write(self.folder / "curved.h5")
        self.assert_refused(["stats", "curved.h5", "--exp", "-o", "s.h5"], "not affine",
                            processes=2)
        points = curved.draw(2)
        np.savetxt(self.folder / "y.csv", points, delimiter=",")
        values = self.report("eval", "curved.h5", "--points", "y.csv", "--exp")["values"]
        np.testing.assert_allclose(values, np.exp(curved.values(points)), 1e-13)
        heavy = affine_train(0, np.array([[0.1], [0.5]]))
        heavy.bases = ["laguerre"]
        self.assert_refused(["stats", heavy.write(self.folder / "heavy.h5"), "--exp"],
                            "no variance", "node 1", processes=2)


class Marks(FieldTest):
    def test_a_marked_input_gives_a_note_and_a_marked_output(self):
        affine_train(0, np.array([[0.3]])).write(self.folder / "h.h5")
        with h5py.File(self.folder / "h.h5", "r+") as file:
            file.attrs["converged"] = False
        self.file("one.csv", "0.1\n")
        data = ["--data", "one.csv", "--sigma", 1]
        for words in (["exp"], ["apply", "sin"], ["round", "--tol", 0], ["stats"], ["posterior"],
                      ["likelihood", *data], ["posterior", *data]):
            done = self.exptt(*words, "h.h5", "-o", "out.h5")
            self.assertIn("h.h5 is marked as not converged", done.stderr)
            self.assertEqual(self.attribute("out.h5", "converged"), 0, words)
        for words in (["eval", "--points", "one.csv"], ["check", "h.h5"]):
            self.assertIn("marked as not converged", self.exptt(*words, "h.h5").stderr)
        config = self.file("i.ini", "[problem]\nkind = inversion\n[likelihood]\nsurrogate = h.h5\n"
                                    "data = one.csv\nsigma = 1\n[output]\nlikelihood = l.h5\n")
        self.assertIn("marked", self.exptt("run", config, "-o", "out.h5", code=3).stderr)
        self.assertEqual([self.attribute(name, "converged") for name in ("out.h5", "l.h5")], [0, 0])
