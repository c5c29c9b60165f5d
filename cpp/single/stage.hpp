// One stage whose supplier is never short, under any rule. docs/rules-method.md has the
// methods.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>

#include "demand/demand.hpp"
#include "numerics/jackknife.hpp"
#include "rules/rule.hpp"

namespace basestock::single {

// Long-run means.
struct Figures {
  double stock = 0;
  double backorders = 0;
  double late = 0;  // the share of units that are late or lost
  double cycles_short = 0;
  double orders = 0;  // in a unit of time. Where it orders batches, each counts.
};

// The estimate from a whole run, and then those without each group.
using Estimates = std::array<Figures, kGroups + 1>;

// python/basestock/_model/single_stages.py says what the fields mean.
struct Stage {
  double lead_time = 0;
  double lead_time_std = 0;
  double review_period = 0;
  RuleKind kind = RuleKind::kBatches;
  double batch = 0;
  double multiple = 0;
  double pack_gcd = 0;  // that whole positions are multiples of, or 0. `solve` sets it.
  double order_cost = 0;
  double holding = 0;
  double shortage_cost = 0;
  double fill_rate = 0;
  double cycle_service = 0;
  bool loses_sales = false;
  bool is_period_end = false;
  const Demand* demand = nullptr;

  [[nodiscard]] double time() const { return lead_time + review_period; }

  // The size of the order that a random unit is in, about.
  [[nodiscard]] double lump() const { return demand->variance / demand->mean; }

  // Of the demand over the lead time and review period.
  [[nodiscard]] double deviation() const {
    return std::hypot(std::sqrt(demand->variance * time()), demand->mean * lead_time_std);
  }

  // Whether a position falls smoothly, so that it never passes its reorder point.
  [[nodiscard]] bool has_smooth_demand() const {
    return review_period == 0 && (demand->variance == 0 || demand->can_be_negative());
  }

  [[nodiscard]] double economic_batch() const {
    return std::sqrt(2 * order_cost * demand->mean / holding);
  }

  // What is short, in the units that `shortage_cost` is paid on.
  [[nodiscard]] double shortage(const Figures& x) const {
    return loses_sales ? demand->mean * x.late : x.backorders;
  }

  [[nodiscard]] double cost(const Figures& x) const {
    return holding * x.stock + shortage_cost * shortage(x) + order_cost * x.orders;
  }

  [[nodiscard]] bool meets_fill_rate(const Figures& x) const { return 1 - x.late >= fill_rate; }

  // The least shortage cost at which the higher of two rules is the better.
  [[nodiscard]] double implied_cost(const Figures& lower, const Figures& higher) const {
    const double saved = shortage(lower) - shortage(higher);
    const double spent =
        holding * (higher.stock - lower.stock) + order_cost * (higher.orders - lower.orders);
    return saved > 0 ? std::max(spent / saved, 0.0) : 0;
  }

  // Its rule with this reorder point. `span` is the level less that, or else the batch.
  [[nodiscard]] Rule rule(double point, double span) const {
    return {point,         point + span, kind == RuleKind::kBatches ? span : batch,
            review_period, kind,         multiple};
  }
};

enum class Accuracy : unsigned char { kExact, kSearchedOnGrid, kOnGrid, kSimulated, kSeldomShort };

struct Solution {
  Rule rule;
  Estimates estimates;
  double shortage_cost = 0;  // that a target implies
  Accuracy accuracy = Accuracy::kExact;
};

inline Estimates known(const Figures& figures) {
  Estimates found;
  found.fill(figures);
  return found;
}

}  // namespace basestock::single
