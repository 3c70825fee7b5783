"""exptt posterior, against closed forms and quadrature."""
import math

import h5py
import numpy as np
from numpy.testing import assert_allclose

from polynomials import grid_rule, polynomial_train, posterior_by_quadrature, quadratic_train
from support import ProgramTest, Train, random_train

TWO = ["hermite", "hermite"]
# -2 (y_2 - 0.5 y_1 - 0.1 y_1^2 - 1)^2 - (y_1 - 1)^2: bent, correlated and off the centre.
BENT = [(-2, (0, 2)), (2, (1, 1)), (0.4, (2, 1)), (4, (0, 1)), (-1.9, (2, 0)), (-0.2, (3, 0)),
        (-0.02, (4, 0)), (-3, (0, 0))]
# y_2 = y_1^2 within 0.05; and peaks near y_1 = -3 and 3.
BANANA = [(-200, (0, 2)), (400, (2, 1)), (-200, (4, 0))]
PEAKS = [(-0.5, (4, 0)), (9, (2, 0)), (-40.5, (0, 0)), (0.1, (1, 0)), (-2, (0, 2))]


def with_weak_variables(terms, count):
    """The train and its exact results, after each further variable adds 0.1 y - 0.05 y^2."""
    evidence, mean, covariance = posterior_by_quadrature(polynomial_train(TWO, terms), 1200)
    terms = [(factor, powers + (0,) * count) for factor, powers in terms]
    for row in np.eye(2 + count, dtype=int)[2:]:
        terms += [(0.1, row), (-0.05, 2 * row)]
    whole = np.eye(2 + count) / 1.1
    whole[:2, :2] = covariance
    return polynomial_train(["hermite"] * (2 + count), terms), (
        evidence + count * (0.01 / 1.1 - np.log(1.1)) / 2, np.r_[mean, [0.1 / 1.1] * count], whole)


def distance_from_uniform(levels):
    """Kolmogorov's statistic times sqrt(count), which exceeds 2.2 with probability 1e-4."""
    even = (np.arange(len(levels)) + 0.5) / len(levels)
    return abs(np.sort(levels) - even).max() * np.sqrt(len(levels))


class PosteriorTest(ProgramTest):
    def infer(self, train, *words, **options):
        return self.report("posterior", train.write(self.folder / "l.h5"), *words, **options)

    def stored(self, *names):
        with h5py.File(self.folder / "s.h5") as file:
            return [file[name][()] for name in names]

    def assert_moments(self, report, exact, tolerance):
        self.assertTrue(report["converged"])
        for key, value in zip(("log_evidence", "mean", "covariance"), exact):
            assert_allclose(report[key], value, rtol=0, atol=tolerance, err_msg=key)

    def test_linear_gaussian_problems(self):
        rng = np.random.default_rng(0)
        for modes, processes in (8, 1), (20, 3):
            rotation = np.linalg.qr(rng.standard_normal((modes, modes)))[0]
            precision = rotation * np.geomspace(1, 50**2, modes) @ rotation.T
            mean = 1.5 * rng.standard_normal(modes)
            train = quadratic_train((np.eye(modes) - precision) / 2, precision @ mean,
                                    -mean @ precision @ mean / 2)
            report = self.infer(train, "--samples", 5000, "-o", "s.h5", processes=processes)
            covariance = np.linalg.inv(precision)
            self.assert_moments(report, (np.linalg.slogdet(covariance)[1] / 2, mean, covariance),
                                1e-8)
            self.assertAlmostEqual(report["effective_sample_size"], 5000, 5)
            y, points, density = self.stored("y", "marginals/y", "marginals/density")
            z = (y - mean) @ np.linalg.cholesky(precision)
            self.assertLess(abs(z.T @ z / 5000 - np.eye(modes)).max(), 0.08)
            levels = (1 + np.vectorize(math.erf)(z / np.sqrt(2))) / 2
            self.assertLess(max(map(distance_from_uniform, levels.T)), 2.2)
            deviation = np.sqrt(np.diag(covariance))[:, None]
            assert_allclose(density * deviation * np.sqrt(2 * np.pi),
                            np.exp(-((points - mean[:, None]) / deviation) ** 2 / 2), atol=1e-6)

    def test_bent_posterior_with_its_marginals_and_samples(self):
        train = polynomial_train(TWO, BENT)
        exact = posterior_by_quadrature(train)
        for processes in 1, 2:
            report = self.infer(train, "--tol", 1e-5, "--samples", 4000, "-o", "s.h5",
                                processes=processes)
            self.assert_moments(report, exact, 1e-5)
        y, weights = self.stored("y", "log_weights")
        points, density = self.stored("marginals/y", "marginals/density")
        self.assertLess(np.std(weights), 1e-3)
        other, rule = grid_rule("hermite", 200)
        for m in 0, 1:
            pairs = np.stack(np.meshgrid(points[m], other, indexing="ij"), axis=-1).reshape(-1, 2)
            joint = np.exp(train.values(np.roll(pairs, m, axis=1)) - exact[0]).reshape(-1, 200)
            marginal = joint @ rule * np.exp(-points[m] ** 2 / 2) / np.sqrt(2 * np.pi)
            assert_allclose(density[m], marginal, atol=1e-4)
            cumulative = (np.cumsum(marginal) - marginal / 2) / marginal.sum()
            levels = np.interp(y[:, m], points[m], cumulative)
            self.assertLess(distance_from_uniform(levels), 2.2)

    def test_other_priors(self):
        terms = [(-6, (2, 0)), (3, (1, 1)), (-2, (0, 2)), (2, (1, 0)), (1, (0, 1))]
        for bases in ["legendre"] * 2, ["hermite", "legendre"], ["laguerre", "hermite"]:
            train = polynomial_train(bases, terms)
            report = self.infer(train, "-o", "s.h5")
            self.assert_moments(report, posterior_by_quadrature(train), 1e-4)
            points, density = self.stored("marginals/y", "marginals/density")
            steps = np.diff(points) * (density[:, 1:] + density[:, :-1]) / 2
            assert_allclose(steps.sum(axis=1), 1, atol=2e-3)

    def test_narrow_flat_top(self):
        """The curvature at the peak is the prior's, and says nothing of the width."""
        report = self.infer(polynomial_train(["hermite"], [(-1e8, (4,))]))
        variance = 1e-4 * math.gamma(0.75) / math.gamma(0.25)
        assert_allclose(report["covariance"], [[variance]], rtol=2e-4)

    def test_steep_walls(self):
        """This needs several rough solves, each with a narrower reference."""
        y, step = np.linspace(-2, 2, 2001, retstep=True)
        mass = np.exp(-y**8 - y**2 / 2) * step / np.sqrt(2 * np.pi)
        self.assert_moments(self.infer(polynomial_train(["hermite"], [(-1, (8,))])),
                            (np.log(mass.sum()), [0], [[mass @ y**2 / mass.sum()]]), 1e-4)

    def test_far_from_the_prior(self):
        report = self.infer(polynomial_train(["hermite"], [(-49.5, (2,)), (3000, (1,))]))
        self.assert_moments(report, (45000 - np.log(10), [30], [[0.01]]), 1e-8)
        self.assertFalse(report["remote_growth"])

    def test_growth_far_outside_the_prior_is_left_out(self):
        """Rounding leaves such terms. This one takes over at y = 3.9, 39 deviations out."""
        report = self.infer(polynomial_train(["hermite"], [(-49.5, (2,)), (1e-3, (10,))]))
        self.assert_moments(report, (-np.log(10), [0], [[0.01]]), 1e-8)
        self.assertTrue(report["remote_growth"])

    def test_round_off_is_no_success(self):
        train = polynomial_train(["hermite"], [(-1, (2,)), (1e30, (0,))])
        self.assertFalse(self.infer(train, code=3)["converged"])

    def assert_near_in_deviations(self, report, exact, tolerance):
        deviations = np.sqrt(np.diag(exact[2]))
        self.assertTrue(report["converged"])
        self.assertLess(abs(report["log_evidence"] - exact[0]), tolerance)
        self.assertLess(abs((report["mean"] - exact[1]) / deviations).max(), tolerance)
        self.assertLess(abs((report["covariance"] - exact[2]) / np.outer(deviations, deviations))
                        .max(), tolerance)

    def test_bananas(self):
        for weak, processes in (0, 1), (10, 2):
            train, exact = with_weak_variables(BANANA, weak)
            report = self.infer(train, "--tol", 2e-3, processes=processes)
            self.assert_near_in_deviations(report, exact, 1e-2)
            self.assertEqual(report["method"], "sampling")
            self.assertGreater(report["effective_share"], 0.8)

    def test_separate_peaks(self):
        for weak, processes in (10, 1), (0, 3):
            train, exact = with_weak_variables(PEAKS, weak)
            report = self.infer(train, "--tol", 2e-3, "--samples", 4000, "-o", "s.h5",
                                processes=processes)
            self.assert_near_in_deviations(report, exact, 1e-2)
            self.assertEqual(report["peaks"], 2)
        y, points, density = self.stored("y", "marginals/y", "marginals/density")
        marginal = np.exp(-(points[0] ** 2 - 9) ** 2 / 2 + 0.1 * points[0] - points[0] ** 2 / 2)
        marginal /= marginal.sum() * (points[0, 1] - points[0, 0])
        assert_allclose(density[0], marginal, atol=0.05 * marginal.max())
        cumulative = (np.cumsum(marginal) - marginal / 2) / marginal.sum()
        self.assertLess(distance_from_uniform(np.interp(y[:, 0], points[0], cumulative)), 2.2)

    def test_a_ring_takes_several_trains(self):
        terms = [(-50, (4, 0)), (-50, (0, 4)), (-100, (2, 2)), (200, (2, 0)), (200, (0, 2)),
                 (-200, (0, 0)), (0.5, (1, 0))]
        train, exact = with_weak_variables(terms, 0)
        report = self.infer(train, "--tol", 2e-2)
        self.assert_near_in_deviations(report, exact, 0.06)
        self.assertGreater(report["train_layers"], 1)

    def test_a_light_peak_far_away_counts_in_the_variance(self):
        """The datum 0.5 +- 0.001 of y - 0.15 y^2. The peak at 6.1 has 1e-8 of the mass."""
        square = np.polynomial.Polynomial([-0.5, 1, -0.15]) ** 2 / -2e-6
        y, step = np.linspace(-1, 7, 80001, retstep=True)
        mass = np.exp(square(y) - y**2 / 2) * step / np.sqrt(2 * np.pi)
        exact = np.log(mass.sum()), [mass @ y / mass.sum()], [[np.cov(y, aweights=mass, ddof=0)]]
        train = polynomial_train(["hermite"], [(c, (k,)) for k, c in enumerate(square.coef)])
        self.assert_near_in_deviations(self.infer(train, "--tol", 1e-3),
                                       tuple(map(np.array, exact)), 1e-2)

    def test_narrow_posteriors_of_bounded_variables(self):
        terms = [(-8, (2, 0)), (-16, (1, 1)), (-8, (0, 2)), (16, (1, 0)), (17, (0, 1))]
        for bases in ["laguerre"] * 2, ["legendre", "laguerre"]:
            train = polynomial_train(bases, terms)
            report = self.infer(train, "--tol", 1e-3, "--max-rank", 2, "-o", "s.h5")
            self.assert_near_in_deviations(report, posterior_by_quadrature(train, 400), 5e-3)
            points, density = self.stored("marginals/y", "marginals/density")
            steps = np.diff(points) * (density[:, 1:] + density[:, :-1]) / 2
            assert_allclose(steps.sum(axis=1), 1, atol=5e-3)

    def test_too_few_samples_are_no_success(self):
        report = self.infer(with_weak_variables(PEAKS, 0)[0], "-o", "s.h5", "--tol", 2e-5,
                            "--set", "posterior.max_samples=8192", code=3)
        self.assertEqual((report["converged"], report["weighted_samples"]), (False, 8192))
        with h5py.File(self.folder / "s.h5") as file:
            self.assertFalse(file.attrs["converged"])

    def test_infinite_evidence_is_no_success(self):
        for term in (0.1, (3,)), (0.7, (2,)), (0.5, (2,)):
            path = polynomial_train(["hermite"], [term]).write(self.folder / "l.h5")
            self.assertIn("evidence is infinite", self.exptt("posterior", path, code=3).stderr)

    def test_bad_input(self):
        random_train(4).write(self.folder / "field.h5")
        self.assert_refused(["posterior", "field.h5", "-o", "s.h5"], "field.h5", "4 nodes")
        self.assert_refused(["posterior", "field.h5", "--samples", 10], "-o")


class Scales(ProgramTest):
    def test_a_surrogate_may_have_cores_beyond_the_range_of_doubles(self):
        # g = y_1, as a product of 40 factors and their inverse. The datum 1 has the noise 1.
        self.file("d.csv", "1\n")
        for factor in 1e10, 1e-10:
            cores = [np.array([0, 1.0]).reshape(1, 2, 1), *[np.full((1, 1, 1), factor)] * 40]
            Train(cores, None, -40 * np.log(factor)).write(self.folder / "g.h5")
            report = self.report("posterior", "g.h5", "--data", "d.csv", "--sigma", 1)
            self.assertAlmostEqual(report["mean"][0], 0.5, places=6)

    def test_a_log_likelihood_that_round_off_spoils_is_no_success(self):
        # g = y has the datum 0.3, at which l is 0.
        Train([np.array([0, 1.0]).reshape(1, 2, 1)]).write(self.folder / "g.h5")
        self.file("d.csv", "0.3\n")
        words = "likelihood", "g.h5", "--data", "d.csv", "-o", "l.h5", "--sigma"
        self.exptt(*words, 1e-5, "--tol", 0)
        self.assertLess(abs(self.evaluate("l.h5", [[0.3]])), 1e-4)
        self.assertIn("round-off", self.exptt(*words, 1e-8, code=3, processes=2).stderr)
        self.assertIs(self.report("info", "l.h5")["converged"], False)
