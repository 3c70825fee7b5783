"""Columns go by their names, and rows by their wells."""
import h5py
import numpy as np
from numpy.testing import assert_allclose

from support import ProgramTest, Train

SENSORS = "well,x,y\nMW#1,0.3,0.3\nP 2,0.6,0.4\n3A,0.5,0.8\n"
DATA, SIGMAS = [0.05, 0.07, 0.04], [0.01, 0.02, 0.04]


class Tables(ProgramTest):
    def test_points_go_by_the_names_that_a_fit_took(self):
        y = np.random.default_rng(0).normal(size=(200, 2))
        np.savetxt(self.folder / "s.csv", np.c_[y, 9 + y @ [1, 0.1]], delimiter=",",
                   header="q,K (m/s),head", comments="")
        self.exptt("fit", "s.csv", "--inputs", "K (m/s),q", "-o", "f.h5")
        self.exptt("round", "f.h5", "--tol", "0", "-o", "f.h5", processes=2)
        self.exptt("exp", "f.h5", "-o", "e.h5")
        for table, is_noted in [("2,1", False), ("q,K (m/s)\n1,2", False), ("y2,y1\n1,2", False),
                                ("run id,Q [m3/s],head,k\n5,1,0,2", False), ("a,b\n2,1", True),
                                ("k,rate\n2,1", True)]:
            with self.subTest(table):
                self.file("p.csv", table)
                done = self.exptt("eval", "f.h5", "--points", "p.csv")
                self.assertAlmostEqual(float(done.stdout), 10.2, 6)
                self.assertEqual("in this order: K (m/s), q" in done.stderr, is_noted)
        self.file("p.csv", "q,k\n1,2")
        assert_allclose(self.report("stats", "e.h5", "--points", "p.csv")["realisations"],
                        np.exp(10.2), rtol=1e-4)
        for table in "q,kappa\n1,2", "a,b,c\n1,2,3":
            self.file("p.csv", table)
            self.assert_refused(("eval", "f.h5", "--points", "p.csv"), "no column 'K (m/s)'",
                                processes=2)

    def likelihood(self, data, *words, noise=None, sensors=SENSORS):
        """The words for the likelihood of G_j(y) = (j + 1) y / 100."""
        Train([np.array([[[0.0], [0.01]]])], np.c_[[1.0, 2, 3]]).write(self.folder / "g.h5")
        return ("likelihood", "g.h5", "-o", "l.h5", "--tol", "0", *words,
                "--sensors", self.file("s.csv", sensors), "--data", self.file("d.csv", data),
                *(("--noise", self.file("n.csv", noise)) if noise else ()))

    def assert_likelihood(self, words, covariance, processes=1):
        self.exptt(*words, processes=processes)
        y = np.c_[[-1.0, 0, 2]]
        misfits = DATA - y * [0.01, 0.02, 0.03]
        assert_allclose(Train.read(self.folder / "l.h5").values(y).ravel(),
                        -0.5 * (misfits @ np.linalg.inv(covariance) * misfits).sum(1), rtol=1e-8)

    def test_data_and_noise_go_by_their_names_and_wells(self):
        whole = ("well,x,y,sigma,head (m)\nMW#1,0.3,0.3,0.01,0.05\nP 2,0.6,0.4,0.02,0.07\n"
                 "3A,0.5,0.8,0.04,0.04\n")
        for index, (data, noise, sensors) in enumerate([
                (whole, None, whole), (whole, whole, SENSORS),
                (",name,level,sd\n0,3A,0.04,0.04\n1,mw#1,0.05,0.01\n2,P 2,0.07,0.02", None,
                 SENSORS),
                ("P 2,3A,MW#1\n0.07,0.04,0.05", "x,y,std\n.3,.3,.01\n.6,.4,.02\n.5,.8,.04",
                 SENSORS),
                ("head_1,head_2,head_3\n0.05,0.07,0.04",
                 "sigma_1,sigma_2,sigma_3\n1e-4,0,0\n0,4e-4,0\n0,0,16e-4", SENSORS),
                ("id,value\n2,0.07\n1,0.05\n3,0.04", "0.01 0.02 0.04",
                 "id,x,y\n1,0,0\n2,0,1\n3,1,1")]):
            with self.subTest(data):
                self.assert_likelihood(self.likelihood(data, noise=noise, sensors=sensors),
                                       np.diag(np.square(SIGMAS)), 1 + index % 3)
        for noise in ("3A,MW#1,P 2\n3,1,0\n1,2,0\n0,0,1",
                      "well,3A,MW#1,P 2\nP 2,0,0,1\n3A,3,1,0\nMW#1,1,2,0"):
            self.assert_likelihood(self.likelihood("0.05 0.07 0.04", noise=noise),
                                   [[2, 0, 1], [0, 1, 0], [1, 0, 3]])

    def test_data_may_come_from_a_pipe(self):
        words = self.likelihood("", "--sigma", "1")
        self.exptt(*words, "--data", "/dev/stdin", input="well,head\n3A,3\nMW#1,1\nP 2,2\n")
        assert_allclose(Train.read(self.folder / "l.h5").values(np.c_[[100.0]]), 0, atol=1e-9)

    def test_data_that_may_belong_elsewhere_are_refused(self):
        for data, cause in [("a,b\n1,2\n3,4\n5,6", "name that of the observed values"),
                            ("well,value\nP 2,1\nMW1,2\n3A,3", "lacks the name 'MW#1'"),
                            ("x,y,value\n.6,.4,1\n.3,.3,2\n.5,.8,3", "observation 1 has x = 0.6")]:
            self.assert_refused(self.likelihood(data, "--sigma", "1"), "d.csv", cause, processes=2)

    def test_wells_and_measurements_may_have_names(self):
        self.file("a.ini", "problem.kind = darcy\nmesh.cells = 4\n[field]\nmodes = 2\n"
                           "measurements = t.csv\n[darcy]\nwells = t.csv\nsamples = 1\n"
                           "[likelihood]\nsensors = s.csv\n")
        heads = []
        for table, sensors in [
                ("0.3 0.6 2\n0.7 0.2 -1", "0.5 0.25\n0.4 0.5"),
                ("Well ID;Y;X;Q\n12A;0,6;0,3;2\n7;0,2;0,7;-1",
                 "y,x,from,to\n.25,.5,01.02.2020,1-Feb-21\n.5,.4,9.2.20,2021-02-01"),
                ("y,x,rate,remark\nm,m,m3/d,text\n.6,.3,2,\n.2,.7,-1,",
                 "y,x\n.25,.5,dry\n.5,.4"),
                ('"y" "x" "q"\n"1" .6 .3 2\n"2" .2 .7 -1', "Y (m)  X (m)\n.25 .5\n.5 .4"),
                ("MW#1,0.3,0.6,2 # deep\n\"Hill, 2\",0.7,0.2,-1", ",x,y\n0,.5,.25\n1,.4,.5")]:
            self.file("t.csv", table)
            self.file("s.csv", sensors)
            self.exptt("run", "a.ini", "-o", "w.h5")
            with h5py.File(self.folder / "w.h5") as file:
                heads.append(file["values"][()])
        assert_allclose(heads[1:], [heads[0]] * 4)
        for table, cause in [("x,y,value,depth\n.3,.6,high,9", "'value' holds more text"),
                             ("x,y,value,error\n.3,.6,2,<0.1", "'<0.1', which is not"),
                             ("x,y,k,depth\n.3,.6,2.5 m/d,9", "'2.5 m/d', which is not")]:
            self.file("t.csv", table)
            self.assert_refused(("run", "a.ini", "-o", "w.h5"), "t.csv", cause)

    def test_values_at_the_nodes_may_stand_beside_their_positions(self):
        self.file("a.ini", "problem.kind = exponent\nmesh.cells = 1\n[field]\n"
                           "modes_file = g.csv\nmean_file = m.csv\n")
        self.file("g.csv", "x,y,g2,g1\n0,0,1,2\n1,0,3,4\n0,1,5,6\n1,1,7,8")
        self.file("m.csv", "variance,mean\n0,9\n0,8\n0,7\n0,6")
        self.exptt("run", "a.ini", "-o", "h.h5", processes=3)
        with h5py.File(self.folder / "h.h5") as file:
            assert_allclose(file["affine"], [[9, 2, 1], [8, 4, 3], [7, 6, 5], [6, 8, 7]])
        self.file("m.csv", "x,y,k\n0,0,1\n1,0,3\n1,1,5\n0,1,7")
        self.assert_refused(("run", "a.ini"), "m.csv: row 3 has x = 1", processes=2)
