// Finds the next threshold from the top few margins. Over a short step, exp(a t) E_S is a power
// series with a handful of terms, so both events become the first rise of a polynomial.
#pragma once

#include <cstdint>
#include <vector>

#include "span.hpp"

namespace basestock {

enum class Event : std::uint8_t { kNone, kStart, kStop };

struct Step {
  Span gaps;      // up to the top moving rank S
  double spread;  // a bound on their sum
  Span drag;      // c on the step, in its share s
  double distance;
  Event last;  // what happened at the step's start
};

struct Threshold {
  Event event;
  double share;  // of the step
};

class EventFinder {
 public:
  EventFinder(double demand, double discount) : demand_(demand), discount_(discount) {}

  // Thresholds come about 1 / lambda apart, and the series is short over this much.
  [[nodiscard]] double longest_step() const { return 1.5 / (demand_ + discount_); }

  Threshold next(const Step& step);

 private:
  void expand(const Step& step);

  double demand_;
  double discount_;
  std::vector<double> growth_;  // exp(a t)
  std::vector<double> start_;   // exp(a t) (lambda E_S - c)
  std::vector<double> stop_;    // -exp(a t) E_S
};

}  // namespace basestock
