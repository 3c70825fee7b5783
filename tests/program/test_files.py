"""Files of trains: what is read, what is written, and what is refused."""
import resource

import h5py
import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from support import ProgramTest, Train, random_train

ROUND = ("round", "in.h5", "-o", "out.h5", "--tol", "0")


class GoodFiles(ProgramTest):
    def test_a_train_survives_any_number_of_processes(self):
        for nodes, processes in (0, 1), (0, 2), (1, 3), (2, 3), (7, 1), (7, 2), (150000, 2):
            with self.subTest(nodes=nodes, processes=processes):
                train = random_train(nodes, bases=["hermite", "legendre", "laguerre"])
                train.log_scale = np.linspace(-3, 3, nodes) if nodes > 2 else 1.5
                train.write(self.folder / "in.h5")
                self.exptt(*ROUND, processes=processes)
                result, points = Train.read(self.folder / "out.h5"), train.draw(5)
                self.assertEqual((result.bases, result.spatial is None), (train.bases, nodes == 0))
                assert_allclose(result.values(points), train.values(points), atol=1e-12)

    def test_eval_prints_all_nodes_in_order(self):
        for nodes, samples, processes in (0, 5000, 1), (2, 3, 3), (7001, 3, 3):
            train = random_train(nodes, bases=["laguerre", "hermite", "legendre"])
            points = train.draw(samples)
            values = self.evaluate(train.write(self.folder / "in.h5"), points, processes)
            assert_allclose(values, train.values(points), atol=1e-13)
        listed = self.report("eval", "in.h5", "--points=points.csv", processes=2)
        assert_allclose(listed["values"], values, atol=1e-13)

    def test_other_types_and_storage_read_alike(self):
        train = random_train(5, bases=["legendre"] * 3)
        train.cores = [np.round(50 * core) for core in train.cores]
        train.spatial = np.round(9 * train.spatial)
        points = train.draw(3)
        for storage in {"dtype": ">f4"}, {"dtype": "i2", "compression": "gzip", "shuffle": True}:
            with h5py.File(train.write(self.folder / "in.h5", **storage), "r+") as file:
                file.attrs.update(format=np.bytes_("exptt"), format_version=[1.0], note=1j)
                file["cores/1"].attrs["basis"] = np.array([b"Legendre  "])
                file["cores/readme"] = file["unknown/object"] = "ignored"
            assert_allclose(self.evaluate("in.h5", points, 2), train.values(points), atol=1e-8)

    def test_the_output_has_checksums_the_mesh_and_a_record(self):
        points, cells = np.random.default_rng(0).random((4, 2)), [[0, 1, 2], [1, 3, 2]]
        with h5py.File(random_train(4).write(self.folder / "in.h5"), "r+") as file:
            file["mesh/points"], file["mesh/cells"] = points, np.int32(cells)
        report = self.report(*ROUND, processes=3)
        with h5py.File(self.folder / "out.h5") as file:
            assert_array_equal(file["mesh/points"], points)
            assert_array_equal(file["mesh/cells"], cells)
            self.assertTrue(all(file[n].fletcher32 for n in ("spatial", "cores/2", "mesh/cells")))
        info = self.report("info", "out.h5", processes=2)
        self.assertEqual(info["ranks"], [2, 2, 2])
        self.assertEqual(info["report"]["seconds"]["solve"], report["seconds"]["solve"])
        self.assertEqual((info["mesh"]["cells"], info["mesh"]["element"]), (2, "P1"))
        self.assertIn("tol = 0", info["settings"])
        self.assertIn(info["exptt_version"], self.exptt("--version").stdout)

    def test_odd_paths_and_links_are_written_through(self):
        folder = self.folder / ("é & a:b " + "x" * 240)
        folder.mkdir()
        source = random_train(3).write(folder / "in put.h5")
        (folder / "real.h5").write_text("earlier")
        (folder / "link.h5").symlink_to("real.h5")
        self.exptt("round", source, "-o", folder / "link.h5", "--tol=0", processes=2)
        self.assertEqual(len(Train.read(folder / "real.h5").spatial), 3)
        self.assertEqual(len(list(folder.iterdir())), 3)


class BadFiles(ProgramTest):
    def setUp(self):
        super().setUp()
        self.path = random_train(9).write(self.folder / "in.h5")
        self.file("out.h5", "an earlier result")

    def test_missing_truncated_and_foreign_files(self):
        whole = self.path.read_bytes()
        for processes in 1, 3:
            for content, cause in (whole[:-100], "truncated"), (b"1,2\n", "not an HDF5"):
                self.path.write_bytes(content)
                self.assert_refused(ROUND, "in.h5", cause, processes=processes)
            h5py.File(self.path, "w").close()
            self.assert_refused(ROUND, "in.h5", "not an exptt file", processes=processes)
            self.path.unlink()
            self.assert_refused(ROUND, "in.h5", "No such file", processes=processes)

    def test_faulty_objects(self):
        last_row_nan = np.ones((9, 2))
        last_row_nan[8, 1] = np.nan
        faults = [("spatial", last_row_nan, "spatial[8, 1] is NaN"),
                  ("cores/1", np.ones((3, 3, 2)), "ranks do not match"),
                  ("spatial", np.ones((9, 3)), "ranks do not match"),
                  ("spatial", None, "no /spatial"),
                  ("cores/1", None, "no dataset /cores/1"),
                  ("cores/1", np.ones((2, 2)), "2 dimensions instead of 3"),
                  ("cores/2", np.ones((2, 3, 1)) * 1j, "real numbers"),
                  ("cores/2", np.full((2, 3, 1), np.inf), "infinite"),
                  ("log_scale", np.ones(4), "/log_scale has shape (4)"),
                  ("mesh/points", np.ones((4, 2)), "9 nodes")]
        for index, (name, data, cause) in enumerate(faults):
            with self.subTest(cause):
                with h5py.File(random_train(9).write(self.path), "r+") as file:
                    file.pop(name, None)
                    if data is not None:
                        file[name] = data
                self.assert_refused(ROUND, "in.h5", cause, processes=3 - index % 3)

    def test_faulty_attributes(self):
        with h5py.File(self.path, "r+") as file:
            file["cores/1"].attrs["basis"] = "chebyshev"
        self.assert_refused(ROUND, "/cores/1", "chebyshev")
        with h5py.File(self.path, "r+") as file:
            file.attrs["format_version"] = 4
        self.assert_refused(ROUND, "version 4 is newer", processes=2)

    def test_a_shape_that_the_file_cannot_hold(self):
        with h5py.File(self.path, "r+") as file:
            del file["spatial"]
            file.create_dataset("spatial", (10**9, 2), "f8", chunks=(100, 2))
        self.assert_refused(ROUND, "/spatial", "cannot hold")

    def test_a_damaged_chunk_on_the_last_process(self):
        random_train(300000).write(self.path)
        self.exptt("round", "in.h5", "-o", "in.h5", "--tol", "0")
        with h5py.File(self.path) as file:
            rows = file["spatial"].id
            offset = rows.get_chunk_info(rows.get_num_chunks() - 1).byte_offset
        damaged = bytearray(self.path.read_bytes())
        damaged[offset + 80] ^= 1
        self.path.write_bytes(damaged)
        self.assert_refused(ROUND, "in.h5", "/spatial", "checksum", processes=3)

    def test_unwritable_outputs_are_found_before_the_input_is_read(self):
        self.path.unlink()
        for path, cause in ("no/out.h5", "does not exist"), (".", "folder"), ("out.h5/a", "Not a"):
            self.assert_refused(("round", "in.h5", "--tol=0", "-o", path), path, cause, processes=2)

    def test_lack_of_space_leaves_the_earlier_output(self):
        def limit_files():
            resource.setrlimit(resource.RLIMIT_FSIZE, (9 << 20, 9 << 20))

        random_train(400000, rank=3).write(self.path)
        for processes in 1, 2:
            self.assert_refused(ROUND, "out.h5", "too large", code=1, processes=processes,
                                preexec_fn=limit_files)
