"""Helpers that tests of all apps share."""

import json
from pathlib import Path
from textwrap import dedent

from click.testing import CliRunner

ROOT = Path(__file__).parents[1]
CASES = ROOT / "tests" / "cases"
SAMPLES = ROOT.parent / "shared" / "samples"


class Heatbilling:
    """Runs commands as an operator's script would."""

    def __init__(self, folder):
        self.folder = folder

    def run(self, *arguments):
        from heatbilling.cli import load_commands

        return CliRunner().invoke(
            load_commands(), list(map(str, arguments)), catch_exceptions=False
        )

    def __call__(self, *arguments):
        """Return the standard output of a command that must succeed."""
        result = self.run(*arguments)
        assert result.exit_code == 0, result.stderr
        return result.stdout

    def json(self, *arguments):
        return json.loads(self(*arguments, "--json"))

    def refused(self, *arguments):
        """Return the standard error of a command that must be refused."""
        result = self.run(*arguments)
        assert result.exit_code != 0, result.stdout
        return result.stderr

    def file(self, name, text):
        path = self.folder / name
        path.write_text(dedent(text).lstrip("\n"), encoding="utf-8")
        return path

    def load(self, kind, text, *options):
        """Import `text` as a file of `kind`."""
        return self.json("import", kind, self.file(f"{kind}.csv", text), *options)
