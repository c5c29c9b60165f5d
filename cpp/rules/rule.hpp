// What a stage orders. Nothing else in the core decides that.
#pragma once

#include <algorithm>
#include <cmath>

namespace basestock {

enum class RuleKind : unsigned char { kBatches, kMinMax, kProjected };

// One row of `Rule` in python/basestock/_model/rule.py.
struct Rule {
  double reorder_point = 0;
  double level = 0;
  double batch = 0;          // or 0 for any amount. Under the other two kinds, the least order.
  double review_period = 0;  // or 0 for continuous review
  RuleKind kind = RuleKind::kBatches;
  double multiple = 0;       // that the orders of those two kinds are of, or 0
  double chance = 0;         // of no shortage, for a projected rule. At 0 it is a min-max rule.
  bool has_returns = false;  // so that what lifts the position past its level is sent back

  // What it orders at a review. Amounts that differ by no more than `rounding` are equal.
  [[nodiscard]] double order(double position, double rounding = 0) const {
    const double lacking = reorder_point - position;
    if (kind != RuleKind::kBatches) {
      return lacking + rounding < 0 ? 0 : allowed(level - position, rounding);
    }
    if (batch == 0) return lacking < 0 && !has_returns ? 0 : lacking;
    if (lacking + rounding < 0 && !has_returns) return 0;
    return (std::floor((lacking + rounding) / batch) + 1) * batch;
  }

  // The least order that is allowed and reaches this amount.
  [[nodiscard]] double allowed(double amount, double rounding = 0) const {
    amount = std::max(amount, batch);
    return multiple > 0 ? std::ceil((amount - rounding) / multiple - 1e-9) * multiple : amount;
  }

  [[nodiscard]] double smallest_order() const {
    return kind == RuleKind::kBatches ? batch : allowed(level - reorder_point);
  }

  // Whether, at its reorder point, it orders demand that flows as fast as it comes.
  [[nodiscard]] bool passes_on_flows() const { return review_period == 0 && smallest_order() == 0; }
};

}  // namespace basestock
