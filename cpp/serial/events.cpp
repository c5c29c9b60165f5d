#include "serial/events.hpp"

#include <algorithm>

#include "demand/demand.hpp"
#include "numerics/roots.hpp"

namespace basestock {

Threshold EventFinder::next(const Step& step) {
  const std::size_t terms = demand_.single() ? expand<true>(step) : expand<false>(step);
  // A rank starts on a tangent, and rounding must not undo the event just taken.
  if (step.last == Event::kStart) stop_[1] = std::min(stop_[1], 0.0);
  if (step.last == Event::kStop) start_[0] = std::min(start_[0], 0.0);

  const double start = first_rise({start_.data(), terms}, guess_);
  double stop = first_rise({stop_.data(), terms}, guess_);
  // Where a rank only grazes, this keeps it from starting and stopping for ever at one point.
  if (step.last == Event::kStart) stop = std::max(stop, 1e-12);
  const double share = std::min(start, stop);
  guess_ = 0.1 < share && share < 1 ? share : 0.5;
  if (share > 1) return {Event::kNone, 1};
  return {start <= stop ? Event::kStart : Event::kStop, share};
}

template <bool Single>
std::size_t EventFinder::expand(Step step) {
  const double orders = demand_.rate * step.distance;
  const double exponent = orders + discount_ * step.distance;
  const double negligible = kRounding * magnitude(step.drag) * step.distance;
  const double first_drag = step.drag[0] * step.distance;

  double growth = 1;   // (a d)^n / n!
  double chance = 1;   // (lambda d)^n / n!
  double margin = 0;   // what E_S becomes after n orders
  double dragged = 0;  // term n of exp(a t) times what c has taken so far
  double count = 0;
  for (std::size_t n = 0; n < kMostTerms; ++n) {
    growth_[n] = growth;
    double drag = first_drag * growth;  // term n of exp(a t) c
    double drag_size = std::abs(drag);
    for (std::size_t j = 1; j < step.drag.size() && j <= n; ++j) {
      const double term = step.drag[j] * step.distance * growth_[n - j];
      drag += term;
      drag_size += std::abs(term);
    }
    if (n < step.gaps.size()) margin += step.gaps[step.gaps.size() - 1 - n];
    // What rank S + 1 gets after one order more.
    double next = margin;  // NOLINT(misc-const-correctness): several sizes change it
    if constexpr (!Single) {
      margin = reach_.margin(step.gaps, n, 0);
      next = reach_.margin(step.gaps, n + 1, 1);
      // Where c is 0, sizes with no bound would start ranks without end.
      if (next < tail_ * step.spread) next = 0;
    }
    stop_[n] = dragged - chance * margin;
    start_[n] = orders * (chance * next - dragged) - drag;
    if (std::max(drag_size, chance * step.spread) <= negligible && n > step.drag.size())
      return n + 1;

    const double inverse = 1 / ++count;
    dragged = dragged * (orders * inverse) + drag * inverse;
    growth *= exponent * inverse;
    chance *= orders * inverse;
  }
  return kMostTerms;
}

}  // namespace basestock
