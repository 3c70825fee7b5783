"""The command line."""
from support import ProgramTest, random_train


class Usage(ProgramTest):
    def test_help_and_version_are_printed_once(self):
        listing = self.exptt("--help", processes=2).stdout
        self.assertEqual(listing.count("exptt round IN.h5 -o OUT.h5 --tol T"), 1)
        self.assertIn("--points POINTS.csv", self.exptt("eval", "-h").stdout)
        self.assertEqual(self.exptt("help", "eval").stdout, self.exptt("eval", "--help").stdout)
        self.assertRegex(self.exptt("--version", processes=2).stdout, r"\Aexptt \d+\.\d+\.\d+\n\Z")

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

    def test_summaries_are_printed_once_unless_quiet(self):
        random_train(5).write(self.folder / "-in.h5")
        words = ("round", "--tol=0", "--output=out.h5", "--", "-in.h5")
        self.assertEqual(self.exptt(*words, processes=2).stdout.count("2 2 2\n"), 1)
        quiet = self.exptt("-q", *words)
        self.assertEqual(quiet.stdout + quiet.stderr, "")
