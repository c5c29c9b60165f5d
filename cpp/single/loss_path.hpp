// One path of demand and lead times at a stage that loses sales, through which any rule can be run.
//
// Each order comes with a control variate: what its position would give if customers waited, whose
// mean is known. So only the difference between the two models is sampled.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "rules/projection.hpp"
#include "simulation/amounts.hpp"
#include "single/cover.hpp"
#include "single/stage.hpp"

namespace basestock::single {

struct LossSums {
  double time = 0;
  double lost = 0;
  double late = 0;           // if customers waited
  double expected_late = 0;  // as a share, times the time
  double weight = 0;         // of the looks at the stock
  double stock = 0;
  double stock_noise = 0;  // the stock if customers waited, less its mean
  double orders = 0;
  double ordered = 0;
  double stockouts = 0;

  void add(const LossSums& other, double sign);
};

using GroupSums = std::array<LossSums, kGroups>;

Estimates estimates_of(const Stage& stage, const GroupSums& groups);

// How often a path lets the stage order.
class LossLayout {
 public:
  // `order` is the size of a typical one.
  LossLayout(const Stage& own, double order, Pulse& pulse);

  // Whether its reviews are fewer than the real chances to order, which are too many to follow.
  [[nodiscard]] bool is_coarse() const { return period != stage.review_period; }

  const Stage& stage;
  double period;
  bool orders_each_period;  // of those longer ones
  double lead_time;
  double rate;      // of the reviews that follow a sale
  double memory;    // the time after which the stage has all but forgotten its state
  bool is_regular;  // so that demand hardly shifts its orders, and it never forgets how it opened
  bool draws_orders;
  paths::Amounts amounts;

 private:
  LossLayout(const Stage& own, double order, double step, Pulse& pulse);
};

class LossPath {
 public:
  // It has about this many reviews.
  LossPath(const LossLayout& layout, double reviews, std::uint64_t seed, std::uint64_t number,
           Pulse& pulse);

  // Adds to the sums. `projection` is for a projected rule.
  void run(const Rule& rule, Projection* projection, const Cover& cover, GroupSums& groups,
           Pulse& pulse);

 private:
  // The demand is that from time 0 up to each moment.
  struct Review {
    double time;
    double arrival;  // of its order
    double demand;
    double demand_at_arrival;
    double demand_at_look;  // a random moment before the next order's arrival
    double weight;          // of that look
    std::size_t last_in;    // the last review whose order has come
  };

  // Sums from time 0, under the rule that is being run.
  struct Totals {
    double supply;  // the opening stock and all orders
    double lost_at_arrival;
  };

  double projected_order(const Rule& rule, Projection& projection, std::size_t i, double on_hand);

  const LossLayout& layout_;
  std::vector<Review> reviews_;
  std::vector<Totals> totals_;
  std::vector<Delivery> deliveries_;
  std::size_t first_ = 1;  // review that is measured
  double used_;            // the share of its first order that is gone at time 0
};

}  // namespace basestock::single
