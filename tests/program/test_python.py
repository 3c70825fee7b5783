"""The Python package, against the tests' own reader and against closed forms."""
import os
import re
import sys
from contextlib import chdir
from types import SimpleNamespace

import h5py
import numpy as np
from matplotlib.figure import Figure
from numpy.polynomial import hermite_e, laguerre, legendre
from numpy.testing import assert_allclose, assert_array_equal

from support import ROOT, ProgramTest, Train, affine_parts, affine_train, basis_values, random_train

sys.path.insert(0, str(ROOT / "python"))
import exptt  # noqa: E402
from exptt import plot  # noqa: E402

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

    def test_saving_keeps_the_earlier_file_private(self):
        path = self.file("b.h5", "earlier")
        path.chmod(0o600)
        exptt.save(path, exptt.Train(random_train(0).cores))
        self.assertEqual(path.stat().st_mode & 0o777, 0o600)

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

    def test_saving_keeps_the_groups_of_the_mesh(self):
        self.file("c.ini", "mesh.cells = 2\nfield.modes = 2\nproblem.kind = exponent\n")
        self.exptt("run", "c.ini", "-o", "h.h5")
        exptt.save(self.folder / "b.h5", exptt.load(self.folder / "h.h5"))
        report = self.report("run", "c.ini", "--unset=mesh.cells", "--set=mesh.file=b.h5",
                             "--set=problem.kind=flow", "--set=boundary.top.head=1")
        self.assertEqual(report["outlets"], ["top"])

    def test_saving_keeps_the_names_of_the_variables(self):
        y = np.random.default_rng(0).standard_normal((50, 2))
        np.savetxt(self.folder / "s.csv", np.c_[y, y @ [1, 10]], delimiter=",", comments="",
                   header="Höhe,k,q", encoding="utf-8")
        self.exptt("fit", "s.csv", "--inputs=Höhe,k", "-o", "f.h5")
        train = exptt.load(self.folder / "f.h5")
        self.assertEqual(train.input_columns, ["Höhe", "k"])
        exptt.save(self.folder / "b.h5", train)
        self.file("p.csv", "k,Höhe\n1,2\n")
        self.assertAlmostEqual(float(self.exptt("eval", "b.h5", "--points", "p.csv").stdout), 12, 5)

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

    def test_the_solver_takes_a_list_of_values_on_a_grid(self):
        y, slopes = exptt.gauss("legendre", 2)[0], np.array([0.5, -1, 2])
        cores = [np.column_stack([slopes, np.ones(3)])[None], np.array([y, [7, 7]])[:, :, None]]
        h = exptt.from_cores(cores, space=True, basis="legendre", values=True)
        u = exptt.exp(h, 1e-6, launcher=[os.environ["MPIEXEC"], "-n", "2"])
        self.assertTrue(u.report["converged"])
        space, core = exptt.to_cores(u, [[-0.3, 0.8]])
        assert_allclose(space[0] @ core[:, :, 0], np.exp(7 + np.outer(slopes, [-0.3, 0.8])), 1e-5)


class Program(ProgramTest):
    def test_the_code_of_the_manual_runs(self):
        blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.S)
        with chdir(self.folder):
            exec("".join(blocks), {})
        self.assertEqual({path.name for path in self.folder.iterdir()}, {"u.h5", "marginals.png"})

    def test_a_missed_tolerance_carries_the_best_result(self):
        h = exptt.Train([[[[0], [1]]]])
        with self.assertRaisesRegex(exptt.NotConverged, "not met") as caught:
            exptt.exp(h, 1e-9, settings={"solver.max_degree": 6})
        assert_allclose(caught.exception.result.mean(), np.exp(0.5), rtol=0.05)
        exptt.save(self.folder / "u.h5", caught.exception.result)
        exptt.save(self.folder / "v.h5", exptt.load(self.folder / "u.h5"))
        self.assertIs(self.report("info", "v.h5")["converged"], False)

    def test_a_refusal_carries_the_message(self):
        with self.assertRaisesRegex(exptt.ProgramError, "no such.h5") as caught:
            exptt.command("info", self.folder / "no such.h5")
        self.assertEqual(caught.exception.code, 2)


class Plots(ProgramTest):
    def field(self, *settings):
        config = self.file("a.ini", "[mesh]\ncells = 4\n[field]\nmodes = 2\n")
        self.exptt("run", config, "-o", "u.h5", *(f"--set={key}" for key in settings))
        return exptt.load(self.folder / "u.h5")

    def draw(self, function, *arguments):
        axes = function(*arguments, axes=Figure().subplots())
        axes.figure.savefig(self.folder / "plot.png", dpi=20)
        return axes

    def test_fields_cover_their_domain(self):
        for cell, element in ("simplex", "P1"), ("simplex", "P2"), ("box", "P0"), ("box", "P2"):
            u = self.field("mesh.shape=l-shape", f"mesh.cell_shape={cell}",
                           f"mesh.element={element}", "field.mean=2")
            image = self.draw(plot.field, u, [0, 0]).collections[0]
            sides = np.array([path.vertices[1:3] - path.vertices[0] for path in image.get_paths()])
            self.assertAlmostEqual(np.linalg.det(sides).sum() / 2, 0.75)
            assert_allclose(image.get_array(), np.exp(2), rtol=1e-4)

    def test_the_mean_on_a_line(self):
        u = self.field("mesh.shape=interval", "output.exponent=h.h5")
        slopes = affine_parts(Train.read(self.folder / "h.h5"))[1]
        assert_allclose(self.draw(plot.field, u).lines[0].get_xydata().T,
                        [np.linspace(0, 1, 5), np.exp((slopes**2).sum(1) / 2)], rtol=1e-5)

    def test_marginals_of_a_shifted_normal(self):
        shifts = np.array([[0.5, -1]])
        h = affine_train(900, shifts)
        u = exptt.exp(exptt.Train(h.cores, h.spatial), 1e-9)
        for line, shift in zip(self.draw(plot.marginals, u).lines, shifts[0], strict=True):
            y, density = line.get_data()
            assert_allclose(density, np.exp(-(y - shift)**2 / 2) / np.sqrt(2 * np.pi), atol=1e-8)

    def test_ranks_and_convergence_of_a_file(self):
        u = self.field("solver.method=galerkin")
        info = self.report("info", "u.h5")
        assert_array_equal(self.draw(plot.ranks, u).lines[0].get_ydata(), info["ranks"])
        assert_allclose(self.draw(plot.convergence, u).lines[0].get_xydata(),
                        np.reshape(info["report"]["history"], (-1, 4))[:, :2])
