"""exp(h) from pivot nodes, as a sum and as cores, against closed forms in long doubles.

tests/data/format-3-sum.h5 must open for ever, so it is never written again. It is the sum for
1.5 + STORED y at the corners of a square.
"""
import sys

import h5py
import numpy as np
from numpy.testing import assert_allclose

from support import ROOT, ProgramTest, Train, affine_train, random_train

sys.path.insert(0, str(ROOT / "python"))
import exptt  # noqa: E402

STORED = np.array([[3, 2, 1], [1, -2, 0], [0, 1, -1], [-2, 0, 1]]) / 4


def rough_slopes(nodes, modes, variance=1.0, dimension=2, seed=0):
    """Random waves with falling amplitudes, at scattered nodes."""
    rng = np.random.default_rng(seed)
    orders = np.arange(1, modes + 1)
    waves = rng.normal(size=(dimension, modes)) * 1.5 * orders ** (1 / dimension)
    slopes = np.cos(rng.random((nodes, dimension)) @ waves + rng.uniform(0, 7, modes)) / orders**0.8
    return slopes * np.sqrt(variance / (slopes**2).sum(1).mean())


def kernel(a, b):
    a, b = a.astype(np.longdouble), b.astype(np.longdouble)
    return np.exp(a @ b.T - (a * a).sum(1)[:, None] / 2 - (b * b).sum(1) / 2)


def read_sum(path):
    with h5py.File(path) as file:
        return file["sum/slopes"][()], file["spatial"][()], file["log_scale"][()]


def sum_errors(path, mean, slopes):
    terms, rows, log_scale = read_sum(path)
    rows = rows * np.exp(log_scale - mean - (slopes.astype(np.longdouble)**2).sum(1))[:, None]
    images = rows @ kernel(terms, terms) - 2 * kernel(slopes, terms)
    return np.sqrt(abs(1 + (rows * images).sum(1)))


def core_errors(path, mean, slopes):
    u, state, gram = Train.read(path), np.ones((len(slopes), 1)), np.ones((1, 1))
    for core, g in zip(u.cores[::-1], slopes.T[::-1]):
        ratios = g[:, None] / np.sqrt(np.arange(1, core.shape[1]))
        series = np.cumprod(np.c_[np.exp(-g * g / 2), ratios], 1)
        wide = core.reshape(len(core), -1)
        state = (series[:, :, None] * state[:, None]).reshape(len(g), -1) @ wide.T
        gram = (core @ gram).reshape(wide.shape) @ wide.T
    rows = u.rows() * np.exp(-mean - (slopes**2).sum(1))[:, None]
    return np.sqrt(abs(1 + (rows * (rows @ gram - 2 * state)).sum(1)))


def root_mean(errors):
    return float(np.sqrt(np.mean(errors**2)))


class FromPivots(ProgramTest):
    def exponent(self, mean, slopes):
        exptt.save(self.folder / "h.h5",
                   exptt.AffineTrain(np.c_[np.broadcast_to(mean, len(slopes)), slopes]))

    def solve(self, tol, *words, **options):
        return self.report("exp", "h.h5", "-o", "u.h5", "--tol", tol, *words, **options)

    def assert_sharp(self, report, errors):
        self.assertLessEqual(root_mean(errors), report["error_bound"])
        self.assertLessEqual(report["error_bound"], min(1.2 * root_mean(errors), report["tol"]))

    def test_the_bound_of_a_sum_is_sharp(self):
        for nodes, modes, variance, dimension, tol, processes in [
                (500, 1500, 0.3, 1, 3e-2, 1), (600, 12, 1, 2, 1e-3, 3), (300, 6, 9, 1, 1e-6, 2),
                (7000, 8, 0.5, 2, 1e-2, 2), (200, 5, 1e-6, 3, 1e-5, 1)]:
            slopes = rough_slopes(nodes, modes, variance, dimension)
            mean = np.linspace(-800, 800, nodes)
            self.exponent(mean, slopes)
            report = self.solve(tol, "--form=sum", processes=processes)
            self.assert_sharp(report, sum_errors(self.folder / "u.h5", mean, slopes))

    def test_a_few_unlike_nodes_of_many_are_found(self):
        slopes = rough_slopes(9000, 6, 0.1, 1)
        slopes[[1234, 4321, 7777]] = 1.5 * np.eye(6)[3:]
        self.exponent(0, slopes)
        report = self.solve(1e-3, "--form=sum", processes=2)
        self.assert_sharp(report, sum_errors(self.folder / "u.h5", 0, slopes))

    def test_the_sample_grows_past_a_zone_of_unlike_nodes(self):
        slopes = rough_slopes(12000, 6, 0.1, 1)
        slopes[5000:5040] = np.random.default_rng(0).normal(size=(40, 6))
        self.exponent(0, slopes)
        report = self.solve(1e-3, "--form=sum")
        self.assert_sharp(report, sum_errors(self.folder / "u.h5", 0, slopes))

    def test_a_mask_in_another_gauge_costs_no_digits(self):
        affine_train([0, -1e30, 1], rough_slopes(3, 3)).write(self.folder / "h.h5")
        self.assertLess(self.solve(1e-6, "--form=sum")["error_bound"], 1e-12)

    def test_cores_from_pivots_are_of_the_first_version_with_exact_means(self):
        slopes = rough_slopes(500, 110, 0.3, seed=1)
        self.exponent(-3, slopes)
        for processes in 1, 3:
            report = self.solve(1e-2, processes=processes)
            self.assert_sharp(report, core_errors(self.folder / "u.h5", -3, slopes))
            u = exptt.load(self.folder / "u.h5")
            self.assertLess(np.count_nonzero(u.cores[1]), u.cores[1].size / 10)  # not the SVD's
            assert_allclose(u.mean(), np.exp(-3 + (slopes**2).sum(1) / 2), rtol=1e-10)
        self.assertEqual(self.report("info", "u.h5")["format_version"], 1)
        limit = report["ranks"][0] - 15
        self.assertLessEqual(max(self.solve(1e-2, "--max-rank", limit)["ranks"]), limit)

    def test_a_sum_serves_every_command(self):
        slopes, mean = rough_slopes(150, 4, 0.5), np.linspace(-1, 1, 150)
        affine_train(mean, slopes).write(self.folder / "h.h5")
        solved = self.solve(1e-3, "--form=sum")
        terms, rows, log_scale = read_sum(self.folder / "u.h5")
        y = np.random.default_rng(0).normal(size=(5, 4))
        values = np.exp(y @ terms.T - (terms**2).sum(1)) @ rows.T * np.exp(log_scale)
        assert_allclose(self.evaluate("u.h5", y, processes=2), values, rtol=1e-12)
        info = self.report("info", "u.h5")
        self.assertEqual((info["form"], info["format_version"], info["parameters"]),
                         ("sum", 3, terms.size + rows.size))

        self.exptt("round", "u.h5", "-o", "cores.h5", "--tol=0")
        assert_allclose(Train.read(self.folder / "cores.h5").values(y), values, rtol=1e-9)
        checks = [self.report("check", "h.h5", name, "--per-node", processes=2)
                  for name in ("u.h5", "cores.h5")]
        self.assertAlmostEqual(checks[0]["total_error_bound"] / solved["error_bound"], 1, 5)
        self.assertLess(abs(np.log(checks[0]["sampled_error"] / solved["error_bound"])), 0.4)
        assert_allclose(*(c["per_node"]["residual"] for c in checks), rtol=1e-4, atol=3e-7)

        self.file("k.csv", "0,0,0,0\n2,0,1,0\n")
        wishes = "--quantiles=0.3", "--exceed=1", "--indices=k.csv", "--samples=500"
        for name in "u", "cores":
            self.exptt("stats", f"{name}.h5", "-o", f"{name}-stats.h5", *wishes, processes=2)
        with h5py.File(self.folder / "u-stats.h5") as ours, \
                h5py.File(self.folder / "cores-stats.h5") as other:
            self.assertEqual(set(ours), set(other))
            for name in ours:
                assert_allclose(ours[name][()], other[name][()], 1e-8, 1e-11, err_msg=name)
        pooled = self.report("stats", "u.h5", processes=3), self.report("stats", "cores.h5")
        for key in "sobol_first", "sobol_total", "variance_range":
            assert_allclose(pooled[0][key], pooled[1][key], rtol=1e-9)

    def test_a_constant_node_has_no_sobol_indices(self):
        slopes = rough_slopes(200, 4)
        slopes[::50] = 0
        u = exptt.exp(exptt.AffineTrain(np.c_[np.ones(200), slopes]), 1e-3, form="sum")
        moments = exptt.moments(u)
        self.assertFalse(moments["variance"][::50].any() or moments["sobol_total"][::50].any())

    def test_check_finds_a_wrong_sum(self):
        slopes = rough_slopes(40, 3)
        self.exponent(0, slopes)
        self.solve(1e-3, "--form=sum")
        with h5py.File(self.folder / "u.h5", "r+") as file:
            file["log_scale"][7] += 0.1
        errors = sum_errors(self.folder / "u.h5", 0, slopes)
        assert_allclose(self.report("check", "h.h5", "u.h5")["total_error_bound"],
                        root_mean(errors), rtol=1e-6)

    def test_python_uses_a_sum_as_it_is_with_its_laws(self):
        slopes, laws = rough_slopes(30, 2, 0.3), ["normal(10, 2)", "lognormal(0, 0.5)"]
        h = affine_train(1, slopes)
        u = exptt.exp(exptt.Train(h.cores, h.spatial, laws=laws), 1e-5, form="sum")
        x = u.draw(6)
        exact = np.exp(1 + np.c_[(x[:, 0] - 10) / 2, 2 * np.log(x[:, 1])] @ slopes.T)
        assert_allclose(u(x), exact, rtol=1e-3)
        assert_allclose(u.mean(), np.exp(1 + (slopes**2).sum(1) / 2), rtol=1e-9)
        assert_allclose(exptt.moments(u)["mean"], u.mean(), rtol=1e-10)
        exptt.save(self.folder / "copy.h5", u)
        assert_allclose(self.evaluate("copy.h5", x), u(x), rtol=1e-11)
        self.assertTrue(u.is_compact)
        values = u(x)
        assert_allclose(exptt.Train(u.cores, u.spatial, u.log_scale, laws=laws)(x), values, 1e-9)

    def test_nodes_that_are_terms_have_no_limit_on_digits(self):
        Train([np.array([[[2.0], [0.5]]])]).write(self.folder / "h.h5")
        self.assertEqual(self.solve(1e-10, "--form=sum", "--dry-run")["form"], "sum")
        self.solve(1e-10, "--form=sum", processes=2)
        assert_allclose(self.evaluate("u.h5", [[3.0]]), np.exp(3.5), rtol=1e-14)

    def test_a_sum_that_misses_says_why(self):
        self.exponent(0, rough_slopes(300, 4, dimension=1))
        for words, cause in [(("--tol=1e-10",), "Round-off"), (("--max-rank=5",), "limit, 5")]:
            done = self.exptt("exp", "h.h5", "-o", "u.h5", "--form=sum", *words, code=3)
            self.assertIn(cause, done.stderr)
            self.assertFalse(self.report("info", "u.h5")["converged"])

    def test_what_has_no_sum_is_refused(self):
        words = "exp", "h.h5", "-o", "u.h5", "--form=sum"
        random_train(5).write(self.folder / "h.h5")
        self.assert_refused(words, "affine in normal variables", processes=2)
        self.assert_refused((*words, "--dry-run"), "affine in normal variables")
        exptt.save(self.folder / "h.h5", exptt.AffineTrain(np.ones((3, 3)), basis="legendre"))
        self.assert_refused(words, "affine in normal variables")
        self.assert_refused((*words, "--method=als"), "the method als")
        self.exponent(0, np.array([[1.0], [28]]))
        self.assert_refused(words, "node 1 has the variance 784", processes=2)

    def test_a_damaged_sum_is_refused(self):
        for slopes, phrase in [(np.ones((3, 2)), "(3, 2)"), ([[np.nan]] * 2, "term 0")]:
            with h5py.File(self.folder / "u.h5", "w") as file:
                file.attrs.update(format="exptt", format_version=3)
                file["sum/slopes"], file["spatial"] = slopes, np.ones((4, 2))
            self.assert_refused(("stats", "u.h5"), "u.h5", phrase)
            self.assertRaises(ValueError, exptt.load, self.folder / "u.h5")

    def test_costly_cores_recommend_the_sum(self):
        self.exponent(0, rough_slopes(2500, 400))
        plan = self.solve(1e-2, "--dry-run")
        self.assertIn("solver.form = sum", plan["forecast"]["advice"])

    def test_a_field_as_a_sum_has_no_limit_of_1000_modes(self):
        self.file("f.ini", "problem.kind = field\nmesh.cells = 6\nfield.modes = 1200\n")
        self.assert_refused(("run", "f.ini"), "solver.form = sum")
        self.assertEqual(self.report("run", "f.ini", "--form=sum", "--tol=1e-3")["modes"], 1200)

    def test_the_stored_sum_opens(self):
        path, y = ROOT / "tests/data/format-3-sum.h5", np.array([[0, 0, 0], [1, -2, 0.5]])
        assert_allclose(self.evaluate(path, y, processes=3), np.exp(1.5 + y @ STORED.T))
        assert_allclose(exptt.load(path)(y), np.exp(1.5 + y @ STORED.T))
