// What a path shows of stock and service: at each stage's own level, and at others.
#pragma once

#include <cstddef>

#include "simulation/path.hpp"

namespace basestock::paths {

// Adds what a stage's deliveries show, also to the stock of its suppliers.
void count_stage(Path& path, std::size_t stage, Tallies& found);

}  // namespace basestock::paths
