"""Variables with their own laws, and samples that do not follow theirs."""
import shutil
import subprocess
import sys
import unittest

import h5py
import numpy as np

from support import ROOT, ProgramTest, Train, text

sys.path.insert(0, str(ROOT / "python"))
import exptt  # noqa: E402

LAWS = "normal(10, 0.1) lognormal(-11, 0.5) uniform(2, 6) exponential(4)"


def draw(count, seed=0):
    rng = np.random.default_rng(seed)
    return np.column_stack([rng.normal(10, 0.1, count), rng.lognormal(-11, 0.5, count),
                            rng.uniform(2, 6, count), rng.exponential(0.25, count)])


def model(x):
    return x[:, 0] ** 2 / 100 + np.log(x[:, 1]) / 11 + x[:, 2] * x[:, 3] / 10


class LawTest(ProgramTest):
    def table(self, header, *columns):
        np.savetxt(self.folder / "t.csv", np.column_stack(columns), delimiter=",", header=header,
                   comments="")
        return ["fit", "t.csv", "-o", "u.h5"]

    def fit_model(self, **options):
        x = draw(200)
        return self.report(*self.table("h,k,n,q,f", x, model(x)), "--laws", LAWS, **options)

    def test_values_and_moments_are_in_own_units(self):
        report = self.fit_model(processes=2)
        self.assertEqual((report["inputs"], report["laws"]), ("h, k, n, q", LAWS))
        x = draw(5, seed=1)
        np.testing.assert_allclose(self.evaluate("u.h5", x, processes=2)[:, 0], model(x), 1e-9)
        stats = self.report("stats", "u.h5", "--points", "points.csv", "--realisations", 50, "-o",
                            "s.xdmf")
        self.assertAlmostEqual(stats["mean"], 1.0001 - 1 + 0.1, places=10)
        self.assertAlmostEqual(stats["variance"], 4.0002e-4 + 0.25 / 121 + 7 / 600, places=10)
        with h5py.File(self.folder / "s.xdmf.h5") as file:
            np.testing.assert_allclose(file["y"][:5], x, 1e-13)
            np.testing.assert_allclose(stats["realisations"], model(file["y"][()]), atol=1e-9)
        self.assertIn(LAWS, self.exptt("info", "u.h5").stdout)
        self.file("points.csv", "10,-1,3,1\n")
        self.assert_refused(["eval", "u.h5", "--points", "points.csv"], "points.csv", "column 2",
                            "lognormal", processes=2)

    def test_laws_pass_through_every_command(self):
        self.fit_model()
        x = draw(5, seed=1)
        self.file("data.csv", "0.2\n")
        for words, function in [(["round", "u.h5", "--tol", 1e-9], lambda f: f),
                                (["exp", "u.h5"], np.exp), (["apply", "sin", "u.h5"], np.sin),
                                (["likelihood", "u.h5", "--data", "data.csv", "--sigma", 1],
                                 lambda f: -(f - 0.2) ** 2 / 2)]:
            self.assertEqual(self.report(*words, "-o", "v.h5")["laws"], LAWS)
            np.testing.assert_allclose(self.evaluate("v.h5", x)[:, 0], function(model(x)),
                                       atol=1e-4)
        Train.read(self.folder / "v.h5").write(self.folder / "bare.h5")
        self.assert_refused(["check", "u.h5", "bare.h5"], "normal(10, 0.1) and normal(0, 1)")

    def test_the_posterior_is_in_own_units(self):
        """Linear in (h, ln k), so these are jointly normal."""
        rng = np.random.default_rng(0)
        centre, width = np.array([10, -11, 1]), np.array([2, 1.5, 0.3])
        z = centre + width * rng.standard_normal((100, 3))
        words = self.table("h,k,s,f", z[:, 0], np.exp(z[:, 1:]), z.sum(axis=1))
        self.exptt(*words, "--laws", "normal(10, 2), Log-Normal(-11, 1.5), lognormal(1 .3)")
        self.file("data.csv", "2\n")
        report = self.report("posterior", "u.h5", "--data", "data.csv", "--sigma", 1, "--samples",
                             4000, "-o", "p.h5")
        c = np.linalg.inv(np.diag(width ** -2.0) + 1)
        m = c @ (centre / width ** 2 + 2)
        mean = np.r_[m[0], np.exp(m + np.diag(c) / 2)[1:]]
        slope = np.r_[1, mean[1:]]
        c[1:, 1:] = np.expm1(c[1:, 1:])
        np.testing.assert_allclose(report["mean"], mean, 1e-6)
        np.testing.assert_allclose(report["covariance"], slope[:, None] * c * slope, 1e-5)
        with h5py.File(self.folder / "p.h5") as file:
            np.testing.assert_allclose(file["mean"], mean, 1e-6)
            np.testing.assert_allclose(file["y"][()].mean(axis=0), mean, 0.1)
            x, density = file["marginals/y"][()], file["marginals/density"][()]
        np.testing.assert_allclose(np.trapz(x * density, x), mean, 0.01)

    def test_only_a_file_with_laws_has_version_2(self):
        x = np.random.default_rng(0).uniform(-1, 1, 50)
        for law, version in ("uniform(-1, 1)", 1), ("uniform(-1, 1.1)", 2):
            self.exptt(*self.table("x,f", x, x * x), "--laws", law)
            with h5py.File(self.folder / "u.h5") as file:
                self.assertEqual(file.attrs["format_version"], version)
                self.assertEqual(text(file["cores/0"].attrs.get("law")), [None, law][version - 1])
        for law, cause in ("normal(0, 2)", "legendre"), ("beta(1, 2)", "no law"), (3, "no law"):
            with h5py.File(self.folder / "u.h5", "r+") as file:
                file["cores/0"].attrs["law"] = law
            self.assert_refused(["info", "u.h5"], "u.h5", "/cores/0", cause)
        with h5py.File(self.folder / "u.h5", "r+") as file:
            file.attrs["format_version"] = 1
        self.assertNotIn("laws", self.report("info", "u.h5"))

    @unittest.skipUnless(shutil.which("octave-cli"), "needs Octave")
    def test_octave_does_not_pass_over_laws(self):
        def octave(arguments):
            script = f"c = exptt_cores({arguments}); printf('%.17g ', c{{end}})"
            return subprocess.run(["octave-cli", "--norc", "--path", ROOT / "examples", "--eval",
                                   script], text=True, cwd=self.folder, capture_output=True)

        self.fit_model()
        u = exptt.load(self.folder / "u.h5")
        exptt.save(self.folder / "v.h5", u)  # h5py stores attributes in an older form
        for name in "'u.h5'", "'v.h5'":
            self.assertIn("their own laws", octave(name).stderr)
        printed = octave("'u.h5', 'standard'").stdout
        np.testing.assert_array_equal(np.array(printed.split(), float), u.cores[-1].ravel("F"))

    def test_python_reads_and_writes_laws(self):
        self.fit_model()
        u = exptt.load(self.folder / "u.h5")
        x = u.draw(4000)
        np.testing.assert_allclose(x.mean(axis=0), draw(4000).mean(axis=0), 0.1)
        np.testing.assert_allclose(u(x)[:, 0], model(x), atol=1e-9)
        exptt.save(self.folder / "v.h5", u)
        self.assertEqual(self.report("info", "v.h5")["laws"], LAWS)
        k = np.geomspace(1e-7, 1e-3, 2000)
        self.assertAlmostEqual(np.trapz(u.marginal(1, k), k), 1, places=4)
        self.assertRaisesRegex(ValueError, "positive", u, [10, 0, 3, 1])
        self.assertRaisesRegex(ValueError, "bases", exptt.Train, [[[[1]]]], laws=["uniform(0, 1)"])

    def test_another_law_is_refused_with_its_remedy(self):
        rng = np.random.default_rng(0)
        y = rng.standard_normal(150)
        for x, remedy in [(rng.normal(10, 0.1, 150), '"normal('), (0 * y, "fit.check_laws"),
                          (rng.uniform(-1, 1, 150), "--basis legendre"),
                          (rng.uniform(0, 1, 150), '"uniform(0'),
                          (rng.exponential(1, 150), "--basis laguerre"),
                          (rng.lognormal(-20, 1, 150), '"lognormal(-'),
                          (rng.normal(1e5, 10, 150), "--laws")]:
            self.assert_refused(self.table("y1,y2,f", y, x, x + y), "t.csv", "column y2", remedy)
        x = rng.uniform(0, 1, 150)
        words = [*self.table("x,f", x, x * x), "--basis", "legendre"]
        self.assert_refused(words, "column x", "uniform(-1, 1)")
        self.exptt(*words, "--set", "fit.check_laws=no")
        self.assertAlmostEqual(self.report("stats", "u.h5")["mean"], 1 / 3)

    def test_honest_designs_pass(self):
        rng = np.random.default_rng(0)
        latin = (np.argsort(rng.random((40, 8)), axis=0) + rng.random((40, 8))) / 40
        corput = np.array([[int(f"{i:06b}"[::-1], 2) / 64, i / 64] for i in range(64)])
        grid = np.mgrid[0:1:5j, 0:1:5j, 0:1:5j].reshape(3, -1).T
        for x in latin, corput, grid, rng.random((20000, 1)).round(2), rng.random((300, 100)):
            self.exptt(*self.table("", x, x[:, 0]), "--laws", "uniform(0, 1)", "--modes", len(x.T))

    def test_mistyped_laws(self):
        words = self.table("", draw(30)[:, :2], np.ones(30))
        for laws, cause in [("gauss(0, 1)", "no law"), ("normal", "normal(mean, deviation)"),
                            ("normal(1, 0)", "positive"), ("uniform(2, 1)", "order"),
                            ("normal(1,5; 2,5)", "decimal point"), ("exponential(1, 2)", "rate"),
                            ("normal(1, 2", "expected"), (",", "no law"), (LAWS, "4 laws for 2")]:
            self.assert_refused([*words, "--modes", 2, "--laws", laws], "fit.laws", cause)
        self.assert_refused([*words, "--laws", "uniform(0, 1)", "--basis", "hermite"], "legendre")

    def test_inputs_by_name(self):
        theta = np.random.default_rng(0).standard_normal((100, 2))
        y = theta @ [[1, 2], [-1, 1]] + [3, 0]
        words = self.table("p1,p2,y1,y2", theta, y)
        self.assert_refused(words, "ambiguous", "--inputs p1")
        for names in "p2,p1", "P2 P1", "2, 1":
            self.assertRegex(self.exptt(*words, "--inputs", names).stdout, "input columns +p2, p1")
            np.testing.assert_allclose(self.evaluate("u.h5", theta[:, ::-1]), y, atol=1e-10)
        self.table("p1,p2,y1,y2\nm,m,s,s", theta, y)
        self.assertEqual(self.report(*words, "--inputs", "p1,p2")["inputs"], "p1, p2")
        for names, cause in ("p1,p3", "'p3'"), ("p1,1", "twice"), ("1,2,3,4", "no column for"):
            self.assert_refused([*words, "--inputs", names], "t.csv", cause)
        self.assertEqual(self.report(*self.table("w1,w2,y1,y2", y, theta))["inputs"], "y1, y2")
