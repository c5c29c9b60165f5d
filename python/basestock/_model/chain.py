"""The chain: what a user describes, checked once and kept with its internal form."""

from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import Any, NoReturn

from basestock._base.checks import duration, known, non_negative, share
from basestock._base.errors import InputError
from basestock._costs.curve import Curve
from basestock._costs.kinds import Cost, frozen, is_data, piecewise, to_curve
from basestock._demand.lots import with_demand
from basestock._demand.models import Demand, Normal

from .continuous import cut_into_segments
from .line import Line
from .stage import Stage, stage_route
from .warehouses import checked_no_stop, checked_stages, checked_warehouses


class Chain:
    """A serial supply chain. It is immutable, and checked when it is made.

    Position x is the travel time to the customer: 0 is the customer and ``length`` the source.
    All rates use one unit of time. Each argument can be read back as an attribute.

    A cost is a number, a `numpy.polynomial` object, a SciPy spline, the result of `piecewise`,
    or any function of one position, which is fitted once by polynomial pieces.

    Parameters
    ----------
    length : float
        L, the travel time from the source to the customer.
    holding : cost
        h(x) >= 0, paid by every unit per unit of time, whether it moves or waits.
    moving : cost, default 0
        m(x) >= -h(x), paid on top per unit of time while a unit moves.
    backorder : float, optional
        b, paid per unit of time for each unit that a customer is waiting for.
    fill_rate : float, optional
        In place of ``backorder``: the share of units to deliver with no wait. `solve` then finds
        the least b whose optimal policy meets it.
    demand : float, CompoundPoisson, NegativeBinomial or Normal
        A number is the rate of Poisson orders, lambda, for one unit each.
    discount : float, default 0
        The continuous discount rate r. Zero means long-run average cost.
    source_holding : float, optional
        The rate for waiting at the source. The default is h(L), as in the paper. Give 0 for a
        supplier's own stock.
    no_stop : iterable of (float, float), optional
        Open intervals in which a unit cannot wait, such as a sea leg.
    warehouses : mapping of float to float, optional
        ``{position: holding rate}``: points where a unit may wait at a rate of their own.

    Raises
    ------
    InputError
        If an argument is invalid, or past a limit (`LimitError`).

    Examples
    --------
    >>> chain = Chain(length=6, holding=1, moving=10, backorder=10, demand=1, discount=0.1)
    >>> chain.replace(demand=2).demand
    2.0
    """

    _arguments: dict[str, Any]
    _curves: dict[str, Curve]
    _line: Line

    def __init__(
        self,
        *,
        length: float,
        holding: Cost,
        moving: Cost = 0,
        backorder: float | None = None,
        fill_rate: float | None = None,
        demand: float | Demand,
        discount: float = 0,
        source_holding: float | None = None,
        no_stop: Iterable[tuple[float, float]] = (),
        warehouses: Mapping[float, float] = MappingProxyType({}),
    ) -> None:
        arguments = {
            "length": length,
            "holding": holding,
            "moving": moving,
            "backorder": backorder,
            "fill_rate": fill_rate,
            "demand": demand,
            "discount": discount,
            "source_holding": source_holding,
            "no_stop": no_stop,
            "warehouses": warehouses,
        }
        self._build(arguments, {})

    @classmethod
    def from_stages(
        cls,
        stages: Iterable[Stage],
        *,
        demand: float | Demand,
        backorder: float | None = None,
        fill_rate: float | None = None,
        discount: float = 0,
    ) -> "Chain":
        """Make a chain of stages, fed by a source that holds stock for free.

        Parameters
        ----------
        stages : iterable of Stage
            In the order that goods flow. The last one faces the customer.
        demand, backorder, fill_rate, discount
            As for `Chain`.

        Returns
        -------
        Chain
        """
        arguments = {
            "stages": stages,
            "demand": demand,
            "backorder": backorder,
            "fill_rate": fill_rate,
            "discount": discount,
        }
        return cls.__new__(cls)._build(arguments, {})

    def replace(self, **changes: Any) -> "Chain":
        """Return a copy with some arguments changed.

        Parameters
        ----------
        **changes
            Arguments of `Chain`, or of `from_stages` for a chain of stages. A function is fitted
            again only if it or ``length`` is among them. A ``backorder`` takes the place of a
            ``fill_rate``, and the other way round.

        Returns
        -------
        Chain
        """
        for name in changes:
            known("argument for this chain:", name, self._arguments)
        if changes.get("backorder") is not None or changes.get("fill_rate") is not None:
            changes = {"backorder": None, "fill_rate": None} | changes
        kept = {n: c for n, c in self._curves.items() if not {n, "length"} & changes.keys()}
        return type(self).__new__(type(self))._build(self._arguments | changes, kept)

    def _build(self, arguments: dict[str, Any], curves: dict[str, Curve]) -> "Chain":
        _check_rates(arguments)
        discount = arguments["discount"]
        if "stages" in arguments:
            arguments["stages"] = checked_stages(arguments["stages"])
            route = stage_route(arguments["stages"], discount)
        else:
            _check_continuous(arguments, curves)
            places = (arguments[name] for name in ("no_stop", "warehouses", "source_holding"))
            route = cut_into_segments(curves["holding"], curves["moving"], discount, *places)
        if isinstance(arguments["demand"], Normal):
            _check_normal(arguments)
        line = with_demand(route, arguments["demand"], arguments["backorder"] or 0.0, discount)
        self.__dict__.update(_arguments=arguments, _curves=curves, _line=line)
        return self

    @property
    def stages(self) -> tuple[Stage, ...]:
        """The stages in the order that goods flow. It is empty for a continuous chain."""
        stages: tuple[Stage, ...] = self._arguments.get("stages", ())
        return stages

    @property
    def length(self) -> float:
        """The travel time from the source to the customer."""
        return self._line.length

    @property
    def backorder(self) -> float | None:
        """The backorder rate b, or None if the chain has a `fill_rate`."""
        return self._line.backorder if self.fill_rate is None else None

    @property
    def fill_rate(self) -> float | None:
        """The service target, or None if the chain has a `backorder`."""
        target: float | None = self._arguments["fill_rate"]
        return target

    @property
    def demand(self) -> float | Demand:
        """The rate of Poisson orders, or the model of demand."""
        demand: float | Demand = self._arguments["demand"]
        return demand

    @property
    def discount(self) -> float:
        """The discount rate r."""
        return self._line.discount

    @property
    def holding(self) -> Cost:
        """The holding rate h. For stages, it is the rate in the lanes."""
        holding: Cost = self._continuous()["holding"]
        return holding

    @property
    def moving(self) -> Cost:
        """The moving rate m. For stages, it is each lane's added cost per unit of time."""
        moving: Cost = self._continuous()["moving"]
        return moving

    @property
    def source_holding(self) -> float | None:
        """The rate for waiting at the source, or None for h(L)."""
        rate: float | None = self._arguments.get("source_holding", 0.0)
        return rate

    @property
    def no_stop(self) -> tuple[tuple[float, float], ...]:
        """The intervals in which a unit cannot wait."""
        return tuple(self._continuous()["no_stop"])

    @property
    def warehouses(self) -> Mapping[float, float]:
        """``{position: holding rate}``. For stages, these are where the lanes end."""
        return MappingProxyType(self._continuous()["warehouses"])

    def _continuous(self) -> dict[str, Any]:
        if not self.stages:
            return self._arguments
        pairs = zip(self._line.segments(), reversed(self.stages), strict=True)
        lanes = [(x, lane, stage) for (x, lane), stage in pairs if lane.end > x]
        return {
            "holding": piecewise({0: 0} | {x: lane.holding_start for x, lane, _ in lanes}),
            "moving": piecewise({0: 0} | {x: s.added_cost / s.lead_time for x, _, s in lanes}),
            "no_stop": [(x, lane.end) for x, lane, _ in lanes if not lane.stoppable],
            "warehouses": {x: stage.holding for x, _, stage in lanes},
        }

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"A Chain is immutable. Use chain.replace({name}=...) for a copy.")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("A Chain is immutable.")

    def __getstate__(self) -> dict[str, Any]:
        # A function may not pickle, or not load in another process, so its fit goes instead.
        fits = {n: curve for n, curve in self._curves.items() if not is_data(self._arguments[n])}
        return self.__dict__ | {"_arguments": self._arguments | fits}

    def __copy__(self) -> "Chain":
        return self

    def __deepcopy__(self, memo: object) -> "Chain":
        return self

    def _key(self) -> tuple[object, ...]:
        return self.stages, self.fill_rate, self._line

    def __eq__(self, other: object) -> bool:
        return self._key() == other._key() if isinstance(other, Chain) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._key())

    def __repr__(self) -> str:
        stated = {n: v for n, v in self._arguments.items() if not _is_default(n, v)}
        listed = ", ".join(f"{name}={value!r}" for name, value in stated.items())
        return f"Chain{'.from_stages' if self.stages else ''}({listed})"


def _is_default(name: str, value: object) -> bool:
    zero = name in ("moving", "discount") and isinstance(value, float) and value == 0
    return zero or value is None or (name in ("no_stop", "warehouses") and not value)


def _check_rates(arguments: dict[str, Any]) -> None:
    """Check, in place, the arguments that both kinds of chain have."""
    backorder, fill_rate = arguments["backorder"], arguments["fill_rate"]
    if (backorder is None) == (fill_rate is None):
        fault = "Neither backorder nor" if backorder is None else "Both backorder and"
        raise InputError(
            f"{fault} fill_rate {'is' if backorder is None else 'are'} given. Give one: the cost "
            "of a unit of waiting demand, or a target such as fill_rate=0.95."
        )
    if fill_rate is None:
        arguments["backorder"] = non_negative("backorder", backorder)
    else:
        arguments["fill_rate"] = share("fill_rate", fill_rate)
    arguments["discount"] = non_negative("discount", arguments["discount"])
    if not isinstance(arguments["demand"], Demand):
        arguments["demand"] = non_negative("demand", arguments["demand"])


def _check_normal(arguments: dict[str, Any]) -> None:
    demand, stages = arguments["demand"], arguments.get("stages")
    if not stages or any(stage.stoppable for stage in stages):
        fault = "the chain lets units wait in a lane" if stages else "the chain has no stages"
    elif arguments["discount"]:
        fault = f"discount is {arguments['discount']:g}"
    elif demand.std and arguments["backorder"] == 0:
        fault = "backorder is 0"
    else:
        return
    raise InputError(
        f"demand is {demand!r}, but {fault}. Normal demand needs stages that are not stoppable, "
        "a backorder rate above 0 and no discounting. Give a Poisson rate or a NegativeBinomial."
    )


def _check_continuous(arguments: dict[str, Any], curves: dict[str, Curve]) -> None:
    """Check a continuous chain's own arguments in place, and add the curves that are missing."""
    length = arguments["length"] = duration("length", arguments["length"])
    if length == 0:
        raise InputError("length is 0. Give the travel time from the source to the customer.")
    arguments["no_stop"] = checked_no_stop(arguments["no_stop"], length)
    arguments["warehouses"] = checked_warehouses(arguments["warehouses"], length)
    if arguments["source_holding"] is not None:
        arguments["source_holding"] = non_negative("source_holding", arguments["source_holding"])
    for name in ("holding", "moving"):
        if name not in curves:
            arguments[name] = frozen(name, arguments[name])
            curves[name] = to_curve(name, arguments[name], length)
