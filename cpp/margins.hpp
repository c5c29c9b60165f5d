// The margins E_k of all ranks at one position, held as the limit E_inf and the gaps
// D_k = E_k - E_(k+1). Gaps are never negative and vanish on both sides of a window, so they
// keep their relative accuracy and leave no plateau to drift.
#pragma once

#include <cstddef>
#include <vector>

#include "convolve.hpp"
#include "demand.hpp"
#include "line.hpp"

namespace basestock {

class Margins {
 public:
  Margins(const Line& line, Pulse& pulse);

  [[nodiscard]] double limit() const { return limit_; }

  [[nodiscard]] double tail() const { return tail_; }

  // No margin exceeds the limit by more than this.
  [[nodiscard]] double spread() const { return spread_; }

  // The gaps up to the top rank. It is empty where all ranks have the same margin.
  // Where the limit is negative, gaps above the level that it implies may be merged.
  Span gaps();
  Rank top() { return first_ + static_cast<Rank>(gaps().size()) - 1; }

  // The sum of k D_k.
  double moment();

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

  void start_next();
  void stop_top();
  void clear();

 private:
  void convolve(double tail, Rank beyond);
  void trim_bottom(std::size_t keep);

  const Orders& orders_;
  Pulse& pulse_;
  double tail_;
  double limit_ = 0;
  double spread_;
  double lag_ = 0;  // the distance that the gaps have yet to cover
  double lag_decay_ = 1;
  double overshoot_ = 0;    // of the ranks that a cap on demand has merged
  Rank first_ = 0;          // the rank of values_[offset_]
  std::size_t offset_ = 0;  // entries before it are trimmed
  std::vector<double> values_;
  Weights weights_;
  Convolver convolver_;
};

}  // namespace basestock
