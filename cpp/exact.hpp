// The exact engine: one march from the customer to the source, threshold by threshold, with the
// closed form between them. docs/method.md derives it.
#pragma once

#include "line.hpp"
#include "pulse.hpp"
#include "thresholds.hpp"

namespace basestock {

Thresholds solve_exact(const Line& line, Pulse& pulse);

}  // namespace basestock
