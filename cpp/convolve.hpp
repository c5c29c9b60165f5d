// The hot loop. It is a direct sum and not an FFT, because positive terms keep their relative
// accuracy far into the tails, where the decisions are made.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "pulse.hpp"
#include "span.hpp"

namespace basestock {

// The vector paths that this processor can run, slowest first.
std::vector<std::string> vector_paths();

// The path in use, which is the fastest until another is chosen.
std::string vector_path();

// Returns false, and changes nothing, if the processor has no such path.
bool use_vector_path(const std::string& name);

// Keeps its buffers, so that a march allocates nothing per step.
class Convolver {
 public:
  explicit Convolver(Pulse& pulse) : pulse_(pulse) {}

  // The full convolution of two non-empty sequences. Either may live in `out`.
  void operator()(Span a, Span b, std::vector<double>& out);

 private:
  Pulse& pulse_;
  std::vector<double> padded_;
  std::vector<double> taps_;
};

}  // namespace basestock
