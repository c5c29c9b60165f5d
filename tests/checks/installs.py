"""Installs basestock in each way that a user might, outside the checkout, and runs it there.

Usage: installs.py WHEEL [CASE ...], where WHEEL was built from this checkout.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
TOOLS = Path(sys.executable).parent


class UnavailableError(Exception):
    """This machine lacks what a case needs."""


def run(*command, status=0, **variables):
    done = subprocess.run(command, env=os.environ | variables, capture_output=True, text=True)
    assert done.returncode == status, f"{command}\n{done.stdout[-3000:]}\n{done.stderr[-3000:]}"
    return done


def pythons():
    """The interpreters from 3.10 on that are on the path or under pyenv, oldest first."""
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    paths = [shutil.which(f"python3.{minor}") for minor in range(10, 30)]
    found = {sys.version_info.minor: sys.executable}
    for path in filter(None, [*paths, *pyenv.glob("versions/3.*/bin/python")]):
        answer = subprocess.run([path, "-V"], capture_output=True, text=True).stdout
        if minor := re.match(r"Python 3\.(\d\d)", answer):
            found[int(minor[1])] = path
    return [found[minor] for minor in sorted(found)]


def install(*wanted, python=sys.executable, status=0, **variables):
    run(python, "-m", "venv", "--without-pip", "env")
    pip = sys.executable, "-m", "pip", "--python", "env/bin/python"
    return run(*pip, "install", *wanted, status=status, **variables)


def main_job():
    """Solve the examples. Return how it was built, and the warnings on the way."""
    shutil.copytree(ROOT / "examples", "examples")
    for path in [*Path("examples").glob("*.toml"), *Path("examples").glob("*.csv")]:
        run("env/bin/basestock", "solve", path)
    done = run("env/bin/basestock", "solve", "examples/three-stages.toml", "--format", "json")
    assert [stage["echelon_level"] for stage in json.loads(done.stdout)["stages"]] == [26, 15, 9]
    code = (
        "import basestock, json, numpy, platform; print(json.dumps(basestock.build_info() | "
        "{'numpy': numpy.__version__, 'python': platform.python_version()}))"
    )
    return json.loads(run("env/bin/python", "-c", code).stdout), done.stderr


def checkout():
    run("git", "clone", "--quiet", ROOT, "source")
    return Path("source").resolve()


def wheel():
    """The wheel, repaired, with no extras."""
    run(TOOLS / "auditwheel", "repair", WHEEL, PATH=f"{TOOLS}{os.pathsep}{os.environ['PATH']}")
    (repaired,) = Path("wheelhouse").glob("*manylinux*.whl")
    install(repaired)
    built, _ = main_job()
    assert built["extension"]
    for extra, *options in (
        ("plot", "--plot", "levels.png"),
        ("xlsx", "--output", "levels.xlsx"),
        ("dask", "--scheduler", "tcp://127.0.0.1:0"),
    ):
        command = "env/bin/basestock", "solve", "examples/plumbing-supplies.csv", *options
        assert f"basestock[{extra}]" in run(*command, status=2).stderr
    assert "basestock[page]" in run("env/bin/basestock", "serve", status=2).stderr
    return built | {"wheel": repaired.name}


def sdist():
    """The sdist, with Clang, the newest Python and NumPy, and no system Boost."""
    if not shutil.which("clang++"):
        raise UnavailableError("There is no clang++.")
    run(sys.executable, "-m", "build", "--sdist", "--outdir", ".", checkout())
    Path("hidden/boost").mkdir(parents=True)
    Path("hidden/boost/version.hpp").write_text("#error There is no Boost.\n")
    hidden = {"CPLUS_INCLUDE_PATH": str(Path("hidden").resolve())}
    install(*Path().glob("*.tar.gz"), python=pythons()[-1], CXX="clang++", **hidden)
    built, _ = main_job()
    assert built["compiler"].startswith("Clang")
    assert "libboost-headers" in built["boost"]
    return built


def git():
    """A git URL, with GCC, the oldest Python, NumPy 1.26 and the system's Boost."""
    variables = {"CXX": "g++"}
    if not Path("/usr/include/boost").exists():  # then Debian's package is unpacked, not installed
        if not shutil.which("apt-get"):
            raise UnavailableError("There is no system Boost.")
        needs = run("apt-cache", "depends", "libboost-dev").stdout
        run("apt-get", "download", re.search(r"libboost[\d.]+-dev", needs)[0])
        run("dpkg", "--extract", *Path().glob("*.deb"), "boost")
        variables["CPLUS_INCLUDE_PATH"] = str(Path("boost/usr/include").resolve())
    install(f"git+{ROOT.as_uri()}", "numpy==1.26.*", python=pythons()[0], **variables)
    built, _ = main_job()
    assert built["compiler"].startswith("GNU")
    assert "system" in built["boost"]
    return built


def no_compiler():
    """With no compiler, the Python engine takes over with one warning."""
    install(checkout(), CXX="no-such-compiler")
    built, warnings = main_job()
    assert not built["extension"]
    assert warnings.count("warning") == 1
    return built


def compile_error():
    """A real compile error fails the build."""
    source = checkout()
    for path in (source / "cpp").rglob("*.cpp"):
        path.write_text("#error planted\n")
    done = install(source, status=1)
    assert "planted" in done.stdout + done.stderr
    return "refused"


CASES = {case.__name__: case for case in (wheel, sdist, git, no_compiler, compile_error)}

if __name__ == "__main__":
    WHEEL, failed = Path(sys.argv[1]).resolve(), False
    for name in sys.argv[2:] or CASES:
        with tempfile.TemporaryDirectory() as folder:
            os.chdir(folder)
            try:
                print(f"{name}: {CASES[name]()}", flush=True)
            except (UnavailableError, AssertionError) as error:
                print(f"{name}: FAILED. {error!r}".replace("\\n", "\n"), flush=True)
                failed = True
            os.chdir(ROOT)
    sys.exit(failed)
