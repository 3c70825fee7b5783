"""exptt fit, judged on fresh samples."""
import json
import sys

import h5py
import numpy as np

from support import (ROOT, ProgramTest, Train, affine_train, basis_values, random_train,
                     relative_error)

sys.path.insert(0, str(ROOT / "benchmarks/reliability"))
import fit_cases  # noqa: E402
import heavy_fit_cases  # noqa: E402


def same(values):
    return values


def table_text(rows, header=""):
    return header + "".join(",".join(map(repr, row)) + "\n" for row in rows.tolist())


def normal_error(result, function):
    """The relative L2 error in one or two normal variables, by Gauss quadrature."""
    points, weights = np.polynomial.hermite_e.hermegauss(120)
    modes = len(result.cores)
    y = np.stack(np.meshgrid(*[points] * modes), -1).reshape(-1, modes)
    weights = np.prod(np.meshgrid(*[weights] * modes), 0).ravel()
    exact = function(y)
    return np.sqrt(weights @ (result.values(y)[:, 0] - exact) ** 2 / (weights @ exact ** 2))


class FitTest(ProgramTest):
    def samples(self, y, values):
        with h5py.File(self.folder / "samples.h5", "w") as file:
            file["y"], file["values"] = y, values
        return "samples.h5"

    def fit(self, source, *words, **options):
        report = self.report("fit", source, "-o", "fit.h5", *words, **options)
        return Train.read(self.folder / "fit.h5"), report

    def fit_function(self, exact, count, *words, function=same, **options):
        y = exact.draw(count, seed=1)
        return self.fit(self.samples(y, function(exact.values(y)).squeeze()), *words, **options)

    def test_darcy_exponent(self):
        x1, x2 = np.mgrid[0:1:51j, 0:1:51j].reshape(2, -1, 1)
        a, b = np.array([(i, n - i) for n in range(1, 6) for i in range(n + 1)]).T
        waves = np.cos(2 * np.pi * a * x1) * np.cos(2 * np.pi * b * x2)
        exact = affine_train(0, 0.547 * waves / np.arange(1, 21) ** 2)
        result, report = self.fit_function(exact, 100, "--tol", 1e-8, processes=3)
        self.assertLess(relative_error(result, exact, same), 1e-12)
        self.assertEqual(report["basis_sizes"], [2] * 20)

    def test_random_trains_with_their_ranks(self):
        cases = (0, "hermite", 1), (7, "legendre", 2), (0, "legendre", 3), (3, "laguerre", 1)
        for seed, (nodes, basis, processes) in enumerate(cases):
            exact = random_train(nodes, modes=6, rank=2, seed=seed, bases=[basis] * 6)
            for core in exact.cores:
                core *= 3.0 ** np.arange(3)[:, None]
            result, report = self.fit_function(exact, 1200, "--tol", 1e-8, "--basis", basis,
                                               processes=processes)
            self.assertGreater(report["sweeps"], 0)
            self.assertLess(relative_error(result, exact, same), 1e-8)
            self.assertEqual(result.spatial is None, nodes == 0)
            self.assertEqual((max(report["ranks"]), max(report["basis_sizes"])), (2, 3))

    def test_nodes_of_any_size_get_the_same_accuracy(self):
        exact = affine_train([0, -20, 5], np.array([[0.3, 0.1], [0.1, -0.3], [0.2, 0.2]]))
        result, report = self.fit_function(exact, 1000, function=np.exp)
        self.assertLess(max(relative_error(result, exact), report["held_out_error"]), 1e-6)

    def test_moments_of_a_function_whose_norm_lies_beyond_the_samples(self):
        for seed, slopes in enumerate([[1.8], [1.2, -0.6]]):
            y = np.random.default_rng(seed).standard_normal((1500, len(slopes)))
            result, _ = self.fit(self.samples(y, np.exp(y @ slopes)), "--tol", 1e-3,
                                 processes=1 + seed)
            self.assertLess(normal_error(result, lambda y: np.exp(y @ slopes)), 1e-3)
            s, stats = np.dot(slopes, slopes), self.report("stats", "fit.h5")
            np.testing.assert_allclose([stats["mean"], stats["variance"]],
                                       [np.exp(s / 2), np.exp(s) * np.expm1(s)], 2e-3)

    def test_log_normal_values_of_large_variance_get_rank_one(self):
        """exp(g y) has the Hermite coefficients exp(g^2 / 2) g^k / sqrt(k!). On about one
        sample set in thirty, a model of rank 2 has the smaller estimate of its unseen error."""
        ranks = []
        for seed, (modes, variance) in enumerate([(4, 4), (8, 2.5), (12, 4)]):
            slopes = 1 / np.arange(1, modes + 1)
            slopes *= np.sqrt(variance / (slopes @ slopes))
            y = np.random.default_rng(seed).standard_normal((3000, modes))
            result, report = self.fit(self.samples(y, np.exp(y @ slopes)), "--tol", 1e-2,
                                      processes=1 + seed)
            ranks.append(max(report["ranks"]))
            square, overlap = result.rows().T @ result.rows(), result.rows()[0]
            for core, g in zip(result.cores, slopes):
                steps = g / np.sqrt(np.arange(1, core.shape[1]))
                square = np.einsum("ab,akc,bkd->cd", square, core, core)
                overlap = np.einsum("a,akc,k", overlap, core,
                                    np.cumprod(np.r_[np.exp(g * g / 2), steps]))
            self.assertLess(1 + (square - 2 * overlap).item() / np.exp(2 * variance), 1e-2**2)
        self.assertLessEqual(sum(ranks), len(ranks) + 1)

    def test_a_saturating_function_stays_tame_beyond_the_samples(self):
        y = np.random.default_rng(3).standard_normal((2000, 1))
        source = self.samples(y, np.arctan(y))
        for tol, code in (2e-2, 0), (1e-4, 3):
            result, report = self.fit(source, "--tol", tol, code=code)
            error = normal_error(result, lambda y: np.arctan(y[:, 0]))
            self.assertLess(error, min(2e-2, 2 * report["unseen_error"]))
        self.assertGreater(error, 1e-4)

    def test_a_small_held_out_error_is_no_success(self):
        y = np.random.default_rng(0).standard_normal((100, 1))
        for tol in 1e-2, 1e-3:  # the final rounding may raise the samples' error above the second
            done = self.exptt("fit", self.samples(y, np.exp(2 * y)), "-o", "fit.h5", "--tol", tol,
                              "--json", code=3)
            self.assertIn("tails", done.stderr)
            self.assertLess(json.loads(done.stdout)["held_out_error"], 1e-2)
        result = Train.read(self.folder / "fit.h5")
        self.assertGreater(normal_error(result, lambda y: np.exp(2 * y[:, 0])), 2e-3)

    def test_a_low_estimate_of_the_unseen_error_is_no_success(self):
        """Terms that the smooth prior does not know of, and the least of many ridges' estimates."""
        for row in fit_cases.run_case(60004), heavy_fit_cases.run_case(40245):
            self.assertIn(row["code"], (0, 3) if row["error"] <= row["tol"] else (3,))

    def test_repeated_points(self):
        rng = np.random.default_rng(0)
        y, fresh = np.tile(rng.uniform(-1, 1, (80, 4)), (5, 1)), rng.uniform(-1, 1, (500, 4))
        result, _ = self.fit(self.samples(y, np.log(8 + y.sum(1))), "--tol", 1e-2, "--basis",
                             "legendre")
        exact = np.log(8 + fresh.sum(1))
        self.assertLess(np.linalg.norm(result.values(fresh)[:, 0] - exact) / np.linalg.norm(exact),
                        1e-2)

    def test_a_small_output_that_only_validation_samples_show_is_no_success(self):
        y = np.random.default_rng(0).standard_normal((40, 1))
        for row in range(6):
            source = self.samples(y, np.column_stack([y, 1e-8 * (np.arange(40) == row)]))
            self.fit(source, "--tol", 1e-3, "--set", "fit.held_out=0.7", code=3)

    def test_sparse_polynomials(self):
        for seed, (basis, count) in enumerate([("hermite", 170), ("laguerre", 400)]):
            rng = np.random.default_rng(seed)
            y = Train([None] * 8, bases=[basis] * 8).draw(count, seed)
            p = [basis_values(basis, column, 4) @ rng.standard_normal(4) for column in y.T]
            values = p[0] * p[5] + p[2] * p[7] + p[4]
            result, _ = self.fit(self.samples(y[20:], values[20:]), "--tol", 1e-9, "--basis",
                                 basis, "--set", "fit.max_sweeps=0")
            np.testing.assert_allclose(result.values(y[:20])[:, 0], values[:20], atol=1e-8)

    def test_a_polynomial_whose_weight_lies_far_beyond_the_samples(self):
        for seed in range(3):
            rng = np.random.default_rng(seed)
            y, exact = rng.standard_exponential((200, 1)), rng.standard_normal(9)
            source = self.samples(y, basis_values("laguerre", y[:, 0], 9) @ exact)
            result, _ = self.fit(source, "--basis", "laguerre")
            np.testing.assert_allclose(result.coefficients()[0], exact, atol=1e-8)

    def test_an_offset_keeps_the_variance_and_its_shares(self):
        y = np.random.default_rng(0).standard_normal((300, 2))
        for offset, tol in (900, 1e-2), (101325, 1e-3), (-3e9, 1e-6), (1e12, 1e-12):
            _, report = self.fit(self.samples(y, offset + y[:, 0] + 2 * np.sin(y[:, 1])), "--tol",
                                 tol)
            stats, variance = self.report("stats", "fit.h5"), 3 - 2 * np.exp(-2)
            accuracy = 2 * max(tol, 1e-13 * abs(offset))
            self.assertLess(report["variation_error"], accuracy)
            np.testing.assert_allclose([stats["variance"], stats["sobol_first"][0]],
                                       [variance, 1 / variance], accuracy)

    def test_a_lost_variation_is_no_success(self):
        y = np.random.default_rng(0).standard_normal((400, 3))
        _, report = self.fit(self.samples(y[:, :2], 900 + y[:, 0] + 0.05 * y[:, 2]), "--tol", 1e-3)
        self.assertAlmostEqual(report["variation_error"], 0.05, delta=0.015)
        source = self.samples(y[:, :2], 900 + 0.05 * y[:, 0] + 0.1 * y[:, 2])
        done = self.exptt("fit", source, "-o", "fit.h5", "--tol", 1e-3, code=3)
        self.assertIn("lost the variation", done.stderr)

    def test_a_small_output_is_told_from_round_off(self):
        rng = np.random.default_rng(0)
        y, noise = rng.standard_normal((300, 2)), rng.standard_normal((300, 2))
        exact = np.column_stack([1e9 * (3 + y[:, 0]), 1e-200 * y[:, 0] * y[:, 1],
                                 1e-12 * (2 + y[:, 1] ** 2), np.full(300, 7e8), np.zeros(300)])
        values = exact + np.c_[np.zeros((300, 3)), noise * [0.1, 1e-7]]
        result, report = self.fit(self.samples(y, values), processes=3)
        self.assertEqual(report["round_off_nodes"], 2)
        misses = np.linalg.norm((result.values(y) - exact) / [1e9, 1e-200, 1e-12, 7e8, 1e9], axis=0)
        self.assertLess(misses.max() / np.sqrt(300), 1e-6)

    def test_a_small_output_keeps_its_mean_though_its_variation_is_noise(self):
        y = np.random.default_rng(0).standard_normal((200, 3))
        values = np.column_stack([y[:, 0] * y[:, 1], 1e-20 * (9000 + y[:, 2])])
        result, _ = self.fit(self.samples(y[:, :2], values), "--tol", 1e-3)
        np.testing.assert_allclose(result.values(y[:, :2])[:, 1], 9e-17, 1e-3)

    def test_a_noisy_output_does_not_hold_up_another(self):
        y = np.random.default_rng(0).standard_normal((600, 3))
        values = np.column_stack([1e7 + y[:, 0] + 0.1 * y[:, 2], np.exp(y[:, 0] / 2 + y[:, 1] / 4)])
        result, report = self.fit(self.samples(y[:, :2], values), "--tol", 1e-5)
        np.testing.assert_allclose(result.values(y[:, :2])[:, 1], values[:, 1], 1e-4)
        self.assertAlmostEqual(report["variation_error"], 0.1 / np.sqrt(2), delta=0.03)

    def test_constants(self):
        y = np.random.default_rng(0).standard_normal((50, 2))
        for value in 0.1, -3e200:
            result, report = self.fit(self.samples(y, np.full(50, value)))
            np.testing.assert_allclose(result.values(y), value, 1e-12)
            self.assertEqual(report["basis_sizes"], [1, 1])

    def test_zero(self):
        y = np.random.default_rng(0).standard_normal((50, 2))
        for values in np.zeros(50), np.column_stack([np.zeros(50), y[:, 0]]):
            result, _ = self.fit(self.samples(y, values))
            np.testing.assert_allclose(result.values(y).squeeze(), values, atol=1e-13)

    def test_too_few_samples(self):
        exact = random_train(0, modes=6, rank=3, size=4)
        for count, copies in (1, 1), (6, 1), (60, 1), (60, 10):
            y = np.tile(exact.draw(count), (copies, 1))
            source = self.samples(y, exact.values(y))
            done = self.exptt("fit", source, "-o", "fit.h5", code=3, processes=1 + (count == 1))
            self.assertIn("too few samples", done.stderr)
            with h5py.File(self.folder / "fit.h5") as file:
                self.assertFalse(file.attrs["converged"])

    def test_noise_is_reported_and_not_fitted(self):
        rng = np.random.default_rng(0)
        y = rng.standard_normal((1000, 4))
        noisy = y[:, 0] * y[:, 1] + 0.01 * rng.standard_normal(1000)
        result, report = self.fit(self.samples(y, noisy), code=3)
        self.assertAlmostEqual(report["held_out_error"], 0.01, delta=0.002)
        self.assertLess(np.std(result.values(y)[:, 0] - y[:, 0] * y[:, 1]), 0.003)

    def test_columns_of_a_table(self):
        y = np.random.default_rng(0).standard_normal((80, 2))
        values = np.column_stack([5 + y[:, 0] * (1 + y[:, 1]), y[:, 1] ** 2])
        both = np.hstack([y, values])
        cases = [(table_text(both[:, :3]), 1, []), (table_text(both, "y1,y2,w1,w2\n"), 2, []),
                 (table_text(both, "# xi_1, xi_2, head, flow\n"), 2, []),
                 (table_text(both[:, [2, 1, 0]], "value,y10,y9\n"), 1, []),
                 (table_text(np.c_[np.arange(80), both], ",y1,y2,a,b\n"), 2, []),
                 (table_text(both), 2, ["--modes", 2])]
        for text, nodes, words in cases:
            result, _ = self.fit(self.file("t.csv", text), *words, processes=1 + len(words) // 2)
            np.testing.assert_allclose(result.values(y), values[:, :nodes], atol=1e-10)
        self.file("t.csv", table_text(both))
        self.assert_refused(["fit", "t.csv", "-o", "out.h5"], "t.csv", "column 3", "--modes")

    def test_bad_samples(self):
        words = ["fit", "t.csv", "-o", "out.h5"]
        legendre = ["--basis", "legendre"]
        for text, more, phrases in [("0,1\n1,nan\n", [], ["t.csv:2", "nan"]),
                                    ("0,1,2\n1,2\n", [], ["t.csv:2", "expected 3"]),
                                    ("1\n2\n", [], ["t.csv", "at least 2 columns"]),
                                    ("0,1\n", ["--modes", 2], ["at least 3 columns"]),
                                    ("y,f\n2,1\n", legendre, ["t.csv", "uniform(-1"])]:
            self.file("t.csv", text)
            self.assert_refused(words + more, *phrases)
        words[1] = self.samples(np.zeros((4, 2)), np.zeros(5))
        self.assert_refused(words, "samples.h5", "(4, 2)", "(5")
        self.samples(np.zeros((4, 2)), np.tile([0, 0, np.nan], (4, 1)))
        self.assert_refused(words, "samples.h5", "values[0, 2] is NaN", processes=2)
