// The optimal levels under given batches, and what any levels deliver.
//
// Every pass goes upstream, from a law that is narrow to one that is wide, so that each lane can
// have a grid of its own scale. Levels and lanes run from the customer up.
#pragma once

#include <cstddef>
#include <functional>
#include <vector>

#include "serial/gradient.hpp"
#include "serial/line.hpp"
#include "serial/ordering/grids.hpp"
#include "serial/steady_state.hpp"
#include "serial/thresholds.hpp"

namespace basestock::ordering {

// Whether a rate for waiting is under that downstream by more than rounding. Only then is there a
// level, as stock would otherwise go on at once.
inline bool is_cheaper(double waiting, double downstream) {
  return waiting < downstream * (1 - 1e-12);
}

// Gets a lane's index, the gaps at its downstream end, and the holding rate that they are against.
using GapVisitor = std::function<void(std::size_t, const Law&, double)>;

// The cost is that of levels that are neither rounded nor lowered to those upstream.
Thresholds march(const Line& line, Grids& grids, const GapVisitor& visit = {});

// The source's level must be finite.
Stock steady_state(const Line& line, Span levels, Grids& grids);

// The levels must be the optimal ones, too.
Gradient gradient(const Line& line, Span levels, Grids& grids);

}  // namespace basestock::ordering
