// Meets a fill-rate target: the search for b, with the core as its solver.
#pragma once

#include "base/pulse.hpp"
#include "serial/line.hpp"
#include "serial/solver.hpp"

namespace basestock {

Solution meet_target(const Line& line, double fill_rate, bool every_point, Pulse& pulse,
                     double wide = panels::kWide);

}  // namespace basestock
