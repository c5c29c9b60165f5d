"""Runs code in a new interpreter."""

import os
import subprocess
import sys
import textwrap


def run(code, **variables):
    command = [sys.executable, "-c", textwrap.dedent(code)]
    return subprocess.run(
        command, env=os.environ | variables, capture_output=True, text=True, timeout=120
    )
