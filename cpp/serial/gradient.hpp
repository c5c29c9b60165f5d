// The derivatives of the optimal cost. By the envelope theorem the levels may be held fixed, so one
// downstream pass and one march give them all. docs/method.md derives it.
#pragma once

#include <optional>
#include <vector>

#include "base/pulse.hpp"
#include "serial/line.hpp"
#include "serial/steady_state.hpp"
#include "serial/thresholds.hpp"

namespace basestock {

// Derivatives of the cost for one segment. Each is named for the input that is varied.
struct Slopes {
  double length = 0;    // travel time added at its upstream end
  double paid = 0;      // an amount that every unit pays, evenly along it
  double idle = 0;      // the rate for waiting inside it
  double waiting = 0;   // the rate for waiting at its downstream end
  double exposure = 0;  // the part of `length` that is due to the demand in that time
  double lead_time_std = 0;
};

struct Gradient {
  double backorder = 0;
  double demand = 0;
  double source = 0;  // against the rate for waiting there
  std::vector<Slopes> segments;
};

// The levels must be the optimal ones, and finite at the source.
Gradient gradient(const Line& line, const Levels& policy, Pulse& pulse);

// By segment, if units wait at its upstream end: the rate for that, less the mean margin of a unit.
using NetRates = std::vector<std::optional<double>>;

// The last step, for any method that has found those rates, and the stock at those points.
Gradient sum_slopes(const Line& line, const Levels& policy, const Stock& stock,
                    const NetRates& rates);

}  // namespace basestock
