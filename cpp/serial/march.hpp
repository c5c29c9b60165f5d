// The exact engine: one march from the customer to the source, threshold by threshold, with the
// closed form between them. docs/method.md derives it.
#pragma once

#include <cstddef>
#include <functional>

#include "base/pulse.hpp"
#include "serial/line.hpp"
#include "serial/margins.hpp"
#include "serial/thresholds.hpp"

namespace basestock {

// Without `long_steps` it is the plain march, which tests and benchmarks compare with.
Thresholds solve_exact(const Line& line, Pulse& pulse, bool long_steps = true);

// Gets a segment's index, the margins at its upstream end, and the rate they are measured against.
using MarginVisitor = std::function<void(std::size_t, Margins&, double)>;

void visit_margins(const Line& line, Pulse& pulse, const MarginVisitor& visit);

}  // namespace basestock
