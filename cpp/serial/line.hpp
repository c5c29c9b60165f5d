// The one internal form of a chain, as python/basestock/_line.py builds it.
#pragma once

#include <cstdint>
#include <limits>
#include <vector>

#include "base/span.hpp"

namespace basestock {

using Rank = std::int64_t;

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

// A stretch with polynomial costs, and the point at its upstream end. Polynomials are in the
// share u of the segment, from 0 at `start` to 1 at `end`.
struct Segment {
  double start;
  double end;
  double length;  // end - start, without the rounding of the positions
  bool stoppable;
  double toll;           // w, paid at once on a segment of no length
  double holding_start;  // h at each end, equal to the neighbour's unless h really jumps
  double holding_end;
  double waiting;  // the rate for waiting at `end`, infinite where that is forbidden
  Span holding;    // h
  Span outlay;     // h + m
  Span drag;       // c = r m - h'

  [[nodiscard]] double position(double u) const {
    const double x = start + u * (end - start);
    return u < 1 && x < end ? x : end;
  }
};

// Whether discounting has worn away the rate that margins are measured against. The lane's own
// h + m then serves better, or a margin would be a small difference of large terms. A short
// lane may have a huge h + m that adds little to the margins, and must not become their measure.
inline bool forgets_rate(const Segment& segment, double discount, double rate) {
  const bool fits = segment.outlay[0] <= rate || discount * segment.length > 1e-3;
  return fits && segment.length > 0 && discount * segment.end > 1;
}

// Orders come at Poisson times. They are for one unit each, unless sizes are given or logarithmic.
struct Orders {
  double rate;
  double ratio = 0;  // q, where P(size = j) is proportional to q^j / j
  Span sizes;        // rising
  Span chances;

  [[nodiscard]] bool single() const { return ratio == 0 && sizes.empty(); }
};

struct Line {
  std::vector<Segment> segments;  // from the customer to the source
  double customer_holding;        // the rate for waiting at position 0
  double backorder;
  double demand;  // the mean, in units
  double discount;
  Orders orders;
};

}  // namespace basestock
