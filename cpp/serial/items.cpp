#include "serial/items.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>

#include "base/errors.hpp"
#include "serial/target.hpp"

namespace basestock {
namespace {

// Fills in the item's place in each column. Its segments start at `first`.
void solve(const Item& item, std::size_t index, std::size_t first, ItemFigures& out, Pulse& pulse) {
  const Solution best = std::isnan(item.fill_rate)
                            ? Solver(item.line, true, pulse).solve(item.line.backorder, true)
                            : meet_target(item.line, item.fill_rate, true, pulse);
  if (!best.stock || best.stock->fill_rate < item.fill_rate) return;
  if (!std::isnan(item.current_levels[0])) {
    Line line = item.line;
    line.backorder = best.backorder;
    const Thresholds& lanes = best.thresholds;  // in which no unit waits
    const Levels today{lanes.starts, lanes.levels, item.current_levels, kUnknown};
    const Stock stock = Solver(line, true, pulse).steady_state(today);
    out.current_cost[index] = stock.keeping_cost + late_cost(line, stock.backorders);
    out.current_fill_rate[index] = stock.fill_rate;
  }
  double level = kInfinity;
  auto segment = item.line.segments.size();
  for (const double units : best.stock->units) {  // from the source down
    level = std::min(level, best.thresholds.point_levels[--segment]);
    out.levels[first + segment] = level;
    out.stock[first + segment] = units;
  }
  out.cost[index] = best.thresholds.cost;
  out.fill_rate[index] = best.stock->fill_rate;
  out.backorder[index] = best.backorder;
}

}  // namespace

void add_item(const Item& item, ItemFigures& figures, Pulse& pulse) {
  const std::size_t index = figures.cost.size();
  const std::size_t first = figures.levels.size();
  for (auto* column : {&figures.levels, &figures.stock}) {
    column->resize(first + item.line.segments.size(), kUnknown);
  }
  for (auto* column : {&figures.cost, &figures.fill_rate, &figures.backorder, &figures.current_cost,
                       &figures.current_fill_rate}) {
    column->push_back(kUnknown);
  }
  try {
    solve(item, index, first, figures, pulse);
  } catch (const Error&) {  // the caller solves it alone, for the message
    figures.cost[index] = kUnknown;
  }
}

}  // namespace basestock
