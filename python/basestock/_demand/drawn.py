"""Demand as the core draws and counts it, with no lots."""

from .gamma import GammaProcess
from .normal import Normal, NormalProcess
from .orders import Orders
from .process import Demand, Process, kind_of, moments


def process_of(model: float | Demand, may_be_negative: bool = False) -> Process:
    """Return a model's process. Normal demand is taken as gamma, unless it may be negative."""
    if issubclass(kind := kind_of(model), Orders):
        return kind.counted(model)
    mean, std = moments(model)
    if may_be_negative and isinstance(model, Normal):
        return NormalProcess(mean, std)
    return GammaProcess(mean, std) if std > 1e-12 * mean else NormalProcess(mean, 0)
