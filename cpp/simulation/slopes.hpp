// The slope of the cost in every level, from one pass back up a path.
//
// One more unit at a stage changes the cost at some moments. Each such moment is a probe, with that
// change as its weight. If a supplier was holding up the stage's lane at the time, one more unit
// there would have done the same, in the share that the stage has of the order being served. So the
// probe moves on to that supplier, a lead time earlier. A stage's slope is the weight of its
// probes.
#pragma once

#include <vector>

#include "simulation/path.hpp"

namespace basestock::paths {

// Returns the number of probes that it has followed.
double add_slopes(Path& path, std::vector<Count>& counts);

}  // namespace basestock::paths
