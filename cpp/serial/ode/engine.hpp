// The ODE engine. It has none of the exact engine's closed forms, and so checks them.
#pragma once

#include <vector>

#include "base/pulse.hpp"
#include "serial/cost_to_go.hpp"
#include "serial/line.hpp"
#include "serial/thresholds.hpp"

namespace basestock::ode {

// Returns the policy, and then for each further speed the levels of the ranks that go that fast.
std::vector<Thresholds> solve(const Line& line, Pulse& pulse);

// Integrates again, as far as the highest rank asked for.
Costs cost_to_go(const Line& line, const Queries& queries, Pulse& pulse);

}  // namespace basestock::ode
