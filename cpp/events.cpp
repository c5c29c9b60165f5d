#include "events.hpp"

#include <algorithm>

#include "demand.hpp"
#include "roots.hpp"

namespace basestock {

Threshold EventFinder::next(const Step& step) {
  expand(step);
  // A rank starts on a tangent, and rounding must not undo the event just taken.
  if (step.last == Event::kStart) stop_[1] = std::min(stop_[1], 0.0);
  if (step.last == Event::kStop) start_[0] = std::min(start_[0], 0.0);

  const double start = first_rise(start_);
  double stop = first_rise(stop_);
  // Where a rank only grazes, this keeps it from starting and stopping for ever at one point.
  if (step.last == Event::kStart) stop = std::max(stop, 1e-12);
  if (std::min(start, stop) > 1) return {Event::kNone, 1};
  return start <= stop ? Threshold{Event::kStart, start} : Threshold{Event::kStop, stop};
}

void EventFinder::expand(const Step& step) {
  const double orders = orders_.rate * step.distance;
  const double exponent = orders + discount_ * step.distance;
  const double negligible = kRounding * magnitude(step.drag) * step.distance;
  growth_.clear();
  start_.clear();
  stop_.clear();

  double growth = 1;   // (a d)^n / n!
  double chance = 1;   // (lambda d)^n / n!
  double margin = 0;   // what E_S becomes after n orders
  double dragged = 0;  // term n of exp(a t) times what c has taken so far
  for (std::size_t n = 0;; ++n) {
    growth_.push_back(growth);
    double drag = 0;  // term n of exp(a t) c
    double drag_size = 0;
    for (std::size_t j = 0; j <= n && j < step.drag.size(); ++j) {
      const double term = step.drag[j] * step.distance * growth_[n - j];
      drag += term;
      drag_size += std::abs(term);
    }
    if (n < step.gaps.size()) margin += step.gaps[step.gaps.size() - 1 - n];
    double next = margin;  // what rank S + 1 gets after one order more
    if (!orders_.single()) {
      margin = reach_.margin(step.gaps, n, 0);
      next = reach_.margin(step.gaps, n + 1, 1);
      // Where c is 0, sizes with no bound would start ranks without end.
      if (next < tail_ * step.spread) next = 0;
    }
    stop_.push_back(dragged - chance * margin);
    start_.push_back(orders * (chance * next - dragged) - drag);
    if (n > step.drag.size() && std::max(drag_size, chance * step.spread) <= negligible) return;

    const double inverse = 1 / static_cast<double>(n + 1);
    dragged = (orders * dragged + drag) * inverse;
    growth *= exponent * inverse;
    chance *= orders * inverse;
  }
}

}  // namespace basestock
