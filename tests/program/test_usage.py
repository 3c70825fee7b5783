"""The command line."""
import re

from polynomials import polynomial_train
from support import ProgramTest, random_train


class Usage(ProgramTest):
    def test_help_and_version_are_printed_once(self):
        listing = self.exptt("--help", processes=2).stdout
        self.assertEqual(listing.count("exptt round IN.h5 -o OUT.h5 --tol T"), 1)
        self.assertIn("--points POINTS.csv", self.exptt("eval", "-h").stdout)
        self.assertEqual(self.exptt("help", "eval").stdout, self.exptt("eval", "--help").stdout)
        self.assertRegex(self.exptt("--version", processes=2).stdout, r"\Aexptt \d+\.\d+\.\d+\n\Z")

    def test_help_gives_the_defaults_that_commands_use(self):
        def default(command, flag):
            line, = re.findall(rf"^  {flag} .*", self.exptt(command, "--help").stdout, re.M)
            self.assertEqual(line.count("default"), 1)
            return re.search(r"\(default ([^;)]+)", line)[1]

        polynomial_train(["hermite"], [(-0.1, (2,))]).write(self.folder / "h.h5")
        self.file("s.csv", "y1,f\n" + "".join(f"{i / 20 - 2},{i}\n" for i in range(80)))
        self.file("c.ini", "problem.kind = gaussian\ngaussian.modes = 2\n")
        for words in [("posterior", "h.h5"), ("exp", "h.h5"), ("apply", "sin", "h.h5"),
                      ("fit", "s.csv"), ("run", "c.ini")]:
            with self.subTest(words):
                self.assertEqual(float(default(words[0], "--tol")),
                                 self.report(*words, "-o", "out.h5")["tol"])
        self.assertEqual(default("posterior", "--max-rank"), "300")
        self.assertIn("1e-4 for an inversion", self.exptt("run", "--help").stdout)

    def test_the_fourier_field_says_that_it_ignores_z(self):
        config = self.file("c.ini", "mesh.cells = 2\nfield.modes = 2\n")
        for shape, notes in ("cube", 1), ("square", 0):
            done = self.exptt("run", config, "--set", f"mesh.shape={shape}", processes=2)
            self.assertEqual(done.stderr.count("does not vary along z"), notes)

    def test_mistakes_name_their_cause(self):
        good = ("round", "in.h5", "-o", "out.h5", "--tol", "0")
        for words, cause in [((), "a command is missing"),
                             (("ruond",), "did you mean 'round'"),
                             (("evaluate",), "did you mean 'eval'"),
                             (good + ("--tolerance=1",), "did you mean '--tol'"),
                             (good + ("--jsno",), "did you mean '--json'"),
                             (good + ("more.h5",), "unexpected argument 'more.h5'"),
                             (good + ("--json=1",), "takes no value"),
                             (good + ("--set", "solver.tol"), "SECTION.KEY=VALUE"),
                             (good + ("--set", "solver.toll=1"), "did you mean 'solver.tol'"),
                             (good[:4], "--tol T is missing"),
                             (good[:5], "--tol needs a value"),
                             (good[:5] + ("-1",), "at least 0"),
                             (("info",), "FILE.h5 is missing")]:
            with self.subTest(words):
                self.assert_refused(words, cause)
        self.assert_refused(("ruond",), "unknown command", processes=3)

    def test_get_prints_what_a_run_would_use_and_tries_no_output(self):
        run = "run", self.file("a.ini", "[Mesh]\nShape: CUBE\ncells = 3\n[output]\nfile=no/a.h5\n")
        for key, value in [("mesh.shape", "cube"), ("mesh.cells", "5"), ("mesh.file", ""),
                           ("problem.kind", "field")]:
            done = self.exptt(*run, "--get", key, "--set=mesh.cells=5", processes=2)
            self.assertEqual((done.stdout, done.stderr), (value + "\n", ""))
        self.assert_refused((*run, "--get=mesh.cell"), "did you mean 'mesh.cells'")
        self.assert_refused((*run, "--get=mesh.cells", "--json"), "no --json")

    def test_summaries_are_printed_once_unless_quiet(self):
        random_train(5).write(self.folder / "-in.h5")
        words = ("round", "--tol=0", "--output=out.h5", "--", "-in.h5")
        self.assertEqual(self.exptt(*words, processes=2).stdout.count("2 2 2\n"), 1)
        quiet = self.exptt("-q", *words)
        self.assertEqual(quiet.stdout + quiet.stderr, "")
