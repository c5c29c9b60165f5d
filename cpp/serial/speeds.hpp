// The downstream pass of a line with several speeds. A unit spends dx / v at x, so its rank falls
// at the rate lambda / v per unit of length, where v depends on that rank.
#pragma once

#include <utility>
#include <vector>

#include "base/pulse.hpp"
#include "serial/line.hpp"
#include "serial/steady_state.hpp"
#include "serial/thresholds.hpp"

namespace basestock {

// The way of an average unit from the source to the customer.
struct Travel {
  std::vector<double> shares;  // of the distance, at each speed
  double holding = 0;          // paid while it moves
  double moving = 0;
};

// `faster` has, for each speed but the slowest, the highest ranks that go at least that fast.
std::pair<Stock, Travel> steady_state_at_speeds(const Line& line, const Levels& policy,
                                                const std::vector<Levels>& faster, Pulse& pulse);

}  // namespace basestock
