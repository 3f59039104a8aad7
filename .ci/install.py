"""Make .venv-EXTRA, with pqr and that extra in it. The Makefile runs this.

krovetzstemmer has no wheels. Where there is no C++ compiler, one is borrowed from PyPI.
"""

import os
import shlex
import shutil
import subprocess
import sys
import sysconfig
from importlib.util import find_spec
from pathlib import Path


def check_python() -> None:
    if sys.version_info < (3, 10):  # noqa: UP036  (it runs under whatever Python make found)
        sys.exit("pqr needs Python 3.10 or later; name one, as in: make demo PYTHON=python3.12")
    python = "python{}.{}".format(*sys.version_info)
    if not Path(sysconfig.get_path("include"), "Python.h").exists():
        sys.exit(
            f"Python's headers are missing: install {python}-dev (Debian, Ubuntu) "
            "or python3-devel (Fedora), and run this again"
        )
    if not find_spec("ensurepip"):
        sys.exit(f"Python cannot make environments: install {python}-venv, and run this again")


def has_compiler() -> bool:
    cc, cxx = (
        shlex.split(os.environ.get(name) or sysconfig.get_config_var(name) or usual)
        for name, usual in (("CC", "cc"), ("CXX", "c++"))
    )
    if not (shutil.which(cc[0]) and shutil.which(cxx[0])):
        return False
    trial = [*cxx, "-x", "c++", "-fsyntax-only", "-"]
    return not subprocess.run(trial, input=b"#include <string>", capture_output=True).returncode


def run(*command: object, **variables: str) -> None:
    if status := subprocess.run([*map(str, command)], env=os.environ | variables).returncode:
        sys.exit(status)


def main(extra: str) -> None:
    check_python()
    folder = Path(f".venv-{extra}").absolute()
    run(sys.executable, "-m", "venv", folder)
    pip = (folder / "bin" / "python", "-m", "pip", "--quiet", "--disable-pip-version-check")
    install = (*pip, "install", "--editable", f".[{extra}]")
    if has_compiler():
        run(*install)
    else:
        print("No C++ compiler: borrowing ziglang's, which takes a few minutes.", file=sys.stderr)
        run(*pip, "install", "ziglang")
        # By its path, since pip builds where the environment's modules cannot be imported.
        zig = shlex.join([str(next(folder.glob("lib/*/site-packages/ziglang/zig"))), "c++"])
        run(*install, CC=zig, CXX=zig, LDSHARED=f"{zig} -shared", LDCXXSHARED=f"{zig} -shared")
        run(*pip, "uninstall", "--yes", "ziglang")
    (folder / "installed").touch()


if __name__ == "__main__":
    main(sys.argv[1])
