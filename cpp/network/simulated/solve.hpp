// Solves or prices any distribution tree by simulation.
#pragma once

#include <cstdint>
#include <vector>

#include "network/simulated/run.hpp"

namespace basestock::simulated {

// Whose levels are chosen. Under `kStores` each supplier is sized as if it stood alone.
enum class Chosen : unsigned char { kNone, kStores, kAll };

struct Settings {
  Chosen chosen = Chosen::kAll;
  std::uint64_t seed = 0;
  double seconds = kInfinity;
  double most_work = 0;  // for each stage, in the run that gives the figures
  std::size_t threads = 1;
  double safety_factor = 0;  // for `kStores`
};

struct Solution {
  Estimate estimate;
  bool is_cut_short = false;  // by the limit on time
};

Solution solve(const std::vector<Node>& nodes, const Settings& settings, Pulse& pulse);

}  // namespace basestock::simulated
