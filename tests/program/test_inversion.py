"""exptt likelihood, and the problems gaussian, darcy and inversion."""
import json

import h5py
import numpy as np
from numpy.testing import assert_allclose

from support import ROOT, ProgramTest, Train, affine_parts, random_train

CONFIG = ROOT / "configs/inversion.ini"


def settings(**keys):
    return [word for key, value in keys.items()
            for word in ("--set", f"{key.replace('_', '.', 1)}={value}")]


SMALL = settings(mesh_cells=10, field_modes=3, darcy_samples=400, posterior_samples=100)


def five_point_solve(kappa):
    """P1 on the square's triangles by a dense solve. Each leg carries half the triangle's kappa."""
    side = round(np.sqrt(len(kappa)))
    index = np.arange(side**2).reshape(side, side)
    matrix = np.zeros((side**2, side**2))
    for low, high, right, up in zip(*(a.ravel() for a in (index[:-1, :-1], index[1:, 1:],
                                                          index[:-1, 1:], index[1:, :-1]))):
        for corner in right, up:
            weight = kappa[[low, corner, high]].mean() / 2
            for end in low, high:
                matrix[np.ix_([corner, end], [corner, end])] += [[weight, -weight],
                                                                 [-weight, weight]]
    inner, w = index[1:-1, 1:-1].ravel(), np.zeros(side**2)
    w[inner] = np.linalg.solve(matrix[np.ix_(inner, inner)], np.full(len(inner), (side - 1) ** -2))
    return w


class InversionTest(ProgramTest):
    def table(self, name, rows):
        np.savetxt(self.folder / name, rows, delimiter=",")
        return name

    def test_likelihood_for_each_kind_of_noise(self):
        rng = np.random.default_rng(0)
        surrogate = random_train(5, modes=4, rank=3)
        surrogate.log_scale = rng.uniform(-1, 1, 5)
        data, sigmas, root = rng.normal(size=5), rng.uniform(0.1, 1, 5), rng.normal(size=(5, 8))
        words = ["likelihood", surrogate.write(self.folder / "g.h5"), "-o", "l.h5", "--tol", 1e-10,
                 "--data", self.table("data.csv", data)]
        y = surrogate.draw(50)
        miss = surrogate.values(y) - data
        for noise, covariance, processes in [
                (["--sigma", 0.3], 0.09 * np.eye(5), 1),
                (["--sigma", 0.3, "--relative-sigma", 0.1], np.diag(0.09 + 0.01 * data**2), 1),
                (["--noise", self.table("each.csv", sigmas[None])], np.diag(sigmas**2), 2),
                (["--noise", self.table("full.csv", root @ root.T)], root @ root.T, 3)]:
            report = self.report(*words, *noise, processes=processes)
            assert_allclose(Train.read(self.folder / "l.h5").values(y)[:, 0],
                            -(miss @ np.linalg.inv(covariance) * miss).sum(axis=1) / 2, atol=1e-8)
            self.assertAlmostEqual(report["log_normaliser"],
                                   -np.linalg.slogdet(2 * np.pi * covariance)[1] / 2)

    def test_bad_data_and_noise(self):
        random_train(2).write(self.folder / "g.h5")
        words = ["likelihood", "g.h5", "-o", "l.h5", "--data", "data.csv", "--noise", "noise.csv"]
        for data, noise, phrases in [
                ("1\nnan\n", "1\n", ["data.csv:2", "nan"]),
                ("1\n2\n3\n", "1\n", ["data.csv", "2 observations", "3 rows"]),
                ("1\n2\n", "1,0\n0\n", ["noise.csv:2", "expected 2"]),
                ("1\n2\n", "1,0,0\n0,1,0\n", ["noise.csv", "2 rows of 3"]),
                ("1\n2\n", "1\n0\n", ["noise.csv", "observation 2", "positive"]),
                ("1\n2\n", "1,2\n2,1\n", ["noise.csv", "not positive definite"]),
                ("1\n2\n", "0.1,0.3\n0.3,0.9\n", ["noise.csv", "not positive definite"]),
                ("1\n2\n", "1,0.5\n0,1\n", ["noise.csv", "not symmetric"])]:
            self.file("data.csv", data)
            self.file("noise.csv", noise)
            self.assert_refused(words, *phrases)
        self.assert_refused(words[:-2], "--sigma")
        self.assert_refused(words + ["--sensors", self.file("s.csv", "0,0\n")], "g.h5", "no mesh")

    def test_bad_sensors(self):
        words = ["run", CONFIG, "-o", "p.h5", *SMALL, *settings(likelihood_sensors="s.csv")]
        self.file("s.csv", "0.25,0.25\n0.75,0.75\n")
        self.assert_refused(words + settings(mesh_shape="l-shape"), "s.csv", "sensor 2",
                            "(0.75, 0.75)", "outside", processes=2)
        self.assert_refused(words + settings(mesh_element="P2"), "P1")
        self.assert_refused(words + ["--dry-run"], "dry_run")
        self.file("s.csv", "0.25\n")
        self.assert_refused(words, "s.csv", "2 coordinates")

    def test_darcy_samples_against_a_dense_solve(self):
        config = self.file("darcy.ini", "problem.kind = darcy\nmesh.cells = 6\ndarcy.samples = 5")
        self.exptt("run", config, "-o", "w.h5", *settings(output_exponent="h.h5"), processes=3)
        with h5py.File(self.folder / "w.h5") as file:
            kappa = np.exp(Train.read(self.folder / "h.h5").values(file["y"][()]))
            assert_allclose(file["values"][()], [five_point_solve(k) for k in kappa], atol=1e-14)

    def test_chain_against_quadrature(self):
        files = settings(output_surrogate="g.h5", output_exponent="h.h5", output_likelihood="l.h5")
        report = self.report("run", CONFIG, "-o", "p.h5", *SMALL, *files, processes=2)
        surrogate = Train.read(self.folder / "g.h5")
        slopes = affine_parts(Train.read(self.folder / "h.h5"))[1]
        w = five_point_solve(np.exp(slopes @ report["mean"])).reshape(11, 11)[1::2, 1::2].ravel()
        assert_allclose(surrogate.values(np.array([report["mean"]]))[0], w, rtol=1e-3)

        z, weights = np.polynomial.hermite_e.hermegauss(16)
        z, weights = (np.stack(np.meshgrid(a, a, a), axis=-1).reshape(-1, 3) for a in (z, weights))
        factor = np.linalg.cholesky(report["covariance"])
        y = report["mean"] + z @ factor.T
        table = CONFIG.parent / "inversion/data.csv"
        data = np.loadtxt(table, skiprows=2)
        squares = (((surrogate.values(y) / data - 1) / 0.05) ** 2).sum(1) + (y**2 - z**2).sum(1)
        mass = weights.prod(1) * np.exp(-squares / 2) * np.linalg.det(factor) / (2 * np.pi) ** 1.5
        self.assertAlmostEqual(report["log_evidence"], np.log(mass.sum()), delta=0.03)
        assert_allclose(report["mean"], mass @ y / mass.sum(), atol=0.01)
        assert_allclose(report["covariance"], np.cov(y.T, aweights=mass, bias=True), atol=0.01)

        for words in (["run", CONFIG, "-o", "p.h5", *settings(likelihood_surrogate="g.h5")],
                      ["posterior", "g.h5", "--relative-sigma", 0.05, "--data", table],
                      ["posterior", "l.h5"]):
            report = self.report(*words)
            self.assertAlmostEqual(report["log_evidence"], np.log(mass.sum()), delta=1e-4)
            assert_allclose(report["mean"], mass @ y / mass.sum(), atol=1e-3)

    def test_a_surrogate_is_held_against_the_noise(self):
        self.exptt("run", CONFIG, "-o", "w.h5", *SMALL, *settings(problem_kind="darcy"))
        self.exptt("fit", "w.h5", "-o", "g.h5", "--tol", 0.1)
        with h5py.File(self.folder / "w.h5") as file:
            miss = Train.read(self.folder / "g.h5").values(file["y"][()]) - file["values"][()]
        error = np.sqrt(np.mean(miss**2))
        config = self.file("own.ini", "problem.kind = inversion\nlikelihood.surrogate = g.h5\n"
                           f"likelihood.data = {CONFIG.parent / 'inversion/data.csv'}\n")
        for ratio, code in (0.02, 0), (0.3, 0), (3, 3):
            done = self.exptt("run", config, "--json", code=code,
                              *settings(likelihood_sigma=error / ratio, solver_tol=0.05))
            self.assertEqual("not well below" in done.stderr, ratio > 0.1)
            assert_allclose(np.log(json.loads(done.stdout)["surrogate_error_over_noise"] / ratio),
                            0, atol=np.log(2))
        self.assertIn("times the noise; fit a better one", done.stderr)

    def test_sensors_on_a_field(self):
        self.exptt("run", ROOT / "configs/darcy.ini", "-o", "k.h5", "--tol", 1e-2, *SMALL)
        self.exptt("likelihood", "k.h5", "-o", "l.h5", "--sigma", 1, "--tol", 0, "--data",
                   self.table("d.csv", [1, 2]), "--sensors",
                   self.table("s.csv", [[0.15, 0], [1, 1]]), processes=2)
        field = Train.read(self.folder / "k.h5")
        y = field.draw(20)
        values = field.values(y)
        squares = (values[:, 1:3].mean(axis=1) - 1) ** 2 + (values[:, -1] - 2) ** 2
        assert_allclose(Train.read(self.folder / "l.h5").values(y)[:, 0], -squares / 2, atol=1e-10)

    def test_a_poor_surrogate_is_no_success(self):
        done = self.exptt("run", CONFIG, "-o", "p.h5", *SMALL, code=3,
                          *settings(fit_tol=1e-12, fit_max_sweeps=0, output_surrogate="g.h5"))
        self.assertIn("the surrogate: the tolerance", done.stderr)
        with h5py.File(self.folder / "p.h5") as file:
            self.assertFalse(file.attrs["converged"])

    def test_gaussian_density(self):
        self.exptt("run", ROOT / "configs/gaussian.ini", "-o", "rho.h5",
                   *settings(gaussian_modes=3))
        density = Train.read(self.folder / "rho.h5")
        y, covariance = density.draw(200), 0.6 * np.eye(3) + 0.4
        exact = np.exp(-(y @ np.linalg.inv(covariance) * y).sum(axis=1) / 2)
        exact /= np.sqrt(np.linalg.det(2 * np.pi * covariance))
        assert_allclose(density.values(y)[:, 0], exact, atol=1e-5 * exact.max())
