// Searches the suppliers' levels on one path. At each try, the other stages take their best.
#pragma once

#include <vector>

#include "base/deadline.hpp"
#include "network/simulated/backlog.hpp"

namespace basestock::simulated {

struct Candidate {
  Levels levels;
  Levels wanted;  // by each supplier for its cost alone, or 0 where its own target decides
};

// The best levels first, and then those that only a longer run can tell from them.
std::vector<Candidate> search(const Layout& layout, Random& random, Deadline& deadline,
                              Pulse& pulse);

// Each supplier holds this many standard deviations over the mean of what it would need if its own
// supply never failed.
Candidate each_alone(const Layout& layout, double safety_factor, Random& random, Pulse& pulse);

}  // namespace basestock::simulated
