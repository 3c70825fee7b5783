"""Expansions on coarse grids, and their reported errors, against dense eigenproblems."""
import itertools
import json
import math

import h5py
import numpy as np
from numpy.testing import assert_allclose

from support import ProgramTest, warn_at_start
from test_site import kernel, krige


def scattered(side, dimension):
    """A lattice whose inner points are moved at random, and its simplices."""
    corners = np.array(list(itertools.product(range(side), repeat=dimension)))
    moves = np.random.default_rng(0).uniform(-0.2, 0.2, corners.shape) * (corners % (side - 1) > 0)
    starts = np.flatnonzero(corners.max(axis=1) < side - 1)[:, None]
    cells = [starts + np.cumsum([0, *steps])
             for steps in itertools.permutations(side ** np.arange(dimension))]
    return (corners + moves) / (side - 1), np.vstack(cells)


class Grids(ProgramTest):
    def words(self, points, cells, *keys):
        """Those of a run on this mesh. It leaves the nodes' weights."""
        sides = points[cells[:, 1:]] - points[cells[:, :1]]
        sizes = abs(np.linalg.det(sides)) / math.factorial(cells.shape[1])
        self.weights = np.bincount(cells.ravel(), np.repeat(sizes, cells.shape[1]))
        with h5py.File(self.folder / "m.h5", "w") as file:
            file["data0"], file["data1"] = points, cells
        self.file("a.ini", "\n".join(["problem.kind = exponent", "mesh.file = m.h5", "[field]",
                                      "covariance = exponential", *keys]))
        return "run", "a.ini", "-o", "h.h5", "--json"

    def modes(self):
        with h5py.File(self.folder / "h.h5") as file:
            return file["affine"][:, 1:]

    def assert_honest(self, done, covariance, tol):
        report, roots, modes = json.loads(done.stdout), np.sqrt(self.weights), self.modes()
        matrix = roots[:, None] * covariance * roots
        space = np.random.default_rng(1).standard_normal((len(roots), 32))
        for _ in range(12):  # subspace iteration, in a fraction of the time of all eigenpairs
            space = np.linalg.qr(matrix @ space)[0]
        values, vectors = np.linalg.eigh(space.T @ matrix @ space)
        values, vectors = values[-modes.shape[1]:], space @ vectors[:, -modes.shape[1]:]
        exact, modes = vectors * np.sqrt(values), roots[:, None] * modes
        left, _, right = np.linalg.svd(exact.T @ modes)  # a rotation leaves the field's law alone
        error = np.linalg.norm(exact @ left @ right - modes) / np.linalg.norm(exact)
        self.assertLess(report["field"]["mode_error"], tol)
        self.assertLess(error, 1.6 * report["field"]["mode_error"])
        assert_allclose(report["kl_eigenvalues"], values[::-1], rtol=2 * tol)

    def test_the_iteration_stays_on_a_grid_in_each_dimension(self):
        for dimension, side, tol in (1, 1500, 1e-4), (2, 38, 1e-3), (3, 12, 1e-2):
            points, cells = scattered(side, dimension)
            points *= [1, 0.8, 0.1][:dimension]
            done = self.exptt(*self.words(points, cells, "length = 0.4", "modes = 3",
                                          "method = grid", f"tol = {tol}"), processes=4 - dimension)
            self.assertIn("points alone", done.stderr)
            self.assert_honest(done, kernel("exponential", 1, np.eye(dimension) / 0.4)(
                points, points), tol)

    def test_wide_cells_of_a_graded_mesh_lead_to_a_better_operator(self):
        points, cells = scattered(38, 2)
        points = points**3 * [1, 0.8]
        done = self.exptt(*self.words(points, cells, "length = 0.3", "modes = 5", "method = grid",
                                      "tol = 5e-4"))
        self.assertGreater(done.stderr.count("KL expansion"), 1)
        self.assert_honest(done, kernel("exponential", 1, np.eye(2) / 0.3)(points, points), 5e-4)

    def test_measurements_in_and_outside_the_mesh_and_a_checkpoint(self):
        points, cells = scattered(40, 2)
        sites = np.array([[0.31, 0.52], [0.77, 0.13], [1.1, 0.4], [-0.6, 0.9]])
        np.savetxt(self.folder / "b.csv", np.column_stack([sites, np.zeros(4)]))
        words = *self.words(points, cells, "length = 0.5 0.3", "modes = 4", "method = grid",
                            "tol = 1e-3", "measurements = b.csv"), "--checkpoint", "state"
        self.exptt(*words, code=4, preexec_fn=warn_at_start)
        done = self.exptt(*words, processes=2)
        self.assertRegex(done.stderr, "(?s)resuming at step 1.*points alone")
        prior = kernel("exponential", 1, np.diag([1 / 0.5, 1 / 0.3]))
        self.assert_honest(done, krige(prior, points, sites, np.zeros(4))[1], 1e-3)

    def test_an_eigenvalue_with_more_copies_than_a_block_has_columns(self):
        points, cells = scattered(30, 1)
        islands = np.arange(20)[:, None, None]
        words = self.words((points + 50 * islands).reshape(-1, 1),
                           (cells + 30 * islands).reshape(-1, 2), "modes = 21", "method = direct")
        roots = np.sqrt(self.weights[:30])
        values = np.linalg.eigvalsh(roots[:, None] * np.exp(-abs(points - points.T)) * roots)
        assert_allclose(json.loads(self.exptt(*words).stdout)["kl_eigenvalues"],
                        [values[-1]] * 20 + [values[-2]], rtol=1e-9)
