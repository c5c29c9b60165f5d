// Applies a rule through time: at its reviews, and whenever a flow takes the position far enough.
#pragma once

#include <algorithm>
#include <cmath>

#include "base/numbers.hpp"
#include "rules/rule.hpp"
#include "simulation/forward/totals.hpp"

namespace basestock::forward {

class Buyer {
 public:
  // `review` is the time of any one review.
  Buyer(const Rule& rule, double position, double review)
      : rule_(rule), opening_(position), some_review_(review) {}

  // When it must look again, if demand keeps its rate.
  [[nodiscard]] double next() const { return next_; }

  [[nodiscard]] Amount ordered(double time) const { return ordered_.at(time); }

  // How many orders it has placed.
  [[nodiscard]] double orders() const {
    const bool has_batches = rule_.kind == RuleKind::kBatches && rule_.batch > 0;
    return has_batches ? ordered_.amount.value / rule_.batch : orders_;
  }

  // Moves the reorder point and the level, and so must look again.
  void raise(double point, double level, double time) {
    rule_.reorder_point += point;
    rule_.level += level;
    next_ = time;
  }

  // Orders an amount that is worked out anew at each review. Returns whether it has ordered.
  template <class Wanted>
  bool review_by(const Instant& now, const Wanted& wanted) {
    if (next_review_ < now.time - now.tick) next_review_ = review_from(now.time - now.tick);
    const double amount = now.has_reached(next_review_) ? wanted() : 0;
    next_ = next_review_ = review_from(now.time + 2 * now.tick);
    orders_ += amount > 0 ? 1 : 0;
    return ordered_.update(now, ordered_.at(now.time) + amount);
  }

  // Takes all the demand that its position has counted, and returns whether its orders change.
  bool review(const Instant& now, Amount demand) {
    Amount ordered{ordered_.at(now.time).value, 0};
    const auto position = [&] { return opening_ + ordered.value - demand.value; };
    const double rounding = now.rounding(ordered, demand);
    // A position that is at the reorder point but for rounding is at it, unless it is rising.
    const double lean = demand.rate < 0 && rule_.review_period == 0 ? -rounding : rounding;
    if (rule_.review_period > 0 && next_review_ < now.time - now.tick) {
      next_review_ = review_from(now.time - now.tick);
    }
    const bool is_review = rule_.review_period == 0 || now.has_reached(next_review_);
    const double amount = is_review ? rule_.order(position(), lean) : 0;
    ordered.value += amount;
    orders_ += amount > rounding ? 1 : 0;

    const double margin = position() - rule_.reorder_point;
    next_ = kInfinity;
    if (rule_.passes_on_flows() && margin <= rounding) {
      ordered.rate = demand.rate;
    } else if (!is_review && rule_.order(position() - lean) != 0) {
      next_ = next_review_;
    } else if (demand.rate != 0) {
      const double room = demand.rate > 0 ? margin : margin - rule_.batch;
      next_ = now.time + std::max(room / demand.rate, 3 * now.tick);
      if (rule_.review_period > 0) next_ = review_from(next_ - now.tick);
    }
    return ordered_.update(now, ordered);
  }

 private:
  [[nodiscard]] double review_from(double time) const {
    const double period = rule_.review_period;
    return some_review_ + std::ceil((time - some_review_) / period) * period;
  }

  Rule rule_;
  double opening_;
  double some_review_;
  double next_review_ = -kInfinity;
  double next_ = 0;
  Change ordered_;
  double orders_ = 0;
};

}  // namespace basestock::forward
