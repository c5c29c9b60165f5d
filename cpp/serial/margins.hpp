// The margins E_k of all ranks at one position, held as the limit E_inf and the gaps
// D_k = E_k - E_(k+1). Gaps are never negative and vanish on both sides of a window, so they
// keep their relative accuracy and leave no plateau to drift.
#pragma once

#include "demand/demand.hpp"
#include "numerics/convolve.hpp"
#include "serial/line.hpp"
#include "serial/long_steps.hpp"
#include "serial/window.hpp"

namespace basestock {

class Margins {
 public:
  Margins(const Line& line, bool long_steps, Pulse& pulse);

  [[nodiscard]] double limit() const { return limit_; }

  [[nodiscard]] double tail() const { return tail_; }

  // No margin exceeds the limit by more than this.
  [[nodiscard]] double spread() const { return spread_; }

  // The gaps up to the top rank. It is empty where all ranks have the same margin.
  // Where the limit is negative, gaps above the level that it implies may be merged.
  Span gaps();

  // Those of the gaps that count in a step of up to `distance`, which loses up to `drag`.
  Span top_gaps(double distance, double drag);

  // Whether all ranks have the same margin. The top window alone can run out while layers remain.
  bool empty() { return (lag_ > 0 || window_.size() == 0) && gaps().empty(); }
  Rank top() {
    if (lag_ > 0) gaps();
    return window_.top();
  }

  // Over all ranks. It takes no convolution.
  [[nodiscard]] Totals totals() const;

  // Adds to every margin.
  void shift(double change) { limit_ += change; }

  // Every rank moves for `distance`, and loses `drag`. `decay` is the discount factor.
  // The convolution waits until the gaps are read, so a run of such moves costs only one.
  void move(double distance, double decay, double drag);

  // Ranks above `level` waited instead. Returns what that takes from the moment.
  double stop_above(Rank level);

  // The highest rank whose margin is not negative, found by summing down from the limit.
  // It is -1 if there is none.
  Rank highest_from_top();

  // Floors all margins at 0 by counting up from E_0, which must be positive. This keeps its
  // digits where the level is in the window's lower tail.
  void floor_from_bottom(double margin);

  void start_next() { window_.values.push_back(0); }
  void stop_top() { window_.values.pop_back(); }
  void clear();

 private:
  void convolve(double tail, Rank beyond);
  [[nodiscard]] double tail_for(double drag) const;

  const Demand& demand_;
  bool long_steps_;
  Pulse& pulse_;
  double tail_;
  double step_tail_;
  double limit_ = 0;
  double spread_;
  double lag_ = 0;  // the distance that the gaps have yet to cover
  double lag_decay_ = 1;
  double overshoot_ = 0;  // of the ranks that a cap on demand has merged
  Window window_;
  Weights weights_;
  Convolver convolver_;
  Layers layers_;
};

}  // namespace basestock
