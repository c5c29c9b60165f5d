// The limit rank, for a unit that is never sold. The paper's loop over k never ends where every
// rank moves. Solving this rank first says where that is, and so when the loop may end.
#pragma once

#include <vector>

#include "serial/line.hpp"
#include "serial/ode/integrator.hpp"
#include "serial/ode/trajectory.hpp"

namespace basestock::ode {

struct Limit {
  Trajectory trajectory;
  std::vector<double> shortfalls;  // -E_inf at each segment's end, before it is floored at 0
};

Limit solve_limit(const Line& line, Integrator& integrator);

// Whether units may wait at the end of a segment at the same rate as just inside it.
inline bool is_plain(const Segment& segment) {
  return segment.stoppable && segment.waiting == segment.holding_end;
}

}  // namespace basestock::ode
