"""The NumPy twin of the core: docs/method.md, written to be read and to check the C++."""

from basestock._engines.engine import Engine

from . import cost_to_go, follow_units, gradient, march, steady_state, target, tree


class Python(Engine):
    """The engine that needs no extension."""

    name = "python"

    solve = staticmethod(march.solve)
    steady_state = staticmethod(steady_state.steady_state)
    gradient = staticmethod(gradient.gradient)
    unit_cost_to_go = staticmethod(cost_to_go.cost_to_go)
    follow_units = staticmethod(follow_units.follow_units)
    solve_tree = staticmethod(tree.solve_tree)
    least_backorder = staticmethod(target.least_backorder)
