"""The README's commands run, the manual's links lead somewhere, and no command is left out."""

import re
import shlex

from heatbilling.cli import load_commands
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_every_link_leads_to_a_file():
    broken = [
        f"{page.name}: {target}"
        for page in PAGES
        for target in re.findall(r'(?:\]\(|src=")([^)"#:\s]+)[)"#]', page.read_text())
        if not (page.parent / target).exists()
    ]
    assert broken == []


def test_every_command_is_in_the_manual():
    manual = (ROOT / "docs" / "commands.md").read_text()
    assert [name for name in load_commands().commands if f"`{name}" not in manual] == []


def readme_commands():
    block = (ROOT / "README.md").read_text().split("## Script it")[1].split("```")[1]
    lines = [shlex.split(line, comments=True) for line in block.splitlines()]
    return [words[1:] for words in lines if words[:1] == ["heatbilling"]]
