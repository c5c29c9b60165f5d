// How long a stage keeps its orders waiting, first come, first served.
#pragma once

#include <cstddef>
#include <vector>

#include "simulation/flow.hpp"

namespace basestock::paths {

// Units that are not shipped at once.
struct Wait {
  double amount;
  double ordered_from, ordered_to;
  double shipped_from, shipped_to;
  double share_from = 0;  // the part that they are of all that was ordered at their instant
  double share_to = 1;

  [[nodiscard]] bool is_instant() const { return ordered_from == ordered_to; }
};

using Waits = std::vector<Wait>;

// A stage that starts with `stock` ships unit n when it is ordered, or when unit n - stock arrives.
Waits waits_of(const Flow& asked, const Flow& arrivals, double stock, const Window& window);

// The shipments that fill one buyer's `orders`, given the `waits` of all orders at its supplier.
// Orders of one instant share pro rata. With `whole`, a part of a unit counts once the rest has
// come.
Flow served(const Flow& orders, const Waits& waits, std::size_t supplier, bool whole, double tick);

}  // namespace basestock::paths
