// A distribution tree, and how its paths are laid out: how finely demand is drawn, how often the
// tree is looked at, and how far back that reaches. docs/network-method.md has the method.
#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "base/pulse.hpp"
#include "demand/demand.hpp"
#include "simulation/amounts.hpp"
#include "simulation/coverage.hpp"

namespace basestock::simulated {

// One stage. python/basestock/_model/tree.py says what the fields mean.
struct Node {
  std::size_t supplier = 0;
  double quantity = 1;
  double lead_time = 0;
  double lead_time_std = 0;
  double review_period = 0;
  double batch = 0;
  double pack_gcd = 0;
  bool is_whole = false;
  double holding = 0;
  double backorder = 0;
  double fill_rate = 0;
  double cycle_service = 0;
  double fixed_cost = 0;
  double level = 0;
  const Demand* demand = nullptr;
};

struct Stage : Node {
  std::vector<std::size_t> buyers;
  std::size_t depth = 0;
  double mean = 0;  // of all that is asked of it, in a unit of time
  double variance = 0;
  double horizon = 0;      // the lead times and review periods from the root to here
  double order_rate = 0;   // of its own orders, roughly
  double asked_beat = 0;   // that the times of the orders on it are multiples of, or 0
  double step = 0;         // between the draws of its demand, or 0 for order by order
  bool is_on_beat = true;  // what it is owed is the same from one of its reviews to the next
  bool has_tiny_batch = false;
  bool has_instant_batches = false;  // that reach it with no lead time or review
  std::unique_ptr<paths::Amounts> amounts;
  std::unique_ptr<paths::Coverage> coverage;

  [[nodiscard]] double unit() const { return is_whole ? 1 : 0; }
  [[nodiscard]] double time() const { return lead_time + review_period; }
  [[nodiscard]] double beat() const { return review_period > 0 ? review_period : asked_beat; }
  [[nodiscard]] bool supplies() const { return !buyers.empty(); }
  [[nodiscard]] bool has_target() const { return fill_rate > 0 || cycle_service > 0; }

  // Whether its last lane is convolved. With no time at all, an order could be served by the very
  // goods that it calls for.
  [[nodiscard]] bool is_store() const { return !supplies() && time() > 0; }

  // Whether its review gathers orders. It does not if they come only at its own reviews.
  [[nodiscard]] bool gathers() const {
    return review_period > 0 && !is_store() && asked_beat != review_period;
  }

  // What its level is a multiple of, or 0. A supplier that handles only whole packs keeps to them.
  [[nodiscard]] double pack() const { return supplies() && pack_gcd > unit() ? pack_gcd : unit(); }

  // A time that its lead time hardly ever passes.
  [[nodiscard]] double longest_lead_time() const {
    return lead_time +
           (lead_time_std > 0 ? lead_time_std * (6 + 12 * lead_time_std / lead_time) : 0);
  }
};

inline constexpr double kMostPathWork = 1.5e7;  // steps, each of which keeps some 50 bytes

struct Layout {
  // It refuses a tree whose shortest path would take too long.
  Layout(const std::vector<Node>& nodes, Pulse& pulse);

  // The steps of work in a path that is measured for this long.
  [[nodiscard]] double work(double length) const {
    return draws * (before + after) + length * pace();
  }

  // Those in a unit of time.
  [[nodiscard]] double pace() const { return draws + static_cast<double>(stages.size()) / gap; }

  [[nodiscard]] double shortest_path() const { return 4 * horizon; }

  std::vector<Stage> stages;  // suppliers first
  double horizon = 0;         // the longest
  double beat = 0;            // the shortest review period, or 0
  double longest_period = 0;
  double gap = 0;     // between two looks at the tree
  double before = 0;  // the time that they may reach back, and ahead
  double after = 0;
  double draws = 0;  // pieces of flow in a unit of time
};

}  // namespace basestock::simulated
