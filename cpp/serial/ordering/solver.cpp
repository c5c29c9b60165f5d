#include "serial/ordering/solver.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>

#include "serial/ordering/passes.hpp"

namespace basestock::ordering {
namespace {

constexpr double kCoarse = 0x1p12;  // the most points on a grid, while batches are compared

// The greatest number that divides every order's size, or 0 for real amounts.
double size_factor(const Demand& demand) {
  if (!demand.is_whole()) return 0;
  double factor = demand.listed_sizes().empty() ? 1 : 0;
  for (const double size : demand.listed_sizes()) factor = common_measure(factor, size, true);
  return factor;
}

// The smallest probability on which a level can turn.
double least_chance(const Line& line) {
  double rate = line.customer_holding;
  double smallest = line.backorder > 0 ? line.backorder : kInfinity;
  double time = 0;
  for (std::size_t i = 0; i < line.segments.size(); ++i) {
    const Segment& segment = line.segments[i];
    if (is_cheaper(segment.waiting, rate)) {
      smallest = std::min(smallest, rate - segment.waiting);
      rate = segment.waiting;
    }
    time += segment.length + line.ordering[i].review_period;
  }
  // With under one order expected over that time, the cost shrinks in proportion.
  const double orders = line.demand.is_whole() && time > 0 ? line.demand.rate * time : 1;
  return std::clamp(smallest / (line.backorder + line.customer_holding) * std::min(1.0, orders),
                    1e-20, 1e-2);
}

bool has_free_stock(const Line& line) {
  const auto is_free = [](const Segment& segment) { return segment.waiting == 0; };
  return line.customer_holding == 0 ||
         std::any_of(line.segments.begin(), line.segments.end() - 1, is_free);
}

}  // namespace

bool has_order_costs(const Line& line) {
  const auto has_one = [](const Ordering& rule) { return rule.order_cost > 0; };
  return std::any_of(line.ordering.begin(), line.ordering.end(), has_one);
}

Thresholds Solver::solve() {
  Batches batches;
  for (const Ordering& rule : line_.ordering) batches.push_back(rule.batch);
  Thresholds found;
  const bool needs_rate = has_order_costs(line_) || line_.demand.can_be_negative();
  const bool releases = has_free_stock(line_);
  if (releases || (line_.backorder == 0 && needs_rate)) {
    found.point_levels.assign(batches.size(), releases ? kInfinity : -kInfinity);
    found.cost = releases ? kInfinity : 0;
  } else {
    if (has_order_costs(line_)) batches = choose_batches();
    Grids& grids = grids_for(batches, size_factor(line_.demand), kFine);
    found = grids.refined([&] { return march(line_, grids); });
    const auto& levels = found.point_levels;
    const bool is_lowered =
        line_.demand.can_be_negative() && !std::is_sorted(levels.begin(), levels.end());
    if (is_lowered || (line_.demand.is_whole() && !grids.is_exact())) found.cost = kUnknown;
  }
  found.add(0, line_.segments.back().end, kInfinity);
  found.batches = std::move(batches);
  return found;
}

// If all order sizes and batches share a factor, as when everything comes in pairs, a stage's
// position keeps its remainder for ever. That lowers the cost, so batches that are multiples of
// each such factor get a search of their own.
Batches Solver::choose_batches() {
  double factor = size_factor(line_.demand);
  for (const Ordering& rule : line_.ordering) {
    if (factor > 1 && rule.order_cost == 0) factor = common_measure(factor, rule.batch, true);
  }
  std::vector<double> units{std::min(1.0, factor)};
  for (Rank small = 1; static_cast<double>(small * small) <= factor; ++small) {
    const auto unit = static_cast<double>(small);
    if (std::fmod(factor, unit) != 0) continue;
    for (const double divisor : {unit, factor / unit}) {
      if (divisor > 1) units.push_back(divisor);
    }
  }
  const auto cost = [&](const Batches& batches, double unit) {
    Grids& grids = grids_for(batches, unit, batches.size() > 1 ? kCoarse : kFine);
    return grids.refined([&] { return march(line_, grids).cost; });
  };
  Batches best;
  for (const double unit : units) {
    Batches found =
        best_batches(line_, unit, [&](const Batches& each) { return cost(each, unit); });
    if (best.empty() || cost(found, factor) < cost(best, factor)) best = std::move(found);
  }
  return best;
}

Stock Solver::steady_state(const Levels& policy) {
  Grids& grids = grids_for(policy);
  return grids.refined([&] { return ordering::steady_state(line_, policy.point_levels, grids); });
}

Gradient Solver::gradient(const Levels& policy) {
  Grids& grids = grids_for(policy);
  return grids.refined([&] { return ordering::gradient(line_, policy.point_levels, grids); });
}

// For given levels, the shared factor must also divide the local levels.
Grids& Solver::grids_for(const Levels& policy) {
  double unit = size_factor(line_.demand);
  double lowest = policy.point_levels[line_.segments.size() - 1];
  for (auto i = line_.segments.size(); unit > 1 && i-- > 0;) {
    const double level = std::min(lowest, policy.point_levels[i]);
    unit = common_measure(unit, std::exchange(lowest, level) - level, true);
  }
  return grids_for(policy.batches, unit, kFine);
}

Grids& Solver::grids_for(Span batches, double unit, double most_points) {
  for (const double batch : batches) unit = unit > 1 ? common_measure(unit, batch, true) : unit;
  std::vector<double> wanted(batches.begin(), batches.end());
  wanted.insert(wanted.end(), {unit, most_points});
  // The weights are kept until a rate needs their tails much further out.
  const double least = least_chance(line_);
  if (!grids_ || least < grids_->context.least / 10) {
    grids_.emplace(line_.demand, Context{least, pulse_});
    in_use_.clear();
  }
  if (wanted != in_use_) grids_->use(lanes_of(line_, batches, unit), most_points);
  in_use_ = std::move(wanted);
  return *grids_;
}

}  // namespace basestock::ordering
