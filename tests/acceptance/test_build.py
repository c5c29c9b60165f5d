"""The build's settings, as the build backend reads them."""

import email
import subprocess
import sys
import tarfile

import pytest
from support.paths import ROOT

import basestock as bs


def test_a_build_has_the_packages_version_and_uses_nothing_deprecated(tmp_path):
    pytest.importorskip("scikit_build_core", minversion="1.0")
    script = (
        "import sys; sys.path.insert(0, 'build_backend'); import backend; "
        "backend.build_sdist(sys.argv[1])"
    )
    build = subprocess.run(
        [sys.executable, "-c", script, tmp_path], cwd=ROOT, capture_output=True, text=True
    )
    assert build.returncode == 0, build.stderr
    assert "deprecated" not in (build.stdout + build.stderr).lower()
    with tarfile.open(*tmp_path.iterdir()) as archive:
        metadata = archive.extractfile(f"basestock-{bs.__version__}/PKG-INFO").read()
    assert email.message_from_bytes(metadata)["Version"] == bs.__version__
