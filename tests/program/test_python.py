"""The Python package, against the tests' own reader and against closed forms."""
import sys
from types import SimpleNamespace

import h5py
import numpy as np
from numpy.polynomial import hermite_e, laguerre, legendre
from numpy.testing import assert_allclose, assert_array_equal

from support import ROOT, ProgramTest, Train, basis_values, random_train

sys.path.insert(0, str(ROOT / "python"))
import exptt  # noqa: E402

BASES = ["hermite", "legendre", "laguerre"]


def entry(cores, index):
    product = np.ones((1, 1))
    for core, i in zip(cores, index):
        product = product @ core[:, i, :]
    return product.item()


class Polynomials(ProgramTest):
    def test_they_and_their_gauss_rules_are_numpys(self):
        for basis, rule in zip(BASES, (hermite_e.hermegauss, legendre.leggauss, laguerre.laggauss)):
            points, weights = rule(40)
            assert_allclose(exptt.gauss(basis, 40), (points, weights / weights.sum()), rtol=1e-9)
            assert_allclose(exptt.polynomials(basis, points[:20], 12),
                            basis_values(basis, points[:20], 12), rtol=1e-9)


class Files(ProgramTest):
    def test_load_evaluate_and_save(self):
        for nodes, scale in (0, None), (0, -2.5), (1, None), (4, np.arange(4.0)):
            truth = random_train(nodes, bases=BASES)
            truth.log_scale = scale
            train, points = exptt.load(truth.write(self.folder / "é & a.h5")), truth.draw(6)
            assert_allclose(train(points), truth.values(points))
            assert_allclose(train.mean(), truth.coefficients()[:, 0, 0, 0])
            exptt.save(self.folder / "b.h5", train)
            self.assertEqual(Train.read(self.folder / "b.h5").spatial is None, nodes == 0)
            assert_allclose(self.evaluate("b.h5", points), truth.values(points))

    def test_values_survive_scales_beyond_a_double(self):
        train = exptt.Train([[[[10.0], [0.0]]]] * 400, [[2.0], [3.0]], [-400 * np.log(10), 0])
        assert_allclose(train(np.zeros(400), nodes=[0]), [[2]])
        assert_allclose(train.mean(shift=[0, 400 * np.log(10)]), [2, 3])

    def test_the_mesh_and_the_report_come_along(self):
        mesh = exptt.Mesh(np.array([[0.0, 0], [1, 0], [0, 1]]), np.array([[0, 1, 2]]))
        truth = random_train(3)
        exptt.save(self.folder / "in.h5", exptt.Train(truth.cores, truth.spatial, mesh=mesh))
        report = self.report("round", "in.h5", "-o", "out.h5", "--tol=0")
        train = exptt.load(self.folder / "out.h5")
        assert_array_equal(train.mesh.cells, mesh.cells)
        self.assertEqual(train.mesh.element, "P1")
        self.assertEqual(train.report["seconds"]["solve"], report["seconds"]["solve"])

    def test_faulty_files_are_refused_by_name(self):
        faults = [("cores/1", np.ones((3, 3, 2)), "core 1 has shape"), ("cores/1", None, "gaps"),
                  ("log_scale", np.ones(2), "log_scale has shape"), ("cores", None, "not an exptt"),
                  ("spatial", np.full((4, 2), np.nan), "finite")]
        for name, data, cause in faults:
            with h5py.File(random_train(4).write(self.folder / "bad.h5"), "r+") as file:
                file.pop(name, None)
                if data is not None:
                    file[name] = data
            with self.assertRaisesRegex(ValueError, f"bad.h5: .*{cause}"):
                exptt.load(self.folder / "bad.h5")


class CoreLists(ProgramTest):
    def test_coefficients_and_values_go_there_and_back(self):
        for nodes in 0, 4:
            truth = random_train(nodes, bases=BASES)
            train = exptt.Train(truth.cores, truth.spatial, 1.5, BASES)
            truth.log_scale, node = 1.5, [2] if nodes else []
            grid = [exptt.gauss(basis, 3)[0] for basis in BASES]
            point = np.array([[grid[0][2], grid[1][0], grid[2][1]]])
            row = node[0] if nodes else 0
            self.assertAlmostEqual(entry(exptt.to_cores(train), node + [2, 0, 1]),
                                   truth.coefficients()[row, 2, 0, 1])
            self.assertAlmostEqual(entry(exptt.to_cores(train, grid), node + [2, 0, 1]),
                                   truth.values(point)[0, row])
            for values in False, True:
                holder = SimpleNamespace(cores=exptt.to_cores(train, grid if values else None))
                back = exptt.from_cores(holder, space=nodes > 0, basis=BASES, values=values)
                assert_allclose(back(truth.draw(5)), truth.values(truth.draw(5)))

    def test_a_scale_that_no_core_can_hold_needs_a_shift(self):
        train = exptt.Train([[[[2.0]]]], log_scale=800)
        self.assertRaisesRegex(OverflowError, "shift=800", exptt.to_cores, train)
        assert_array_equal(exptt.to_cores(train, shift=800), [[[[2]]]])
