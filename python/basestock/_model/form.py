"""All that is known about a chain: what was described, and the line that engines take."""

from typing import Any, NamedTuple

from basestock._base.checks import non_negative, share
from basestock._base.errors import InputError
from basestock._demand.process import Demand, Setting, kind_of

from .continuous import Continuous
from .line import Line, Route
from .staged import Staged


class Terms(NamedTuple):
    """The arguments that every kind of chain has."""

    demand: float | Demand
    backorder: float | None
    fill_rate: float | None
    discount: float

    @classmethod
    def of(cls, demand: Any, backorder: Any, fill_rate: Any, discount: Any) -> "Terms":
        """Check them."""
        if (backorder is None) == (fill_rate is None):
            fault = "Neither backorder nor" if backorder is None else "Both backorder and"
            raise InputError(
                f"{fault} fill_rate {'is' if backorder is None else 'are'} given. Give one: the "
                "cost of a unit of waiting demand, or a target such as fill_rate=0.95."
            )
        if fill_rate is None:
            backorder = non_negative("backorder", backorder)
        else:
            fill_rate = share("fill_rate", fill_rate)
        discount = non_negative("discount", discount)
        if not isinstance(demand, Demand):
            demand = non_negative("demand", demand)
        return cls(demand, backorder, fill_rate, discount)


class Form(NamedTuple):
    """The inside of a `Chain`."""

    terms: Terms
    layout: Staged | Continuous
    route: Route
    line: Line
    note: str = ""  # for the chain's records, from the table that it was read from

    @classmethod
    def of(cls, terms: Terms, layout: Staged | Continuous, route: Route | None = None) -> "Form":
        """Make the line, and refuse demand that does not suit it."""
        route = route or layout.route(terms.discount)
        setting = Setting(
            length=route.length,
            stoppable_time=route.stoppable_time,
            ends=route.table["end"],
            last_lane=route.last_lane,
            has_stages=bool(layout.stages),
            waits_in_lanes=any(stage.stoppable for stage in layout.stages),
            discount=terms.discount,
            backorder=terms.backorder,
        )
        demand = kind_of(terms.demand).of(terms.demand, setting)
        backorder = terms.backorder or 0.0
        line = Line(route.table, route.customer_holding, backorder, demand, terms.discount)
        return cls(terms, layout, route, line)

    def replace(self, changes: dict[str, Any]) -> "Form":
        """Return a copy with some of the chain's arguments changed."""
        of_layout = {name: value for name, value in changes.items() if name not in Terms._fields}
        terms = Terms.of(*(changes.get(name, getattr(self.terms, name)) for name in Terms._fields))
        layout = self.layout.replace(of_layout) if of_layout else self.layout
        route = None if of_layout or "discount" in changes else self.route
        return self.of(terms, layout, route)._replace(note=self.note)
