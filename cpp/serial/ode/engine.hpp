// The ODE engine. It has none of the exact engine's closed forms, and so checks them.
#pragma once

#include "base/pulse.hpp"
#include "serial/cost_to_go.hpp"
#include "serial/line.hpp"
#include "serial/thresholds.hpp"

namespace basestock::ode {

Thresholds solve(const Line& line, Pulse& pulse);

// Integrates again, as far as the highest rank asked for.
Costs cost_to_go(const Line& line, const Queries& queries, Pulse& pulse);

}  // namespace basestock::ode
