// Sample paths of a network in which everything happens at multiples of one period, and only stores
// sell. Each flow is then an array by period, which is several times as quick as a list of pieces.
#pragma once

#include <vector>

#include "base/pulse.hpp"
#include "simulation/coverage.hpp"
#include "simulation/path.hpp"

namespace basestock::paths {

// Whether this can give all that the spec asks for.
bool runs_on_beat(const SimulationSpec& spec);

// Adds one path to the counts of the suppliers, and to the samples of the stores.
void run_on_beat(const SimulationSpec& spec, const std::vector<Neighbours>& around, Random& random,
                 Tallies& found, std::vector<Samples>& samples, Pulse& pulse);

}  // namespace basestock::paths
