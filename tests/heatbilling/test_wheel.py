"""Installed from a wheel, away from the checkout, the README's commands do the main job."""

import os
import subprocess
import sys
import zipfile

import pytest
from pypdf import PdfReader

from tests.heatbilling.test_manual import readme_commands
from tests.support import CASES, ROOT

pytestmark = pytest.mark.slow


def test_the_wheel_holds_all_that_the_readme_needs(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    [wheel] = tmp_path.glob("*.whl")
    installed = tmp_path / "installed"
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(installed)
    work = tmp_path / "work"
    (work / "tests").mkdir(parents=True)
    (work / "tests" / "cases").symlink_to(CASES)
    program = (
        "import heatbilling.cli as cli;"
        f"assert cli.__file__.startswith({str(installed)!r}); cli.main()"
    )
    for arguments in readme_commands():
        done = subprocess.run(
            [sys.executable, "-c", program, *arguments],
            cwd=work,
            env={"PATH": os.environ["PATH"], "PYTHONPATH": str(installed)},
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
    text = " ".join(
        page.extract_text() for page in PdfReader(work / "invoices/RE-000001.pdf").pages
    )
    # Case B1, and a sentence that only the compiled catalogue has.
    assert "2.299,81" in text
    assert "jahreszeitlichen Gewichtung" in text
    shipped = {path.relative_to(installed) for path in installed.rglob("*")}
    for app in (path.name for path in installed.iterdir() if (path / "__init__.py").exists()):
        sources = (each for each in (ROOT / app).rglob("*.*") if "__pycache__" not in each.parts)
        assert {each.relative_to(ROOT) for each in sources} <= shipped
