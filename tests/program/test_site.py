"""Measurements, zones, anisotropy and scales, against dense kriging."""
import subprocess

import h5py
import numpy as np

from support import ProgramTest

KERNELS = {"gaussian": lambda s: np.exp(-s**2), "exponential": lambda s: np.exp(-s),
           "matern": lambda s: (1 + 3**0.5 * s) * np.exp(-3**0.5 * s)}

LAYERS = """h = 0.1;
Point(1) = {0, 0, 0, h}; Point(2) = {1, 0, 0, h}; Point(3) = {1, 0.4, 0, h};
Point(4) = {0, 0.4, 0, h}; Point(5) = {1, 1, 0, h}; Point(6) = {0, 1, 0, h};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Line(5) = {3, 5}; Line(6) = {5, 6}; Line(7) = {6, 4};
Curve Loop(1) = {1:4}; Plane Surface(1) = {1}; Curve Loop(2) = {5, 6, 7, -3};
Plane Surface(2) = {2};
Physical Surface("clay") = {1}; Physical Surface("sand") = {2}; Physical Surface("all") = {1, 2};
"""


def kernel(name, variance, metric):
    return lambda a, b: variance * KERNELS[name](
        np.linalg.norm((a[:, None] - b) @ np.transpose(metric), axis=2))


def krige(covariance, nodes, sites, surprises, sigma=0.0):
    """The conditional mean, less the prior one, and the conditional covariance."""
    cross = covariance(nodes, sites)
    solved = np.linalg.solve(covariance(sites, sites) + np.eye(len(sites)) * sigma**2, cross.T)
    return solved.T @ surprises, covariance(nodes, nodes) - cross @ solved


class Site(ProgramTest):
    def field(self, config, processes=1):
        """The report, the nodes, the mean and the modes."""
        self.file("a.ini", "problem.kind = exponent\n" + config)
        report = self.report("run", "a.ini", "-o", "h.h5", processes=processes)["field"]
        with h5py.File(self.folder / "h.h5") as file:
            rows, nodes = file["affine"][()], file["mesh/points"][()]
            if file["mesh"].attrs["element"] in ("P0", b"P0"):
                nodes = nodes[file["mesh/cells"][()]].mean(1)
        return report, nodes, rows[:, 0], rows[:, 1:]

    def table(self, name, header, *columns):
        np.savetxt(self.folder / name, np.column_stack(columns), delimiter=",", header=header,
                   comments="")

    def layers(self):
        self.file("a.geo", LAYERS)
        subprocess.run(["gmsh", "-2", "a.geo"], cwd=self.folder, check=True, capture_output=True)

    def test_conditioning_is_dense_kriging_within_the_reported_truncation(self):
        rng = np.random.default_rng(1)
        sites = np.vstack([rng.uniform(-0.1, 1.1, (20, 2)), [[0.5, 0.5], [1.6, 0.5], [900, 0]]])
        values = rng.normal(-3, 1, len(sites))
        self.table("b.csv", "value,y,x", values, sites[:, 1], sites[:, 0])
        c, s = np.cos(0.5), np.sin(0.5)
        metric = np.array([[c, s], [-s, c]]) / [[0.5], [0.2]]
        for name, method, element, sigma, processes in [
                ("exponential", "dense", "P1", 0, 1), ("exponential", "grid", "P1", 0, 2),
                ("gaussian", "direct", "P1", 0.2, 3), ("matern", "grid", "P2", 0, 1)]:
            with self.subTest(name=name, method=method):
                report, nodes, mean, modes = self.field(
                    f"mesh.cells = {20 if element == 'P1' else 8}\nmesh.element = {element}\n"
                    f"[field]\ncovariance = {name}\nmethod = {method}\nmean = -3\nvariance = 2\n"
                    f"length = 0.5 0.2\nangle = {np.degrees(0.5)}\nmodes = 25\ntol = 1e-3\n"
                    f"measurements = b.csv\nmeasurement_sigma = {sigma}\n", processes)
                shift, covariance = krige(kernel(name, 2, metric), nodes, sites, values + 3, sigma)
                np.testing.assert_allclose(mean, shift - 3, atol=1e-8)
                lost = covariance - modes @ modes.T
                self.assertAlmostEqual(np.diag(lost).max(), report["worst_lost_variance"], 8)
                self.assertAlmostEqual(np.diag(lost)[report["worst_node"]] / 2,
                                       report["worst_lost_share"], 8)
                self.assertGreater(np.linalg.eigvalsh(lost)[0], -1e-2)
                if element == "P1":
                    self.assert_best_share(nodes, covariance, 25, report["share"])

    def assert_best_share(self, nodes, covariance, count, share):
        with h5py.File(self.folder / "h.h5") as file:
            roots = np.sqrt(np.bincount(file["mesh/cells"][()].ravel(), minlength=len(nodes)))
        values = np.linalg.eigvalsh(roots[:, None] * covariance * roots)[::-1]
        self.assertAlmostEqual(share, values[:count].sum() / values.sum(), 3)

    def test_zones_are_independent_and_have_their_own_laws(self):
        self.layers()
        sites = np.array([[0.3, 0.1], [0.7, 0.2], [0.5, 0.8]])
        values = np.array([-8.5, -7.0, -3.5])
        self.file("b.csv", "well,x,y,value\n" + "".join(
            f"BH {i},{x},{y},{v}\n" for i, ((x, y), v) in enumerate(zip(sites, values))))
        for element, processes in ("P0", 3), ("P1", 2), ("P2", 1):
            report, nodes, mean, modes = self.field(
                f"mesh.file = a.msh\nmesh.element = {element}\n[field]\nscale = log10\nmean = -4\n"
                "variance = 0.3\nlength = 0.5\nshare = 0.999999\nmeasurements = b.csv\n"
                "[zone.clay]\nmean = -8\nlength = 1 0.3\n", processes)
            clay = nodes[:, 1] < 0.4 + 1e-9
            self.assertEqual(np.abs(modes[clay] @ modes[~clay].T).max(), 0)
            for part, own, prior, lengths in [(clay, [0, 1], -8, [1, 0.3]),
                                              (~clay, [2], -4, [0.5, 0.5])]:
                shift, covariance = krige(kernel("gaussian", 0.3, np.diag(1 / np.array(lengths))),
                                          nodes[part], sites[own], values[own] - prior)
                np.testing.assert_allclose(mean[part] / np.log(10), prior + shift, atol=1e-8)
                np.testing.assert_allclose(modes[part] @ modes[part].T, covariance * np.log(10)**2,
                                           atol=report["worst_lost_variance"] + 1e-9)
            self.assertLess(report["worst_lost_share"], 1e-4)

    def test_zones_share_the_modes_and_may_be_certain(self):
        self.layers()
        start = "mesh.file = a.msh\nfield.modes = 7\n"
        report, _, _, modes = self.field(start + "zone.clay.mean = 1\nzone.sand.mean = 2\n")
        self.assertEqual((modes.shape[1], set(report["mode_zones"])), (7, {1, 2}))
        _, nodes, mean, modes = self.field(start + "zone.clay.mean = 1\nzone.clay.variance = 0\n")
        np.testing.assert_array_equal(mean, nodes[:, 1] < 0.41)
        np.testing.assert_array_equal(modes.any(1), nodes[:, 1] > 0.41)
        self.assert_refused(("run", "a.ini", "--set", "zone.all.mean=0"), "share cells")
        self.assert_refused(("run", "a.ini", "--set", "zone.silt.mean=0"), "'clay' (1)")

    def test_axes_turn_in_space(self):
        a, b, c = np.radians([30, 20, -50])
        about_z = [[np.cos(a), -np.sin(a), 0], [np.sin(a), np.cos(a), 0], [0, 0, 1]]
        about_y = [[np.cos(b), 0, np.sin(b)], [0, 1, 0], [-np.sin(b), 0, np.cos(b)]]
        about_x = [[1, 0, 0], [0, np.cos(c), -np.sin(c)], [0, np.sin(c), np.cos(c)]]
        metric = (np.array(about_z) @ about_y @ about_x / [2, 1, 0.3]).T
        _, nodes, _, modes = self.field("mesh.shape = cube\nmesh.cells = 3\n[field]\nmodes = 64\n"
                                        "covariance = exponential\nlength = 2 1 0.3\n"
                                        "angle = 30 20 -50\n")
        np.testing.assert_allclose(modes @ modes.T, kernel("exponential", 1, metric)(nodes, nodes),
                                   atol=1e-10)

    def test_the_conductivity_has_the_moments_that_are_given(self):
        for scale in "ln", "log10":
            self.field(f"mesh.cells = 2\n[field]\nmodes = 9\nscale = {scale}\n"
                       "conductivity_mean = 2e-4\nconductivity_deviation = 3e-4\n")
            report = self.report("stats", "h.h5", "--exp")
            np.testing.assert_allclose(report["mean_range"], 2e-4)
            np.testing.assert_allclose(report["variance_range"], 9e-8)
        self.assert_refused(("run", "a.ini", "--set", "field.mean=1"), "both set")

    def test_a_mean_from_a_grid_is_interpolated_at_nodes_and_measurements(self):
        def trend(x, y):
            return 1 + 2 * x - y + 3 * x * y

        x, y = (a.ravel() for a in np.meshgrid([1.2, 0.3, -0.1], [0, 0.2, 0.7, 1]))
        self.table("g.csv", "x,y,value", x, y, trend(x, y))
        self.file("b.csv", f"0.33 0.41 {trend(0.33, 0.41)}\n")
        _, nodes, mean, _ = self.field(
            "mesh.cells = 4\n[field]\nmodes = 3\nmean_grid = g.csv\nmeasurements = b.csv\n", 2)
        np.testing.assert_allclose(mean, trend(*nodes.T), atol=1e-12)
        self.table("g.csv", "x,y,value", x[1:], y[1:], x[1:])
        self.assert_refused(("run", "a.ini"), "g.csv is no whole grid")
        self.table("g.csv", "x,y,value", x + 500, y, x)
        self.assert_refused(("run", "a.ini"), "g.csv has x from 499.9")

    def test_a_map_of_the_mean_serves_every_depth(self):
        self.file("g.csv", "y,x,value\n0,0,1\n0,1,3\n1,0,2\n1,1,4\n")
        _, nodes, mean, _ = self.field("mesh.shape = cube\nmesh.cells = 2\nfield.length = 1\n"
                                       "field.mean_grid = g.csv\n", 3)
        np.testing.assert_allclose(mean, 1 + nodes @ [2, 1, 0], atol=1e-12)

    def test_doubtful_positions_get_a_message(self):
        self.file("a.ini", "mesh.shape = cube\nmesh.cells = 2\nfield.measurements = b.csv\n"
                           "problem.kind = exponent\n")
        self.file("b.csv", "x,y,depth,value\n0,1.5,0,1\n0,0,-20,1\n")
        notes = self.exptt("run", "a.ini").stderr
        self.assertIn("'depth' is taken as the mesh's z", notes)
        self.assertIn("1 measurements lie further from the mesh than it is wide", notes)
        self.assertNotIn("not used", notes)
        self.file("b.csv", "x,y,value,depth\n0,0,1,0.5\n")
        self.assert_refused(("run", "a.ini"), "name the columns of the positions")

    def test_bad_measurements_get_their_cause(self):
        self.file("a.ini", "mesh.cells = 2\nfield.measurements = b.csv\nproblem.kind = exponent\n")
        for text, cause in [("x,y,value\n0,0,1\n1,0,1\n0,0,2\n", "measurements 1 and 3"),
                            ("0,0,0,1\n", "ambiguous"), ("x,y,k,t\n0,0,1,2\n", "and value"),
                            ("x,value\n0,1\n", "no column y"),
                            ("x,y,value,sigma\n0,0,1,-1\n", "negative sigma")]:
            self.file("b.csv", text)
            self.assert_refused(("run", "a.ini", "-o", "h.h5"), "b.csv", cause, processes=2)
