"""What the Makefile's installer says and decides before it installs anything."""

import runpy
import sysconfig

import pytest

from tests.helpers import ROOT

INSTALL = runpy.run_path(str(ROOT / ".ci" / "install.py"))


def test_missing_headers_get_one_line(tmp_path, monkeypatch):
    monkeypatch.setattr(sysconfig, "get_path", lambda name: str(tmp_path))
    with pytest.raises(
        SystemExit, match=r"^Python's headers are missing: install python3\.\d+-dev.*$"
    ):
        INSTALL["check_python"]()


def test_a_compiler_must_be_there_and_compile(tmp_path, monkeypatch):
    for name in ("CC", "CXX"):
        monkeypatch.setenv(name, "true")
    assert INSTALL["has_compiler"]()
    monkeypatch.setenv("CXX", "false")
    assert not INSTALL["has_compiler"]()
    monkeypatch.setenv("CXX", str(tmp_path / "absent"))
    assert not INSTALL["has_compiler"]()
