"""Outputs that are other files of the run, links, folders, and datasets stored elsewhere."""
import os
import subprocess
from unittest import mock

import h5py
import numpy as np
from numpy.testing import assert_allclose

from support import ProgramTest, Train, affine_train, random_train, relative_error

ROUND = ("round", "h.h5", "--tol=0", "-o")


class Paths(ProgramTest):
    def setUp(self):
        super().setUp()
        self.exponent = affine_train(0.0, np.outer(np.linspace(0.1, 0.5, 6), [1, 0.5]))
        self.exponent.write(self.folder / "h.h5")

    def assert_holds_the_exponent(self, name):
        points = self.exponent.draw(3)
        assert_allclose(Train.read(self.folder / name).values(points), self.exponent.values(points),
                        atol=1e-13)

    def test_one_file_under_two_names(self):
        self.file("a.ini", "[mesh]\ncells = 2\n")
        self.file("m.xdmf.h5", (self.folder / "h.h5").read_bytes())
        self.file("mesh.xdmf", '<?xml version="1.0"?>\n<Xdmf><Domain><Grid><Geometry>'
                  '<DataItem Format="HDF">\n h.h5:/points</DataItem></Geometry></Grid></Domain>'
                  '</Xdmf>')
        (self.folder / "here").symlink_to(".")
        (self.folder / "dangling.h5").symlink_to("u.h5")
        os.link(self.folder / "h.h5", self.folder / "hard.h5")
        for line in ["exp h.h5 -o u.h5 --checkpoint ./u.h5",
                     "exp h.h5 -o dangling.h5 --checkpoint here/u.h5",
                     "run a.ini -o ./k.h5 --set output.exponent=k.h5",
                     "run a.ini -o here/a.ini",
                     "run a.ini --checkpoint a.ini",
                     "run a.ini -o hard.h5 --set mesh.file=h.h5",
                     "run a.ini -o h.h5 --set mesh.file=mesh.xdmf",
                     "fit h.h5 -o ./h.h5",
                     "posterior h.h5 -o ./h.h5",
                     "likelihood h.h5 --data a.ini -o a.ini",
                     "stats m.xdmf.h5 -o m.xdmf"]:
            with self.subTest(line):
                self.assert_refused(line.split(), "the same file", processes=1 + ("fit" in line))

    def test_a_train_is_replaced_in_place(self):
        self.exptt(*ROUND, "./h.h5")
        self.exptt("exp", "h.h5", "-o", "h.h5")
        self.assertLess(relative_error(Train.read(self.folder / "h.h5"), self.exponent), 1e-5)

    def test_links_to_files_that_do_not_exist_yet_stay(self):
        (self.folder / "store").mkdir()
        for name in "u.h5", "state":
            (self.folder / name).symlink_to(f"store/{name}")
        self.exptt("exp", "h.h5", "-o", "u.h5", "--checkpoint", "state")
        self.assertTrue(all((self.folder / name).is_symlink() for name in ("u.h5", "state")))
        self.assertEqual(os.listdir(self.folder / "store"), ["u.h5"])

    def test_colons_with_romio(self):
        (self.folder / "12:30").mkdir()
        with mock.patch.dict(os.environ, OMPI_MCA_io="^ompio"):
            self.exptt(*ROUND, "12:30/a:b.h5", processes=2)
            self.exptt("round", "12:30/a:b.h5", "--tol=0", "-o", "c:d.h5", processes=2)
        self.assert_holds_the_exponent("c:d.h5")

    def test_a_folder_that_one_process_does_not_see(self):
        (self.folder / "elsewhere").mkdir()
        command = [os.environ["EXPTT"], "exp", self.folder / "h.h5", "-o", "u.h5"]
        done = subprocess.run([os.environ["MPIEXEC"], "-n", "1", *command, ":", "-n", "1", "-wdir",
                               self.folder / "elsewhere", *command], cwd=self.folder, timeout=100,
                              capture_output=True, text=True)
        self.assertEqual(done.returncode, 2)
        self.assertRegex(done.stderr, "^exptt: u.h5: process 1 .* not see the same folder")

    def test_a_virtual_dataset_needs_its_sources(self):
        rows = self.exponent.spatial
        layout = h5py.VirtualLayout(rows.shape, "f8")
        for i in range(2):
            with h5py.File(self.folder / f"part{i}.h5", "w") as part:
                part["rows"] = rows[3 * i:3 * i + 3]
            layout[3 * i:3 * i + 3] = h5py.VirtualSource(f"part{i}.h5", "rows", (3, 3))
        with h5py.File(self.folder / "h.h5", "r+") as file:
            del file["spatial"]
            file.create_virtual_dataset("spatial", layout)
        for processes in 1, 2:
            self.exptt(*ROUND, "u.h5", processes=processes)
            self.assert_holds_the_exponent("u.h5")
        h5py.File(self.folder / "part1.h5", "w").close()
        self.assert_refused([*ROUND, "u.h5"], "/spatial", "part1.h5")
        (self.folder / "part0.h5").unlink()
        self.assert_refused([*ROUND, "u.h5"], "/spatial", "part0.h5", processes=2)

    def test_a_missing_filter_is_named(self):
        train = random_train(500)
        train.spatial[:] = 1
        train.write(self.folder / "h.h5", compression="lzf")
        with mock.patch.dict(os.environ, HDF5_PLUGIN_PRELOAD="::"):
            self.assert_refused([*ROUND, "u.h5"], "h.h5", "'lzf'", processes=2)
