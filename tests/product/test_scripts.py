"""Faults that a release had. Each folder of tests/scripts has a shell script, cmd, with its inputs.
The script exits with 0 only when pqr is right."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.helpers import ROOT, needs

SCRIPTS = ROOT / "tests" / "scripts"
CASES = [
    pytest.param(path.name, marks=[needs("catboost")] if "catboost" in path.name else [])
    for path in sorted(SCRIPTS.iterdir())
]


@pytest.mark.skipif(not shutil.which("bash"), reason="the scripts need bash")
@pytest.mark.parametrize("case", CASES)
def test_the_script_finds_no_fault(case, tmp_path):
    folder = shutil.copytree(SCRIPTS / case, tmp_path / case)
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    variables = os.environ | {"PATH": path, "PYTHONPATH": str(ROOT)}
    done = subprocess.run(
        ["bash", "cmd"], cwd=folder, env=variables, capture_output=True, text=True, timeout=200
    )
    assert done.returncode == 0, done.stdout + done.stderr
