"""The rules of docs/architecture.md: the layers, and a test for each public function."""
import re
import unittest

from support import BUILD, ROOT, exported_functions, symbols

SOURCE = ROOT / "src"


def layers():
    """The folders in the order of the table."""
    return re.findall(r"^\| `([a-z/]+)/` \|", (ROOT / "docs/architecture.md").read_text(), re.M)


def folder_of(path):
    return path.parent.relative_to(SOURCE).as_posix()


def includes():
    """Each file of src/, with each header of src/ that it includes."""
    for path in SOURCE.rglob("*.[ch]"):
        for name in re.findall(r'^\s*#\s*include ["<](.*?)[">]', path.read_text(), re.M):
            found = [place / name for place in (path.parent, SOURCE) if (place / name).exists()]
            yield from ((path, header.resolve()) for header in found[:1])


def top(path):
    return path.relative_to(SOURCE).parts[0]


class Structure(unittest.TestCase):
    maxDiff = None

    def test_the_table_has_every_folder(self):
        self.assertCountEqual(layers(), {folder_of(path) for path in SOURCE.rglob("*.[ch]")})

    def test_no_folder_includes_one_below_it(self):
        pairs, place = list(includes()), layers().index
        self.assertTrue(pairs)
        self.assertEqual([f"{path} includes {header}" for path, header in pairs
                          if place(top(header)) > place(top(path))], [])

    def test_the_program_includes_no_more_of_the_library_than_its_public_headers(self):
        """Both suggest names for a mistyped one, by a header that needs nothing of the library."""
        shared = SOURCE / "base/spelling.h"
        self.assertEqual([f"{path} includes {header}" for path, header in includes()
                          if path == shared
                          or top(path) == "cli" and top(header) != "cli" and header != shared], [])

    def test_a_unit_test_calls_every_public_function(self):
        """Object files count, since a linked test also holds the library's own calls."""
        sources = [*(ROOT / "tests/unit").rglob("*.c"), *(ROOT / "tests/support").glob("*.c")]
        objects = [path for source in sources
                   for path in (BUILD / "tests").rglob(f"{source.name}.o")]
        self.assertIn("exptt_exp", exported_functions())
        self.assertEqual(sorted(exported_functions() - symbols("--undefined-only", *objects)), [])

    def test_every_public_function_that_takes_a_train_is_tried_on_a_compact_one(self):
        """One that needs cores must take them from train_formed; see src/tt/affine.h."""
        headers = "".join(path.read_text() for path in (ROOT / "include/exptt").glob("*.h"))
        takers = set(re.findall(r"(exptt_\w+)\([^()]*const exptt_train \*", headers))
        tried = re.findall(r"(exptt_\w+)\(", (ROOT / "tests/unit/tt/test_affine.c").read_text())
        self.assertIn("exptt_exp", takers)
        self.assertEqual(sorted(takers - set(tried)), [])
