#include "serial/items.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>

#include "base/errors.hpp"
#include "serial/target.hpp"

namespace basestock {
namespace {

Stock at_current_levels(const Item& item, double backorder, Pulse& pulse) {
  Line line = item.line;
  line.backorder = backorder;
  Thresholds today;
  today.add(0, line.segments.back().end, kInfinity);
  const Levels levels{today.starts, today.levels, item.current_levels, kUnknown};
  return Solver(line, true, pulse).steady_state(levels);
}

// Fills in the item's place in each column. Its segments start at `first`.
void solve(const Item& item, std::size_t index, std::size_t first, ItemFigures& out, Pulse& pulse) {
  const Solution best = std::isnan(item.fill_rate)
                            ? Solver(item.line, true, pulse).solve(item.line.backorder, true)
                            : meet_target(item.line, item.fill_rate, true, pulse);
  if (!best.stock || best.stock->fill_rate < item.fill_rate) return;
  if (!std::isnan(item.current_levels[0])) {
    const Stock stock = at_current_levels(item, best.backorder, pulse);
    out.current_cost[index] = stock.keeping_cost + best.backorder * stock.backorders;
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

ItemFigures solve_items(const std::vector<Item>& items, Pulse& pulse) {
  ItemFigures found;
  found.cost = found.fill_rate = found.backorder = found.current_cost = found.current_fill_rate =
      std::vector<double>(items.size(), kUnknown);
  for (std::size_t index = 0; index < items.size(); ++index) {
    const std::size_t first = found.levels.size();
    found.levels.resize(first + items[index].line.segments.size());
    found.stock.resize(found.levels.size());
    try {
      solve(items[index], index, first, found, pulse);
    } catch (const Error&) {  // the caller solves it alone, for the message
      found.cost[index] = kUnknown;
    }
  }
  return found;
}

}  // namespace basestock
