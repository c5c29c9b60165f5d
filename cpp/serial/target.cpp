#include "serial/target.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

#include "base/errors.hpp"
#include "serial/search.hpp"

namespace basestock {
namespace {

// Past this std over a line, coarse panels make the first trials. Past the next, counting units is
// so slow that they find the jump as well.
constexpr double kRough = 50;
constexpr double kSlow = 250;
constexpr double kCoarse = 1e4;        // their looseness
constexpr double kCoarseError = 1e-5;  // about what that leaves in log b

// The levels that bind, with their fractions.
std::vector<double> real_levels(const Thresholds& policy) {
  std::vector<double> levels(policy.fractions.size(), kUnknown);
  double lowest = kInfinity;
  for (auto i = levels.size(); i-- > 0;) {
    const double level = policy.point_levels[i];
    if (level <= lowest + 1) levels[i] = level + policy.fractions[i];
    lowest = std::min(lowest, level);
  }
  return levels;
}

Trial trial_of(const Line& line, const Solution& solution) {
  Trial trial;
  trial.unbounded = solution.thresholds.cost == kInfinity;
  trial.fill_rate = trial.unbounded ? 1 : 0;
  if (!solution.stock) return trial;
  const Segment& source = line.segments.back();
  trial.fill_rate = solution.stock->fill_rate;
  trial.late = std::exp(-line.discount * source.end) * solution.stock->backorders;
  trial.keeping = solution.stock->keeping_cost + source.waiting * trial.late;
  if (line.demand.is_whole()) trial.levels = real_levels(solution.thresholds);
  return trial;
}

// Takes secant steps, while they gain.
Start approach(const Target& target, const std::function<Trial(double)>& attempt) {
  Start start = newsvendor(target);
  double slope = 1;
  double last_excess = kUnknown;
  double step = 0;
  for (int trials = 0; trials < 5; ++trials) {
    const double excess = log_odds(attempt(start.b).fill_rate) - log_odds(target.fill_rate);
    if (!std::isfinite(excess) || std::abs(excess) > std::abs(last_excess) / 2) break;
    if (trials > 0) slope = std::clamp((excess - last_excess) / step, 0.2, 5.0);
    step = std::clamp(-excess / slope, -10.0, 10.0);
    start = {std::min(start.b * std::exp(step), kLargestRate), slope, std::abs(step) * 0.01};
    last_excess = excess;
    if (std::abs(step) < 0.01) break;
  }
  return start;
}

// Finds where to start, on coarse panels if those are cheaper than the solver's own trials.
Start first_guess(const Solver& solver, Target target, bool every_point, Pulse& pulse) try {
  const Line& line = solver.line();
  const std::optional<Smooth> smooth = panels::smooth_demand(line, kRough);
  if (!smooth || !smooth->is_counted) return newsvendor(target);
  Solver coarse(line, every_point, pulse, {kRough, kCoarse});
  const auto attempt = [&](double b) { return trial_of(line, coarse.solve(b, true)); };
  const Start start = approach(target, attempt);
  if (solver.is_on_panels() || !panels::smooth_demand(line, kSlow)) return start;
  target.close = 1 + kCoarseError;
  const double b = least_backorder(target, start, attempt);
  return b > 0 ? Start{std::min(b * target.close, kLargestRate), kInfinity, 3 * kCoarseError}
               : start;
} catch (const Error&) {  // it was only for a guess
  return newsvendor(target);
}

}  // namespace

Solution meet_target(const Line& line, double fill_rate, bool every_point, Pulse& pulse,
                     double wide) {
  Solver solver(line, every_point, pulse, {wide});
  if (line.demand.mean == 0) return solver.solve(line.backorder, true);
  // With free backorders, demand that can be negative has no finite level.
  Target target{fill_rate, line.customer_holding, !solver.can_be_negative()};
  // Aiming past the panels' own error makes sure that the target is met.
  if (solver.is_on_panels()) target.fill_rate += 5e-7 * fill_rate * (1 - fill_rate);
  if (!line.demand.is_whole()) target.near_enough = 1e-6;

  Solution met;  // the latest of each kind
  Solution missed;
  const auto attempt = [&](double b) {
    Solution found = solver.solve(b, true);
    Trial trial = trial_of(line, found);
    (trial.fill_rate >= target.fill_rate ? met : missed) = std::move(found);
    return trial;
  };
  const double least =
      least_backorder(target, first_guess(solver, target, every_point, pulse), attempt);
  return least == met.backorder ? std::move(met) : std::move(missed);
}

}  // namespace basestock
