"""A program that was written against a release keeps working: all of promised.txt remains."""
from interface import SURVEYS, promised
from support import ProgramTest, random_train


class Promise(ProgramTest):
    maxDiff = None

    def assert_remain(self, kind):
        self.assertTrue(promised(kind))
        self.assertEqual(sorted(promised(kind) - set(SURVEYS[kind]())), [], "these are gone")

    def test_functions_and_types_remain(self):
        self.assert_remain("c")

    def test_flags_remain(self):
        self.assert_remain("flag")

    def test_python_names_remain(self):
        self.assert_remain("python")

    def test_json_keys_remain(self):
        self.assert_remain("json")

    def test_keys_take_the_values_that_they_took(self):
        """A range may widen, so the program is asked instead of its tables."""
        random_train(2).write(self.folder / "in.h5")
        self.assertTrue(promised("key"))
        words = [f"--set={assignment}" for assignment in sorted(promised("key"))]
        self.exptt("round", "in.h5", *words, "-o", "out.h5", "--tol", "0")
