"""Finds Eigen's headers, and prints their folder for CMake."""

import contextlib
import os
import sys
from importlib.metadata import PackageNotFoundError, distribution
from pathlib import Path


def installed() -> Path | None:
    """Return the folder from the system's package, or from conda's or Homebrew's."""
    prefixes = sys.base_prefix, os.path.join(sys.base_prefix, "Library"), "/usr/local", "/usr"
    folders = (Path(prefix, "include", "eigen3") for prefix in (*prefixes, "/opt/homebrew"))
    return next((path for path in folders if (path / "unsupported/Eigen/FFT").exists()), None)


def main() -> None:
    """Print the system's folder, or else that of the Python package, or else nothing."""
    with contextlib.suppress(PackageNotFoundError):
        path = installed() or distribution("cmeel-eigen").locate_file("cmeel.prefix/include/eigen3")
        print(Path(str(path)).as_posix())


if __name__ == "__main__":
    main()
