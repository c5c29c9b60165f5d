// The hot loop. It is a direct sum, because positive terms keep their relative accuracy far into
// the tails, where the decisions are made. An FFT takes over only where its error is harmless.
#pragma once

#include <cstddef>
#include <vector>

#include "base/pulse.hpp"
#include "base/span.hpp"

namespace basestock {

// Keeps its buffers, so that a march allocates nothing per step.
class Convolver {
 public:
  // `tail` is the probability that the caller treats as negligible.
  Convolver(Pulse& pulse, double tail) : pulse_(pulse), tail_(tail) {}

  // The full convolution of two non-empty sequences. Either may live in `out`.
  void operator()(Span a, Span b, std::vector<double>& out);

  // The same, never by FFT.
  void directly(Span a, Span b, std::vector<double>& out);

 private:
  Pulse& pulse_;
  double tail_;
  std::vector<double> scratch_;  // the taps in reverse, and then the other sequence amid zeros
  std::vector<double> spare_;
};

}  // namespace basestock
