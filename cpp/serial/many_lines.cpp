#include "serial/many_lines.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "base/errors.hpp"
#include "serial/target.hpp"

namespace basestock {
namespace {

constexpr double kEmpty = std::numeric_limits<double>::quiet_NaN();

bool modest(double value) { return value == 0 || (1e-12 < value && value < 1e12); }

double or_else(double value, double otherwise) { return std::isnan(value) ? otherwise : value; }

class Solver {
 public:
  Solver(const StageColumns& stages, const ItemColumns& items, Pulse& pulse)
      : stages_(stages), items_(items), pulse_(pulse) {
    found_.levels = found_.stock = std::vector<double>(stages.holding.size());
    found_.cost = found_.fill_rate = found_.backorder = found_.current_cost =
        found_.current_fill_rate = std::vector<double>(items.mean.size(), kEmpty);
  }

  Catalogue run() && {
    for (std::size_t item = 0; item < items_.mean.size(); ++item) {
      first_ = static_cast<std::size_t>(items_.starts[item]);
      last_ = static_cast<std::size_t>(items_.starts[item + 1]) - 1;
      try {
        if (lay_out() && add_demand(item)) solve(item);
      } catch (const Error&) {
        found_.cost[item] = kEmpty;
      }
    }
    return std::move(found_);
  }

 private:
  // As `stage_route` does in Python.
  bool lay_out() {
    const std::size_t count = last_ - first_ + 1;
    line_.segments.clear();
    line_.customer_holding = stages_.holding[last_];
    rates_.assign(3 * count, 0);
    double end = 0;
    for (std::size_t i = 0; i < count; ++i) {
      const std::size_t row = last_ - i;
      const double time = stages_.lead_time[row];
      const double added = or_else(stages_.added_cost[row], 0);
      const double upstream = row > first_ ? stages_.holding[row - 1] : 0;
      const double transit = or_else(stages_.transit_holding[row], upstream);
      const bool fits =
          modest(time) && modest(added) && modest(transit) && modest(stages_.holding[row]);
      if (!fits) return false;
      double* const rates = &rates_[3 * i];
      rates[0] = transit;
      rates[1] = transit + (time > 0 ? added / time : 0);
      line_.segments.push_back({end, end + time, time, false, time > 0 ? 0 : added, transit,
                                transit, upstream, Span(rates, 1), Span(rates + 1, 1),
                                Span(rates + 2, 1)});
      end += time;
    }
    return count <= 1000;
  }

  // As `with_demand` does in Python.
  bool add_demand(std::size_t item) {
    const double mean = items_.mean[item];
    const double variance = or_else(items_.deviation[item] * items_.deviation[item], mean);
    line_.demand = mean;
    line_.orders = {mean, 0, {}, {}};
    if (!std::isnan(items_.deviation[item])) {
      const double q = 1 - mean / variance;
      const bool fits = 1e-6 < q && q < 1 - 1e-6 && items_.deviation[item] > 0;
      if (!fits) return false;
      line_.orders = {mean * (1 - q) / q * -std::log1p(-q), q, {}, {}};
    }
    return mean > 0 && modest(mean) && variance * line_.segments.back().end < 5e7;
  }

  void solve(std::size_t item) {
    const double target = items_.fill_rate[item];
    const bool priced = std::isnan(target);
    line_.backorder = items_.backorder[item];
    if (!(priced ? modest(line_.backorder)
                 : std::isnan(line_.backorder) && 0 < target && target < 1)) {
      return;
    }
    const Solution best =
        priced ? solve_with_stock(line_, true, pulse_) : meet_target(line_, target, true, pulse_);
    if (!best.stock || best.stock->fill_rate < target) return;
    line_.backorder = best.backorder;
    if (!price_current_levels(item)) return;

    double level = kInfinity;
    for (std::size_t row = first_; row <= last_; ++row) {
      level = std::min(level, best.thresholds.point_levels[last_ - row]);
      found_.levels[row] = level;
      found_.stock[row] = best.stock->units[row - first_];
    }
    found_.cost[item] = best.thresholds.cost;
    found_.fill_rate[item] = best.stock->fill_rate;
    found_.backorder[item] = best.backorder;
  }

  bool price_current_levels(std::size_t item) {
    const double* const given = stages_.current_level.begin();
    if (std::isnan(given[first_])) return true;
    Thresholds today;
    today.cost = kEmpty;
    today.add(0, line_.segments.back().end, kInfinity);
    for (std::size_t row = last_ + 1; row-- > first_;) {
      if (!modest(given[row]) || given[row] != std::floor(given[row])) return false;
      today.point_levels.push_back(given[row]);
    }
    const Stock stock = steady_state(line_, today.view(), true, pulse_);
    found_.current_cost[item] = stock.keeping_cost + line_.backorder * stock.backorders;
    found_.current_fill_rate[item] = stock.fill_rate;
    return true;
  }

  const StageColumns& stages_;
  const ItemColumns& items_;
  Pulse& pulse_;
  std::size_t first_ = 0;  // the rows of the item in hand
  std::size_t last_ = 0;
  Line line_{};
  std::vector<double> rates_;  // h, h + m and c for each segment
  Catalogue found_;
};

}  // namespace

Catalogue solve_catalogue(const StageColumns& stages, const ItemColumns& items, Pulse& pulse) {
  return Solver(stages, items, pulse).run();
}

}  // namespace basestock
