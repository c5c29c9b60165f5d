// The demand over each lane of one line, as curves. They are kept for every pass over the line.
#pragma once

#include <map>
#include <optional>
#include <vector>

#include "base/pulse.hpp"
#include "demand/smooth.hpp"
#include "numerics/curve.hpp"

namespace basestock {

// What a cut has left in a distribution. Demand since then has blurred it, and panels must be as
// narrow as what remains.
struct Edge {
  double at;
  double atom;  // the mass at that one position
  double jump;  // in the density
  double time = 0;
};

class Lanes {
 public:
  // `least` is the smallest probability on which a level can turn. A `looseness` above 1 gives
  // coarse curves, with about that many times the error.
  Lanes(const Smooth& demand, double least, double looseness, Pulse& pulse)
      : demand(demand), least(least), looseness(looseness), pulse_(pulse) {}

  // The distribution of demand over a time above 0.
  const Curve& weights(double time);

  // Holds a distribution with these edges and this mean, without its negligible tails.
  [[nodiscard]] Curve tabulate(const Curve::Function& log_density, double from, double to,
                               double mean, const std::vector<Edge>& edges) const;

  // For counted demand: the share of all units that are not among the first k of their order.
  double share_beyond(double k);

  // The same as a curve, for k above `first`.
  const Curve& shares_beyond(double first);

  const Smooth demand;
  const double least;
  const double looseness;

 private:
  [[nodiscard]] double negligible() const;  // the mass of a tail that may be dropped

  // The width of the first panel after an edge, or 0 where it has become smooth.
  [[nodiscard]] double first_width(const Edge& edge) const;

  Pulse& pulse_;
  std::map<double, Curve> weights_;  // by time
  std::map<double, Curve> shares_;   // by `first`
};

}  // namespace basestock
