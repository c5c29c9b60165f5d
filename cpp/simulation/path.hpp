// One sample path of a network, once its orders are drawn and its goods have followed.
#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <vector>

#include "simulation/lead_times.hpp"
#include "simulation/network.hpp"
#include "simulation/orders.hpp"
#include "simulation/strata.hpp"
#include "simulation/waits.hpp"

namespace basestock::paths {

// A stage with no rule passes on the very orders that it gets.
using Shared = std::shared_ptr<const Flow>;

// A moment when a store is owed something.
struct Look {
  double time;
  double length;  // of time that it stands for
  double need;    // apart from the demand since its review and over its lane
  std::size_t part;
};

// One stage on one path.
struct Track {
  Shared sales;  // to its own customers
  Shared asked;
  Shared orders;
  Shared sets;  // of parts, as they start on its lane
  LeadTimes lead_times;
  Flow arrivals;
  Waits waits;
  std::vector<Look> looks;   // if it is a store, and slopes are wanted
  double used = 0;           // of its first batch, so that it starts this far below its level
  std::size_t unserved = 0;  // the stages that have yet to read its waits

  // An amount that only rounding explains.
  [[nodiscard]] double rounding() const { return 1e-11 * total(*asked); }
};

// The time between two draws that are stratified, over which the network forgets the first.
inline double stratified_run(const SimulationSpec& spec) {
  return std::max(1.3 * spec.start, (spec.end - spec.start) / kStrata);
}

struct Neighbours {
  std::vector<Link> in;
  std::vector<Link> out;
};

struct Path {
  const SimulationSpec& spec;
  const std::vector<Neighbours>& around;
  Random& random;
  std::vector<Track> tracks;
  double clock = 0;  // what the reviews' clock shows at the start
  Window window{};

  [[nodiscard]] double uniform() const { return paths::uniform(random); }

  // Calls `visit(time, weight)` at random times that are spread over the window.
  template <class Visit>
  void at_times(std::size_t count, const Visit& visit) const {
    const double gap = (window.end - window.start) / static_cast<double>(count);
    for (std::size_t k = 0; k < count; ++k) {
      visit(window.start + (static_cast<double>(k) + uniform()) * gap, gap);
    }
  }

  // Calls `visit(time, amount, is_instant)` for each piece in the window, at a random time in it.
  template <class Visit>
  void at_pieces(const Flow& flow, const Visit& visit) const {
    double passed = 0;
    for (const Piece& x : flow) {
      const double time = x.from == x.to ? x.from : between(x.from, x.to, uniform());
      if (window.inside(time, time) > 0) visit(time, x.end - passed, x.from == x.to);
      passed = x.end;
    }
  }
};

// Reads the least level that would leave a stage owing nothing, at times that never fall.
class Need {
 public:
  Need(const Track& track, double tick)
      : asked_(*track.asked), arrived_(track.arrivals), used_(track.used), tick_(tick) {}

  double operator()(double time) { return used_ + asked_(time + tick_) - arrived_(time + tick_); }

 private:
  Meter asked_;
  Meter arrived_;
  double used_;
  double tick_;
};

}  // namespace basestock::paths
