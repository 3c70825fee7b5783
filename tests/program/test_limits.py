"""The limits of docs/limits.md. Input beyond them is refused before it costs memory or time."""
import json
import resource

import h5py
import numpy as np

from polynomials import polynomial_train, quadratic_train
from support import ProgramTest, Train

ROUND = ("round", "in.h5", "-o", "out.h5", "--tol=0")


def cap_resources():
    resource.setrlimit(resource.RLIMIT_AS, (1500 << 20, 1500 << 20))
    resource.setrlimit(resource.RLIMIT_CPU, (30, 30))


class Limits(ProgramTest):
    def declare(self, spatial, *cores):
        """A file of these shapes, whose entries are not stored but read as zeros."""
        with h5py.File(self.folder / "in.h5", "w") as file:
            file.attrs.update(format="exptt", format_version=1)
            file["padding"] = np.ones(200000)
            for name, shape in zip(["spatial", "cores/0", "cores/1"], [spatial, *cores]):
                file.create_dataset(name, shape, "f8", chunks=True)

    def assert_capped_refusal(self, words, *phrases, code=2):
        self.assert_refused(words, *phrases, code=code, preexec_fn=cap_resources)

    def test_shapes_in_a_file(self):
        for shapes, cause in [
                ([(1, 1), (1, 2049, 1)], "polynomials per mode is 2048"),
                ([(9999, 20001), (20001, 2, 1)], "ranks is 20000"),
                ([(1, 20000), (20000, 6, 20000), (20000, 1, 1)], "core is 2000000000"),
                ([(2000000001, 1), (1, 2, 1)], "2000000000 per process"),
                ([(2**40, 2**20), (1, 2, 1)], "cannot hold")]:
            with self.subTest(cause):
                self.declare(*shapes)
                self.assert_capped_refusal(ROUND, "in.h5", cause)

    def test_the_number_of_modes(self):
        with h5py.File(Train([np.ones((1, 1, 1))]).write(self.folder / "in.h5"), "r+") as file:
            cores = file["cores"].id
            for m in range(1, 100001):
                cores.links.create_hard(b"%d" % m, cores, b"0")
        self.assert_capped_refusal(ROUND, "in.h5", "100000 modes, not 100001")

    def test_shapes_at_the_limits_are_read(self):
        self.declare((2000000000, 1), (1, 2048, 20000), (20000, 1, 1))
        info = self.report("info", "in.h5", preexec_fn=cap_resources)
        self.assertEqual((info["nodes"], info["ranks"], info["basis_sizes"]),
                         (2000000000, [1, 20000], [2048, 1]))

    def test_a_train_within_the_limits_but_beyond_the_memory(self):
        self.declare((400000000, 2), (2, 2, 1))
        self.assert_capped_refusal(ROUND, "memory", code=1)

    def test_settings(self):
        self.file("empty.ini", "")
        for setting, cause in [("solver.max_rank=20001", "20000"), ("field.modes=1001", "1000"),
                               ("solver.max_degree=2048", "2047"),
                               ("mesh.cells=1e6", "2000000000")]:
            with self.subTest(setting):
                self.assert_capped_refusal(("run", "empty.ini", "--set", setting), cause)
        self.assert_capped_refusal(("run", "empty.ini", "--set=mesh.cells=4e4"), "cannot fit",
                                   code=1)

    def test_a_function_beyond_the_largest_degree_is_given_up_early(self):
        """Double wells need a degree of thousands for this tolerance."""
        wells = [(-3, [4, 0]), (6, [2, 0]), (-3, [0, 4]), (6, [0, 2]), (0.05, [1, 1])]
        polynomial_train(["hermite"] * 2, wells).write(self.folder / "h.h5")
        words = ["exp", "h.h5", "-o", "u.h5", "--tol=1e-6", "--json"]
        done = self.exptt(*words, code=3)
        self.assertIn("raise solver.max_degree", done.stderr)
        self.assertLessEqual(done.stderr.count("cross  "), 4)
        self.assertEqual(json.loads(done.stdout)["sweeps"], 0)
        for method in "galerkin", "als":
            self.assertLessEqual(self.report(*words[:-1], "--method", method, code=3)["sweeps"], 4)

    def test_sweeps_still_finish_a_narrow_density_of_high_degree(self):
        """Its covariance has the eigenvalues 0.06 and 1.94. Cross misses by a little."""
        precision = np.linalg.inv([[1, 0.94], [0.94, 1]])
        quadratic_train(-precision / 2, np.zeros(2), 0).write(self.folder / "h.h5")
        report = self.report("exp", "h.h5", "-o", "u.h5", "--tol=1e-5")
        self.assertGreater(max(report["basis_sizes"]), 256)
        square = (Train.read(self.folder / "u.h5").coefficients() ** 2).sum()
        self.assertAlmostEqual(square**2 * (1 + 2 / 0.06) * (1 + 2 / 1.94), 1, delta=4e-5)
