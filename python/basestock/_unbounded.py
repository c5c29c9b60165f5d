"""Says why an optimal policy has no steady state, and what to change."""

from ._chain import Chain
from ._checks import shown
from ._line import Line


def why_unbounded(chain: Chain) -> str:
    """Say why the source releases every unit, and what to change."""
    for stage in chain.stages:
        if stage.holding == 0 or (stage.stoppable and stage.transit_holding == 0):
            field = "holding" if stage.holding == 0 else "transit_holding"
            return (
                f"The source releases every unit, because {field} at {shown(stage.name)} is "
                "0 and stock there is free. Give it a rate above 0."
            )
    rate = chain._line.column("waiting")[-1]
    return (
        f"The source releases every unit, because waiting there, at {rate:g}, costs no less than "
        "moving downstream to wait. Give a lower source_holding (0 for a supplier's own "
        "stock), or a higher holding rate downstream."
    )


def why_idle(line: Line) -> str:
    """Say why the source releases no unit."""
    return (
        f"The source releases nothing, because at a discount of {line.discount:g}, moving a unit "
        f"to a customer costs more than paying a backorder rate of {line.backorder:g} for ever. "
        "Raise backorder, or lower the discount or the costs along the way."
    )
