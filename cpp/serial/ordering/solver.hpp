// Solves and prices a line whose stages have review periods, batches or random lead times.
// docs/ordering-method.md describes the method.
#pragma once

#include <optional>
#include <vector>

#include "base/pulse.hpp"
#include "serial/gradient.hpp"
#include "serial/line.hpp"
#include "serial/ordering/batches.hpp"
#include "serial/ordering/grids.hpp"
#include "serial/steady_state.hpp"
#include "serial/thresholds.hpp"

namespace basestock::ordering {

// It reads the line's backorder rate at each call, and keeps the lanes' weights between calls, so
// that a search for that rate reuses them.
class Solver {
 public:
  Solver(const Line& line, Pulse& pulse) : line_(line), pulse_(pulse) {}

  // The cost is NaN where it needs the steady state.
  Thresholds solve();

  Stock steady_state(const Levels& policy);
  Gradient gradient(const Levels& policy);

 private:
  Batches choose_batches();

  // Whole units are counted in the greatest divisor of `unit` that the batches share.
  Grids& grids_for(Span batches, double unit, double most_points);
  Grids& grids_for(const Levels& policy);

  const Line& line_;
  Pulse& pulse_;
  std::optional<Grids> grids_;
  std::vector<double> in_use_;  // the arguments that those were last made for
};

// Whether a policy's batches depend on the backorder rate.
bool has_order_costs(const Line& line);

}  // namespace basestock::ordering
