// Stores on a path of any network. Their last lane is convolved, as coverage.hpp describes.
#pragma once

#include <cstddef>
#include <vector>

#include "simulation/coverage.hpp"
#include "simulation/path.hpp"

namespace basestock::paths {

// Looks at what a store is owed, over a path. Returns the number of looks.
std::size_t sample_store(Path& path, std::size_t stage, Samples& samples);

// What the samples of paths of this total length give, at the store's own level and at others.
void count_store(const StageSpec& stage, const Samples& samples, double time, bool wants_slopes,
                 Count& count, Curves& curves);

// The slope of a store's cost in its level, at one look. Its multiplier prices the late units.
double slope_at(const StageSpec& stage, const Look& look);

}  // namespace basestock::paths
