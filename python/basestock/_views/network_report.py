"""A network's short report."""

from basestock._base.words import figure, percent
from basestock._solutions.network import NetworkSolution
from basestock._solutions.solutions import SERVICE_COLUMNS, Solutions

from .report import Report, total_lines
from .rows import cells, titles


def summarise(solution: NetworkSolution) -> Report:
    """List each stage's orders, stock and service, and then the totals."""
    graph, state, bound = solution.graph, solution.state, solution.lower_bound
    pairs = zip(graph.names, graph.targets, strict=True)
    targets = {name: f"{100 * share:.12g}%" for name, share in pairs if share}
    first = ["stage", "local_level", "expected_stock", "fill_rate", "cycle_service"]
    first += ["target"] * bool(targets)
    names = [*first, "reorder_point", "order_quantity", "safety_stock"]
    (record,) = Solutions.of(solution).records(SERVICE_COLUMNS)
    rows = [cells(x | {"target": targets.get(x["stage"])}, names) for x in record["stages"]]
    notes = [
        f"Customers' fill rate: {percent(state.fill_rate)}",
        *total_lines(state, sum(state.stage_stock.values()), bool(graph.leaving)),
    ]
    title = "Given local levels"
    if solution.is_optimal:
        title = "Optimal local levels" if solution.proved else "Best local levels found"
    if bound is not None and bound < state.total_cost * (1 - 1e-9):
        notes.append(f"No policy of any kind costs less than {figure(bound)}.")
    if (saving := solution.saving) is not None:
        ours = state.stock_cost + solution.figures.backorders[0] @ graph.objective("backorder")
        what = "stock" if len(targets) == len(state.stage_backorders) else "stock and backorders"
        notes.append(
            f"Against sizing each stage alone, for the same service, this saves "
            f"{figure(float(f'{saving:.3g}'))}, which is {saving / (ours + saving or 1):.1%} of "
            f"the cost of {what}."
        )
    notes += ["The figures are exact."] * (solution.accuracy == "exact")
    return Report(title, titles(names), rows, [*notes, *solution.notes], fold=len(first))
