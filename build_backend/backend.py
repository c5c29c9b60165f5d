"""scikit-build-core's backend, asking for Boost and Eigen only where the system has none."""

import os
import shlex
import subprocess
from typing import Any

from scikit_build_core import build
from scikit_build_core.build import (  # noqa: F401
    build_editable,
    build_sdist,
    build_wheel,
    get_requires_for_build_sdist,
    prepare_metadata_for_build_editable,
    prepare_metadata_for_build_wheel,
)

import eigen


def get_requires_for_build_wheel(config_settings: Any = None) -> list[str]:
    """Return what building a wheel needs."""
    return [*build.get_requires_for_build_wheel(config_settings), *_boost(), *_eigen()]


def get_requires_for_build_editable(config_settings: Any = None) -> list[str]:
    """Return what an editable install needs."""
    return [*build.get_requires_for_build_editable(config_settings), *_boost(), *_eigen()]


def _eigen() -> list[str]:
    return [] if eigen.installed() else ["cmeel-eigen>=3.4,<4"]


def _boost() -> list[str]:
    compiler = shlex.split(f"{os.environ.get('CXX', 'c++')} {os.environ.get('CXXFLAGS', '')}")
    probe = os.path.join(os.path.dirname(__file__), "has_boost.cpp")
    try:
        subprocess.run([*compiler, "-E", probe], capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        return ["libboost-headers>=1.86,<2"]
    return []
