"""problem.kind = flow, against a dense finite-element solver."""
import json
import math
import os
import signal
import subprocess

import h5py
import numpy as np
from numpy.testing import assert_allclose

from support import BUILD, ProgramTest, Train

CELL = "boundary.left.head = 1\nboundary.right.head = 0\n"
SMALL = "mesh.cells = 6\nfield.modes = 2\n"
# A rectangle of 2 by 1, and a square apart from it.
RECTANGLE = """
Point(1) = {0, 0, 0, 0.4}; Point(2) = {2, 0, 0, 0.4}; Point(3) = {2, 1, 0, 0.4};
Point(4) = {0, 1, 0, 0.4}; Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Curve Loop(1) = {1:4}; Plane Surface(1) = {1}; Physical Surface("sand") = {1};
Physical Curve("Sea-Wall west") = {4}; Physical Curve("east", 12) = {2};
Physical Curve("north") = {3}; Physical Curve("coast") = {2, 3};
"""
ISLAND = "far[] = Translate {5, 0, 0} {Duplicata {Surface{1};}}; Physical Surface(9) = {far[0]};\n"


class Judge:
    """P1 on the simplices of a file's mesh. `head` gives NaN where there is none."""

    def __init__(self, path, head, source=0.0):
        with h5py.File(path) as file:
            self.x, self.cells = file["mesh/points"][()], file["mesh/cells"][()]
        corners = self.cells.shape[1]
        self.inverse = np.linalg.inv(np.insert(self.x, 0, 1, axis=1)[self.cells])
        volumes = 1 / abs(np.linalg.det(self.inverse)) / math.factorial(corners - 1)
        slopes = self.inverse[:, 1:]
        self.blocks = volumes[:, None, None] * slopes.transpose(0, 2, 1) @ slopes
        self.loads = source / corners * np.bincount(self.cells.ravel(), volumes.repeat(corners))
        self.heads = head(self.x.T)

    def add_well(self, place, rate):
        weights = np.r_[1, place] @ self.inverse
        cell = weights.min(axis=1).argmax()
        self.loads[self.cells[cell]] += rate * weights[cell]

    def solve(self, exponents, on_cells=False):
        """The heads and the outflows at the nodes, each (samples, nodes)."""
        kappa = np.exp(exponents) if on_cells else np.exp(exponents)[:, self.cells].mean(axis=2)
        a = np.zeros((len(kappa), len(self.x), len(self.x)))
        for cell, block, factors in zip(self.cells, self.blocks, kappa.T):
            a[:, cell[:, None], cell] += factors[:, None, None] * block
        free, w = np.isnan(self.heads), np.tile(np.nan_to_num(self.heads), (len(a), 1))[..., None]
        sides = self.loads[:, None] - a @ w
        w[:, free] = np.linalg.solve(a[:, free][:, :, free], sides[:, free])
        return w[..., 0], self.loads - (a @ w)[..., 0]


def cell_heads(x):
    return np.select([x[0] == 0, x[0] == 1], [1, 0], np.nan)


def gauss_grid(modes, size=12):
    points, weights = np.polynomial.hermite_e.hermegauss(size)
    index = np.indices([size] * modes).reshape(modes, -1).T
    return points[index], (weights / weights.sum())[index].prod(axis=1)


class FlowTest(ProgramTest):
    def words(self, keys, *more):
        self.file("c.ini", "problem.kind=flow\noutput.file=w.h5\noutput.exponent=h.h5\n" + keys)
        return ["run", "c.ini", *more]

    def gmsh(self, geometry):
        self.file("m.geo", geometry)
        subprocess.run(["gmsh", "-2", "m.geo"], cwd=self.folder, check=True, capture_output=True)

    def truth(self, judge, size=12, **options):
        """The points and weights of a Gauss rule, and the heads and outflows there."""
        h = Train.read(self.folder / "h.h5")
        y, weights = gauss_grid(len(h.cores), size)
        return y, weights, *judge.solve(h.values(y), **options)

    def assert_train(self, report, judge, tolerance, **options):
        y, weights, heads, outflows = self.truth(judge, **options)
        miss = Train.read(self.folder / "w.h5").values(y) - heads
        error = np.sqrt((weights @ miss**2).sum() / (weights @ (heads - weights @ heads)**2).sum())
        self.assertEqual((report["converged"], report["method"]), (True, "train"))
        self.assertLess(error, tolerance)
        self.assertLess(abs(np.log2(report["sampled_error"] / error)), 1)
        return weights, outflows

    def assert_outflow(self, figures, weights, exact):
        mean = weights @ exact
        self.assertLess(abs(figures["mean"] - mean), 5 * figures["mean_error"])
        variance = weights @ (exact - mean)**2
        assert_allclose(figures["variance"], variance, rtol=0.1)
        self.assertLess(abs(figures["variance"] - variance), 5 * figures["variance_error"])


class Trains(FlowTest):
    def test_named_boundaries_and_wells_on_any_number_of_processes(self):
        self.gmsh(RECTANGLE)
        self.file("wells.csv", "Rate (m3/s);y;x\n-0,7;0,35;1,2\n0,2;0,8;0,3\n")
        keys = ("mesh.file = m.msh\nfield.model = kl\nfield.modes = 2\nsolver.tol = 1e-3\n"
                "darcy.wells = wells.csv\n[boundary.Sea-Wall west]\nhead = 2 0 1\n"
                "[boundary.12]\nhead = 1\n[boundary.NORTH]\nflux = 0.25\n")
        for processes in 1, 2, 3:
            report = self.report(*self.words(keys), processes=processes)
            judge = Judge(self.folder / "w.h5",
                          lambda x: np.select([x[0] == 0, x[0] == 2], [2 + x[1], 1], np.nan))
            judge.add_well([1.2, 0.35], -0.7)
            judge.add_well([0.3, 0.8], 0.2)
            north = np.flatnonzero(judge.x[:, 1] == 1)
            north = north[judge.x[north, 0].argsort()]
            judge.loads[north] += 0.25 * np.convolve(np.diff(judge.x[north, 0]), [0.5, 0.5])
            weights, outflows = self.assert_train(report, judge, 1e-3)
            for name, x in ("Sea-Wall west", 0), ("12", 2):
                self.assert_outflow(report["outflow"][name], weights,
                                    outflows[:, judge.x[:, 0] == x].sum(axis=1))

    def test_the_variance_of_a_skewed_outflow_follows_the_tolerance(self):
        """Two layers in series, so that the outflow is their harmonic mean."""
        slopes = np.array([[2, 0.8, 0.3], [2, -0.8, 0.1]])
        np.savetxt(self.folder / "g.csv", slopes)
        y, weights = gauss_grid(3, 40)
        exact = 1 / np.exp(-y @ slopes.T).mean(axis=1)
        keys = CELL + ("mesh.shape = interval\nmesh.cells = 2\nmesh.element = P0\n"
                       "field.modes_file = g.csv\n")
        for seed in range(4):
            figures = self.report(*self.words(keys, "--set", f"solver.seed={seed}"))["outflow"]
            self.assert_outflow(figures["right"], weights, exact)
            self.assertLess(figures["right"]["variance_error"], 0.03 * figures["right"]["variance"])

    def test_a_cube_with_a_large_coefficient_in_each_cell(self):
        keys = (CELL + "mesh.shape = cube\nmesh.cells = 3\nmesh.element = P0\nfield.model = kl\n"
                "field.length = 0.5 0.8 2\nfield.modes = 2\nfield.variance = 4\nfield.mean = 20\n")
        report = self.report(*self.words(keys), processes=2)
        self.assert_train(report, Judge(self.folder / "w.h5", cell_heads), 1e-2, on_cells=True)

    def waves(self, amplitude):
        x, y = np.meshgrid(*[np.linspace(0, 1, 11)] * 2)
        modes = [np.cos(2 * np.pi * y + 0.3 * x), np.cos(2 * np.pi * x - 0.4 * y) / 3]
        np.savetxt(self.folder / "modes.csv", amplitude * np.reshape(modes, (2, -1)).T)
        return "mesh.cells = 10\nfield.modes_file = modes.csv\nflow.method = train\n"

    def test_a_source_puts_the_weight_of_the_head_far_into_the_tails(self):
        for seed in range(3):
            report = self.report(*self.words(self.waves(1.7), "--seed", seed))
            judge = Judge(self.folder / "w.h5",
                          lambda x: np.where((x * (1 - x)).min(axis=0) == 0, 0, np.nan), source=1)
            self.assert_train(report, judge, 1e-2, size=27)

    def test_a_sweep_does_not_chase_the_noise_of_indefinite_systems(self):
        done = self.exptt(*self.words(self.waves(4)), code=3)
        self.assertIn("contrast is too large", done.stderr)

    def test_auto_turns_to_sampling_if_the_train_misses(self):
        keys = self.waves(2.8).replace("= train", "= auto")
        report = self.report(*self.words(keys, "--checkpoint", "state.h5"), processes=2)
        self.assertEqual((report["method"], report["converged"]), ("sampling", True))
        self.assertIn("a train has missed", report["method_reason"])

    def test_multigrid_gives_the_same_or_says_what_is_missing(self):
        words = self.words(CELL + SMALL + "darcy.solver = multigrid\nsolver.tol = 1e-6\n")
        if "EXPTT_HAVE_HYPRE" not in (BUILD / "compile_commands.json").read_text():
            self.assert_refused(words, "needs hypre")
            return
        report = self.report(*words, processes=3)
        self.assert_train(report, Judge(self.folder / "w.h5", cell_heads), 1e-6)

    def test_a_datum_changes_nothing_but_the_mean(self):
        fields = []
        for datum in 0, 900:
            self.exptt(*self.words(f"{SMALL}boundary.left.head = {datum + 1}\n"
                                   f"boundary.right.head = {datum}\n"))
            self.exptt("stats", "w.h5", "-o", "s.h5")
            with h5py.File(self.folder / "s.h5") as file:
                fields.append([file["mean"][()] - datum, file["variance"][()],
                               file["sobol_total_1"][()]])
        assert_allclose(*fields, atol=1e-10)

    def test_a_head_that_does_not_vary(self):
        np.savetxt(self.folder / "modes.csv", np.ones(49))
        for keys in CELL, "boundary.left.head = 7\n":
            self.exptt(*self.words(keys + "mesh.cells = 6\nfield.modes_file = modes.csv\n"))
            heads = Train.read(self.folder / "w.h5").values(np.array([[-2.0], [1.0]]))
            exact = 1 - np.tile(np.linspace(0, 1, 7), 7) if keys == CELL else np.full(49, 7)
            assert_allclose(heads, [exact, exact], atol=1e-9)

    def test_a_missed_tolerance_is_no_success(self):
        for keys, cause in (("solver.max_rank = 3", "solver.max_rank"),
                            ("flow.method = sampling\nflow.max_samples = 64", "flow.max_samples")):
            done = self.exptt(*self.words(f"mesh.cells = 6\nsolver.tol = 1e-4\n{keys}"), code=3)
            self.assertIn(cause, done.stderr)
            with h5py.File(self.folder / "w.h5") as file:
                self.assertFalse(file.attrs["converged"])


class Sampling(FlowTest):
    def test_the_moments_and_their_errors(self):
        keys = CELL + SMALL + "flow.method = sampling\nsolver.tol = 2e-3\ndarcy.source = 3\n"
        report = self.report(*self.words(keys), processes=2)
        judge = Judge(self.folder / "w.h5", cell_heads, 3)
        _, weights, heads, outflows = self.truth(judge)
        variance = weights @ (heads - weights @ heads)**2
        with h5py.File(self.folder / "w.h5") as file:
            miss = file["mean"][()] - weights @ heads
            self.assertLess(np.sqrt((miss**2).sum() / variance.sum()), 2e-3)
            self.assertTrue((abs(miss) <= 5 * file["mean_error"][()] + 1e-12).all())
            assert_allclose(file["variance"][()], variance, rtol=0.05, atol=1e-20)
        self.assert_outflow(report["outflow"]["right"], weights,
                            outflows[:, judge.x[:, 0] == 1].sum(axis=1))

    def test_auto_chooses_by_cost_and_a_dry_run_writes_nothing(self):
        rough = "field.covariance = exponential\nfield.length = 0.1\nfield.modes = 300\n"
        for keys, method in ("", "train"), (rough, "sampling"):
            report = self.report(*self.words(CELL + "mesh.cells = 20\n" + keys, "--dry-run"))
            self.assertEqual((report["method"], report["memory"]["fits"]), (method, True))
            self.assertIn("would take", report["method_reason"])
            self.assertFalse((self.folder / "w.h5").exists())

    def test_samples_of_the_head_and_the_outflow_go_through_fit(self):
        self.exptt(*self.words(CELL + SMALL + "darcy.samples = 300\noutput.outflow = q.h5\n"))
        self.exptt("run", "c.ini", "--set", "problem.kind=darcy", "-o", "s.h5", processes=2)
        judge = Judge(self.folder / "s.h5", cell_heads)
        with h5py.File(self.folder / "s.h5") as samples, h5py.File(self.folder / "q.h5") as q:
            heads, outflows = judge.solve(Train.read(self.folder / "h.h5").values(samples["y"][()]))
            assert_allclose(samples["values"][()], heads, atol=1e-12)
            assert_allclose(q["values"][:, 1], outflows[:, judge.x[:, 0] == 1].sum(1), rtol=1e-3)
        self.exptt("fit", "s.h5", "-o", "fit.h5", "--tol", "1e-2")
        self.assertEqual(self.report("info", "fit.h5")["mesh"]["cells"], 72)


class Outflows(FlowTest):
    def test_they_balance_the_inflow_when_none_is_taken_as_the_rest(self):
        """The last outlet gets what the others leave, so each comes first in one run."""
        self.file("wells.csv", "x,y,rate\n0.3,0.6,-0.7\n")
        keys = SMALL + ("darcy.source = 3\ndarcy.wells = wells.csv\nboundary.top.flux = 0.5\n"
                        "output.outflow = q.h5\ndarcy.samples = 20\nsolver.tol = 1e-3\n")
        for method, accuracy in ("sampling", 1e-12), ("train", 1e-3):
            total = 0
            for heads in CELL, "".join(reversed(CELL.splitlines(keepends=True))):
                report = self.report(*self.words(f"{keys}{heads}flow.method = {method}\n"))
                self.assertIn(report["outlets"][0], heads.splitlines()[0])
                with h5py.File(self.folder / "q.h5") as file:
                    self.assertGreater(file["values"][:, 0].std(), 0.01)
                    total = total + file["values"][:, 0]
            assert_allclose(total, 3 - 0.7 + 0.5, rtol=accuracy)

    def test_a_name_is_one_key_whatever_it_holds(self):
        names = ["a", "a.mean", "St. John's " + "x" * 110]
        self.gmsh(RECTANGLE.replace("Sea-Wall west", names[0]).replace("east", names[1])
                  .replace("north", names[2]))
        keys = "".join(f"[boundary.{name}]\nhead = {k}\n" for k, name in enumerate(names))
        outflows = self.report(*self.words("mesh.file=m.msh\nfield.modes=2\n" + keys))["outflow"]
        self.assertEqual(list(outflows), names)
        self.assertEqual({len(figures) for figures in outflows.values()}, {6})
        self.assertEqual(self.report("info", "w.h5")["report"]["outflow"], outflows)


class Checkpoints(FlowTest):
    def stop_at_once(self, words):
        os.mkfifo(self.folder / "modes.csv")
        modes = "".join(f"{np.sin(j)} {np.cos(j / 9) / 2}\n" for j in range(49))
        with subprocess.Popen([os.environ["EXPTT"], *words, "--json", "-q"], cwd=self.folder,
                              stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
            with open(self.folder / "modes.csv", "w") as pipe:  # the run waits for it
                process.send_signal(signal.SIGUSR1)
                pipe.write(modes)
            self.assertTrue(json.load(process.stdout)["interrupted"])
        self.assertEqual(process.returncode, 4)
        (self.folder / "modes.csv").unlink()
        self.file("modes.csv", modes)

    def test_stopped_samples_resume_on_other_processes(self):
        self.file("sensors.csv", "0.5 0.5\n")
        for sensors in "", "likelihood.sensors = sensors.csv\n":
            words = self.words(CELL + SMALL + sensors + "darcy.samples = 30\n", "--checkpoint",
                               "state.h5", "--set=field.modes_file=modes.csv",
                               "--set=problem.kind=darcy")
            self.stop_at_once(words)
            self.assert_refused([*words, "--seed=5"], "another problem")
            self.assertIn("resuming after", self.exptt(*words, processes=2).stderr)
            self.assertFalse((self.folder / "state.h5").exists())
            with h5py.File(self.folder / "w.h5") as file:
                exponents = Train.read(self.folder / "h.h5").values(file["y"][()])
                heads = Judge(self.folder / "h.h5", cell_heads).solve(exponents)[0]
                assert_allclose(file["values"], heads[:, [24]] if sensors else heads, atol=1e-9)
            (self.folder / "modes.csv").unlink()

    def test_a_stopped_run_resumes_on_other_processes(self):
        for method, tolerance in ("train", 1e-5), ("sampling", 1e-3):
            words = self.words(CELL + SMALL + f"flow.method = {method}\n", "--tol", str(tolerance),
                               "--checkpoint", "state.h5", "--set", "field.modes_file=modes.csv")
            self.stop_at_once(words)
            self.assert_refused([*words, "--set", "boundary.left.head=2"], "another problem")
            report = self.report(*words, processes=2)
            self.assertTrue(report["resumed"])
            self.assertFalse((self.folder / "state.h5").exists())
            judge = Judge(self.folder / "w.h5", cell_heads)
            _, weights, _, outflows = self.truth(judge)
            self.assert_outflow(report["outflow"]["left"], weights,
                                outflows[:, judge.x[:, 0] == 0].sum(axis=1))
            (self.folder / "modes.csv").unlink()

    def test_the_signature_covers_the_cells_and_a_small_fall_on_a_large_datum(self):
        keys = ("mesh.cells = 4\nflow.method = sampling\nflow.max_samples = 256\n"
                "solver.tol = 1e-6\nboundary.left.head = 5e6\nboundary.right.head = 5000000.1\n")
        words = self.words(keys, "--checkpoint=state.h5")
        self.exptt(*words, code=3)
        for change in "mesh.cell_shape=box", "boundary.right.head=5000000.11":
            self.assert_refused([*words, "--set", change], "state.h5", "another problem")
        self.assertTrue(self.report(*words, processes=3, code=3)["resumed"])
        with h5py.File(self.folder / "state.h5", "r+") as file:
            self.assertEqual(file.attrs["format_version"], 3)
            file.attrs["format_version"] = 4
        self.assert_refused(words, "state.h5", "newer")


class BadInput(FlowTest):
    def test_each_fault_is_named(self):
        self.gmsh(RECTANGLE + ISLAND)
        self.file("wells.csv", "x,y,rate\n1,0.5,1\n3,0.5,1\n")
        east = "boundary.east.head = 1\n"
        faults = [("boundary.west.head = 1", "boundary.west.head", "'Sea-Wall west'", "'coast'"),
                  ("boundary.sand.head = 1", "no group of faces named 'sand'"),
                  ("boundary.east.flux = 1", "no given head"),
                  (east, "the part of the mesh around (", "has no given head"),
                  (east + "darcy.wells = wells.csv", "well 2, at (3, 0.5), lies outside"),
                  (east + "boundary.coast.head = 2", "two different heads on one face"),
                  (east + "boundary.east.flux = 2", "are both set"),
                  (east + "mesh.element = P2", "P1")]
        for index, (keys, *phrases) in enumerate(faults):
            with self.subTest(keys):
                self.assert_refused(self.words(f"mesh.file = m.msh\n{keys}"), *phrases,
                                    processes=1 + index % 2)
