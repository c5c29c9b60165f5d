// Finds the least backorder rate b whose optimal policy meets a fill-rate target.
#pragma once

#include <functional>
#include <vector>

#include "base/pulse.hpp"
#include "serial/line.hpp"
#include "serial/solver.hpp"

namespace basestock {

struct Target {
  double fill_rate;
  double holding;    // at the customer, for the first guess
  bool allows_zero;  // whether b = 0 may be tried
  // The search ends at a b whose fill rate is above the target by less than this, in log-odds.
  double near_enough = 0;
};

// What the optimal policy at one b delivers.
struct Trial {
  double fill_rate = kUnknown;
  // Its cost at any b is `keeping + b * late`, plus terms that all policies share.
  double keeping = kUnknown;
  double late = kUnknown;
  bool unbounded = false;  // the source releases every unit
  // If known, the levels that bind as real numbers. The policy changes where one passes a whole
  // one.
  std::vector<double> levels = {};
};

// The search, for any solver. It returns a b that it has tried. If a policy is unbounded, or no b
// meets the target, that is the last one.
double least_backorder(const Target& target, const std::function<Trial(double)>& attempt);

// The search, with the core as its solver.
Solution meet_target(const Line& line, double fill_rate, bool every_point, Pulse& pulse,
                     double wide = panels::kWide);

}  // namespace basestock
