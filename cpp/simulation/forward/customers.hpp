// The service that a stage's own customers get. They wait for what is not in stock, or leave.
#pragma once

#include <algorithm>
#include <cmath>
#include <utility>

#include "simulation/forward/order_book.hpp"
#include "simulation/forward/spec.hpp"
#include "simulation/forward/totals.hpp"

namespace basestock::forward {

class Customers {
 public:
  Customers(const StageSpec& stage, Account& own, bool counts_cycles)
      : account(&own), stage_(&stage), counts_cycles_(counts_cycles) {}

  // When the rate at which they are served changes, if they leave and all other rates stay.
  [[nodiscard]] double next() const { return next_; }

  // Takes all that they have asked for, and the most that they can have had. Returns their sales.
  Amount served(const Instant& now, Amount asked, Amount most) {
    const double before = account->ordered.at(now.time).value;
    const double wanted = asked.value - lost_.at(now.time).value;
    Amount sold{std::max(before, std::min(wanted, most.value)), 0};
    sold.rate = rate_of(now, {sold.value, asked.rate}, most);
    lost_.set(now.time, asked - sold);
    return sold;
  }

  // The same, once goods have come or gone.
  void watch(const Instant& now, Amount most) {
    const Amount sold = account->ordered.at(now.time);
    const double asked = sold.rate + lost_.at(now.time).rate;
    if (std::abs(rate_of(now, {sold.value, asked}, most) - sold.rate) > kTie * asked)
      next_ = now.time;
  }

  [[nodiscard]] double waiting(double time) const { return backorders_.at(time).value; }

  // Counts an instant, once the stage has shipped.
  void observe(const Instant& now, bool is_short) {
    const double jump = std::exchange(account->jump, 0);
    const Amount sold = account->ordered.at(now.time);
    sold_.set(now.time, sold);
    const Amount waiting = is_short ? sold - account->shipped.at(now.time) : Amount{};
    const double late = std::max(0.0, std::min(jump, waiting.value));
    if (counts_cycles_) count_cycles(now.time, jump, late, sold.rate, is_short);
    if (!is_short && !std::exchange(was_short_, false)) return;
    was_short_ = is_short;
    backorders_.set(now.time, waiting);
    late_.set(now.time, {late_.at(now.time).value + late, is_short ? sold.rate : 0});
    is_short_.set(now.time, {is_short ? 1.0 : 0.0, 0});
  }

  // Adds its totals up to a time, times a factor.
  void add_to(Count& count, double time, double factor) const {
    count.stock -= factor * (sold_.area(time) - backorders_.area(time));
    count.backorders += factor * backorders_.area(time);
    count.stockout_time += factor * is_short_.area(time);
    count.sold += factor * (sold_.at(time).value + lost_.at(time).value);
    count.sold_late += factor * (late_.at(time).value + lost_.at(time).value);
    count.cycles += factor * cycles_.at(time).value;
    count.cycles_short += factor * cycles_short_.at(time).value;
  }

  Account* account;

 private:
  // With no stock, a flow of customers gets goods only as fast as they come.
  double rate_of(const Instant& now, Amount wanted, Amount most) {
    next_ = kInfinity;
    if (wanted.rate == 0 || now.is_below(wanted, most, next_)) return wanted.rate;
    next_ = kInfinity;
    if (now.is_below({most.value, std::max(most.rate, 0.0)}, {wanted.value, 0}, next_)) return 0;
    return std::clamp(most.rate, 0.0, wanted.rate);
  }

  // With no lead time or review, cycle service is the chance that a customer finds any stock. A
  // step of a flow counts as one customer.
  void count_cycles(double time, double jump, double late, double rate, bool is_short) {
    const double first = std::min(jump, 1.0);  // the unit that decides it
    const double lacking = jump > 0 ? std::max(0.0, first - (jump - late)) / first : 0;
    double weight = rate > 0 || stage_->demand != nullptr ? 1 : 0;
    // A flow runs out half a unit later than whole units do. Times that are weighted by their
    // sales run out earlier, by half the variance over the mean, so a mix of both is right.
    if (const Demand* demand = stage_->demand; demand != nullptr && stage_->is_whole) {
      weight += (rate - demand->mean) / demand->variance;
    }
    double pace = stage_->step > 0 ? weight / stage_->step : 0;
    if (stage_->demand == nullptr && stage_->is_whole) pace = rate;  // real sales, unit by unit
    cycles_.set(time, {cycles_.at(time).value + (jump > 0 ? 1 : 0), pace});
    cycles_short_.set(time, {cycles_short_.at(time).value + lacking, is_short ? pace : 0});
  }

  const StageSpec* stage_;
  bool counts_cycles_;
  bool was_short_ = false;
  double next_ = kInfinity;
  Total sold_;
  Total lost_;
  Total backorders_;
  Total late_;
  Total is_short_;
  Total cycles_;
  Total cycles_short_;
};

}  // namespace basestock::forward
