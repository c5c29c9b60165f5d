// The simulator that goes forward in time, from one event to the next. At each instant, orders pass
// upstream, and then goods pass downstream. docs/network-method.md describes it.
#pragma once

#include <cstdint>
#include <vector>

#include "base/pulse.hpp"
#include "base/span.hpp"
#include "simulation/forward/spec.hpp"

namespace basestock::forward {

// Sums over the paths numbered from `first`, by stage. It counts nothing for slopes, and lost
// sales count as sold and as late.
std::vector<Count> run_paths(const ForwardSpec& spec, std::uint64_t seed, std::uint64_t first,
                             std::uint64_t paths, Pulse& pulse);

// Replays the sales through each of several schedules of rules, which take the place of the spec's.
// Those are by schedule, time of change and stage, and the first time is 0. A stage keeps its
// first batch. Returns sums over the paths by schedule and stage, with no count of cycles.
std::vector<Count> run_schedules(ForwardSpec spec, const std::vector<Rule>& schedules, Span times,
                                 std::uint64_t paths, Pulse& pulse);

}  // namespace basestock::forward
