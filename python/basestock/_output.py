"""A policy as a table, CSV or JSON, and safe writing of the result."""

import contextlib
import csv
import io
import json
import math
import os
import shutil
from pathlib import Path
from typing import Any

import numpy as np

from ._demand import distribution
from ._errors import InputError, UnboundedError
from ._policy import Policy
from ._report import printable, stretches
from ._steady_state import SteadyState

FORMAT = 1


def as_table(policy: Policy) -> str:
    """Return the printed report."""
    if policy.chain.stages:
        _ = policy.levels
    return f"{policy}\n"


def as_csv(policy: Policy) -> str:
    """Return a row per stage, or per stretch of one level on a continuous chain."""
    rows = _stage_rows(policy) if policy.chain.stages else _stretch_rows(policy)
    totals = _totals(policy)
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([*rows[0], *totals])
    writer.writerows([*map(_cell, row.values()), *totals.values()] for row in rows)
    return text.getvalue()


def as_json(policy: Policy) -> str:
    """Return strict JSON, in which infinite levels are the texts "inf" and "-inf"."""

    def strict(row: dict[str, Any]) -> dict[str, Any]:
        return {key: str(v) if v in (math.inf, -math.inf) else v for key, v in row.items()}

    state = _state(policy)
    result: dict[str, Any] = {"format": FORMAT, "engine": policy.engine, **_totals(policy)}
    result["steady_state"] = state and {k: v for k, v in vars(state).items() if np.isscalar(v)}
    if policy.chain.stages:
        result["stages"] = list(map(strict, _stage_rows(policy)))
    result["stretches"] = list(map(strict, _stretch_rows(policy)))
    return json.dumps(result, indent=2, allow_nan=False) + "\n"


FORMATS = {"table": as_table, "csv": as_csv, "json": as_json}


def write(files: dict[Path, bytes]) -> None:
    """Draft all files before replacing any, so that a failure leaves what was there."""
    drafts = {}
    try:
        for path, data in files.items():
            if path.exists() and not path.is_file():  # a pipe or a device must not be replaced
                path.write_bytes(data)
                continue
            drafts[path] = path.resolve().with_name(f".basestock-{os.urandom(4).hex()}.tmp")
            drafts[path].write_bytes(data)
            if path.exists():
                shutil.copymode(path, drafts[path])
        for path, draft in drafts.items():
            draft.replace(path.resolve())
    except (OSError, RuntimeError) as error:  # the second is for a loop of links
        reason = getattr(error, "strerror", error)
        raise InputError(
            f"{path}: Cannot write the file ({reason}). Choose another path."
        ) from None
    finally:
        for draft in drafts.values():
            with contextlib.suppress(OSError):
                draft.unlink()


def _state(policy: Policy) -> SteadyState | None:
    try:
        return policy.steady_state()
    except UnboundedError:
        return None


def _totals(policy: Policy) -> dict[str, Any]:
    state = _state(policy)
    return {
        "cost": policy.cost if policy._thresholds.cost < math.inf else None,
        "fill_rate": state.fill_rate if state else None,
        "backorder": policy.backorder,
        "distribution": distribution(policy.chain.demand),
    }


def _stage_rows(policy: Policy) -> list[dict[str, Any]]:
    local, state = policy.local_levels, _state(policy)
    return [
        {
            "stage": name,
            "echelon_level": level,
            "local_level": local[name],
            "expected_stock": state.stage_stock[name] if state else None,
        }
        for name, level in policy.levels.items()
    ]


def _stretch_rows(policy: Policy) -> list[dict[str, Any]]:
    return [
        {
            "start": start,
            "end": end,
            "level": policy._level(level),
            "effective_level": policy._level(effective),
            "expected_stock": None if math.isnan(stock) else stock,
        }
        for start, end, level, effective, stock in stretches(policy).tolist()
    ]


def _cell(value: Any) -> Any:
    """Keep a spreadsheet from running a name as a formula."""
    if not isinstance(value, str):
        return value
    text = printable(value)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
