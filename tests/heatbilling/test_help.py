import re
import subprocess
import sys

from heatbilling.cli import load_commands
from tests.support import ROOT

_HELP = """
import sys
from heatbilling.cli import main
sys.argv[1:] = ["--help"]
main()
print(sorted({"django", "click"} & set(sys.modules)))
"""


def test_the_help_names_each_command_and_loads_none():
    printed = subprocess.check_output([sys.executable, "-c", _HELP], cwd=ROOT, text=True)
    named = re.findall(r"^  ([a-z][a-z-]+)  ", printed, re.MULTILINE)
    assert sorted(named) == sorted(load_commands().commands)
    assert printed.endswith("[]\n")
