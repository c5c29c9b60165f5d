// Finds the least backorder rate whose optimal policy meets a fill-rate target. It follows
// python/basestock/_fill_rate.py, which serves the other engines, and is here so that a whole
// search runs without Python.
#pragma once

#include <optional>

#include "base/pulse.hpp"
#include "serial/line.hpp"
#include "serial/steady_state.hpp"
#include "serial/thresholds.hpp"

namespace basestock {

struct Solution {
  double backorder = 0;
  Thresholds thresholds;
  std::optional<Stock> stock;
};

// The optimal policy at the line's own backorder rate, with its steady state if it has one.
Solution solve_with_stock(const Line& line, bool every_point, Pulse& pulse);

// Where the source releases every unit, or no rate meets the target, this is the last one tried.
Solution meet_target(Line line, double target, bool every_point, Pulse& pulse);

}  // namespace basestock
