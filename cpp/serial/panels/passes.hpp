// The two passes on panels, for a line with no stoppable lanes. They serve real amounts, and whole
// units that are too widely spread to count one by one. docs/panel-method.md describes them.
#pragma once

#include <optional>

#include "base/pulse.hpp"
#include "demand/smooth.hpp"
#include "serial/gradient.hpp"
#include "serial/line.hpp"
#include "serial/panels/lanes.hpp"
#include "serial/steady_state.hpp"
#include "serial/thresholds.hpp"

namespace basestock::panels {

// The std of demand over a whole line, past which whole units go on panels.
inline constexpr double kWide = 1000;

// The line's demand, if it suits panels and is real-valued or has a std above `wide`.
std::optional<Smooth> smooth_demand(const Line& line, double wide = kWide);

// The smallest probability on which a level of this line can turn.
double least_chance(const Line& line);

// Finds the optimal levels. Their cost is NaN where it needs the downstream pass.
Thresholds march(const Line& line, Lanes& lanes);

Stock steady_state(const Line& line, const Levels& policy, bool every_point, Lanes& lanes,
                   Pulse& pulse);

// The levels must be the optimal ones, and finite at the source.
Gradient gradient(const Line& line, const Levels& policy, Lanes& lanes, Pulse& pulse);

}  // namespace basestock::panels
