"""Nengo's own tests pass on this backend. `nengo.ini` has the exclusions and their reasons."""

import os
import re
import subprocess
import sys
from importlib.metadata import entry_points
from pathlib import Path

import event_backend

PASSED_BY_THE_REFERENCE = 541


def test_nengos_own_tests():
    command = [sys.executable, "-m", "pytest", "-c", "nengo.ini", "--pyargs", "nengo", "-q"]
    if not entry_points(group="nengo.backends", name="event"):  # a checkout that is not installed
        command += ["-k", "not test_entry_point"]
    environment = {name: value for name, value in os.environ.items() if "PYTEST" not in name}
    environment["PYTHONPATH"] = str(Path(event_backend.__file__).parents[1])
    result = subprocess.run(
        [*command, "--tb=short"],
        cwd=Path(__file__).parent,
        env=environment,
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stdout + result.stderr
    assert int(re.findall(r"(\d+) passed", result.stdout)[-1]) >= PASSED_BY_THE_REFERENCE
