// Runs further paths until the figures are precise enough. On the way it can pick among candidates,
// and size the stages again.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "base/deadline.hpp"
#include "network/simulated/jackknife.hpp"
#include "network/simulated/search.hpp"

namespace basestock::simulated {

struct Estimate {
  Levels levels;
  std::vector<Rows> figures;
  std::vector<bool> is_seldom_seen;  // as its customers have hardly ordered
  double time = 0;                   // that was measured
  std::size_t rounds = 0;
  bool has_moved = false;  // whether a supplier was sized to another level than it ran at
};

// Whose levels a run chooses.
enum class Sizes : unsigned char { kNone, kCustomersOnly, kAll };

struct RunSpec {
  Sizes sizes = Sizes::kNone;
  std::uint64_t seed = 0;
  double most_work = 0;
  std::size_t threads = 1;
  std::size_t least_rounds = 1;
  bool has_supplier_margins = true;
};

Estimate run(const Layout& layout, const std::vector<Candidate>& candidates, const RunSpec& spec,
             Deadline& deadline, Pulse& pulse);

}  // namespace basestock::simulated
