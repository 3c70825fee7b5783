"""The manual and the man page list the keys that the program takes."""
import re
import subprocess

from support import BUILD, ROOT, ProgramTest, key_reference


class Keys(ProgramTest):
    def test_the_reference_is_up_to_date(self):
        written = subprocess.check_output(BUILD / "describe_keys", text=True)
        self.assertEqual((ROOT / "docs/keys.md").read_text(), written,
                         "run: cmake --build build --target keys")

    def test_the_reference_has_every_key_of_the_sources(self):
        reference = key_reference()
        sources = "".join(path.read_text() for path in (ROOT / "src/settings/keys").glob("*.c"))
        self.assertCountEqual(reference, re.findall(r'\{\s*"([^"]+)",\s*KEY_', sources))
        self.assertEqual(reference["fit.held_out"][:2], ("0.15", "A number from 0.001 to 0.9"))
        self.assertEqual(reference["mesh.element"][:2], ("", "P0, P1 or P2"))

    def test_the_man_page_says_the_same(self):
        page = re.sub(r"\\f[BR]|\\&|\\", "", (BUILD / "generated/exptt.1").read_text())
        for key, (default, values, meaning) in key_reference().items():
            heading = f"{key} = {default}" if default else key
            entry = f".TP\n{heading}\n{values}.\n{meaning}.\n".replace("\\", "")
            self.assertTrue(entry in page, entry)
