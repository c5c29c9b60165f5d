// J_k(x) and its slope, by a second march along known thresholds. No curves are stored.
#pragma once

#include <vector>

#include "base/pulse.hpp"
#include "serial/line.hpp"
#include "serial/thresholds.hpp"

namespace basestock {

// Pairs of a rank and a position, in order of position.
struct Queries {
  Span ranks;
  Span positions;
};

// At a point where J jumps or bends, the value is the point's own and the slope is from its
// downstream side. At position 0 the slope is from upstream.
struct Costs {
  std::vector<double> values;
  std::vector<double> slopes;
};

Costs cost_to_go(const Line& line, const Levels& policy, const Queries& queries, Pulse& pulse);

}  // namespace basestock
