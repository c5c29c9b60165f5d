// The stages on one path, as they go from one event to the next.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <vector>

#include "simulation/forward/buyer.hpp"
#include "simulation/forward/calendar.hpp"
#include "simulation/forward/customers.hpp"
#include "simulation/forward/cycles.hpp"
#include "simulation/forward/lane.hpp"
#include "simulation/forward/opening.hpp"
#include "simulation/forward/order_book.hpp"
#include "simulation/forward/projected.hpp"

namespace basestock::forward {

struct Supply {
  std::size_t supplier;
  Account* account;
};

struct Stage {
  Stage(const Opening& opening, Record& histories)
      : record(&histories),
        buyer(opening.rule, opening.position, opening.review),
        lane(histories.lead_times),
        sales(histories.sales),
        available(opening.stock - opening.reserve) {}

  Record* record;
  bool is_recorded = false;
  Buyer buyer;
  std::vector<Supply> supplies;
  std::optional<Buyer> collector;  // where it takes only whole batches, and only at its reviews
  double next_dispatch = 0;
  Lane lane;
  OrderBook book;
  HistoryReader sales;
  std::optional<Customers> customers;
  std::optional<Projected> projected;
  double available;  // to ship, before any delivery

  // All the goods that it has ever had.
  [[nodiscard]] Amount supply(double time) const { return lane.received.at(time) + available; }

  // What is left of those for its own customers.
  [[nodiscard]] Amount for_customers(double time, const Customers& own) const {
    return supply(time) - (book.asked(time) - own.account->ordered.at(time));
  }

  [[nodiscard]] double next_sale() const {
    return std::min(sales.next(), customers ? customers->next() : kInfinity);
  }
};

class Path {
 public:
  Path(const ForwardSpec& spec, const std::vector<Opening>& openings, std::vector<Record>& records,
       double tick, Projections& projections)
      : spec_(spec),
        openings_(openings),
        now_{0, tick},
        calendar_(spec.size()),
        to_order_(spec.size()),
        to_ship_(spec.size()) {
    const std::vector<bool> recorded = is_recorded(spec, openings);
    stages_.reserve(spec.size());
    for (std::size_t i = 0; i < spec.size(); ++i) {
      Stage& stage = stages_.emplace_back(openings[i], records[i]);
      stage.is_recorded = recorded[i];
      calendar_.set(i, 0);
      if (spec.sells(i)) {
        const bool counts_cycles = !spec.is_echelon && spec.stage(i).cover == 0;
        stage.customers.emplace(spec.stage(i), stage.book.open(i, 1), counts_cycles);
      }
      const Rule& rule = openings[i].rule;
      if (rule.kind == RuleKind::kProjected && !spec.expected[i].empty()) {
        stage.projected.emplace(projections, i).follow(rule, 0);
      }
      const bool gathers = rule.review_period > 0 || rule.batch > spec.stage(i).pack_gcd;
      if (spec.is_echelon && i > 0 && gathers) {
        // What it has taken, less what is ready for it, stays within a batch under 0.
        Rule whole_batches{-rule.batch, 0, rule.batch, rule.review_period};
        whole_batches.has_returns = true;
        stage.collector.emplace(whole_batches, 0, openings[i].review);
      }
    }
    for (const Link& x : spec.network.links) {
      Account& account = stages_[x.supplier].book.open(x.stage, x.quantity);
      stages_[x.stage].supplies.push_back({x.supplier, &account});
    }
  }

  // Runs up to just before a time.
  void run_to(double time, Pulse& pulse) {
    while (calendar_.next() < time - now_.tick) {
      now_.time = calendar_.next();
      calendar_.each_due(now_, [this](std::size_t i) {
        const Stage& stage = stages_[i];
        if (now_.has_reached(std::min(stage.next_sale(), stage.buyer.next()))) to_order_.add(i);
        to_ship_.add(i);
      });
      while (!to_order_.empty()) order(to_order_.take());
      for (; !to_ship_.empty(); pulse.beat(100)) deliver(to_ship_.take());
    }
  }

  // Changes the rules at this time of a schedule. Under echelon control, a stage's position
  // includes the levels below it.
  void change_rules(std::size_t number, double time, const Rule* from, const Rule* to) {
    double below = 0;
    for (std::size_t i = stages_.size(); i-- > 0;) {
      Stage& stage = stages_[i];
      const double point = below + to[i].reorder_point - from[i].reorder_point;
      const double level = below + to[i].level - from[i].level;
      below = spec_.is_echelon ? level : 0;
      if (stage.projected) stage.projected->follow(to[i], number);
      if (point == 0 && level == 0 && !stage.projected) continue;
      stage.buyer.raise(point, level, time);
      calendar_.set(i, time);
    }
  }

  // Adds the stock and backorders that there are at that time.
  void look(std::vector<Count>& counts, double time) const {
    for (std::size_t i = 0; i < stages_.size(); ++i) {
      const Stage& stage = stages_[i];
      counts[i].stock += openings_[i].stock + stage.lane.received.at(time).value;
      if (stage.customers) {
        const double waiting = stage.customers->waiting(time);
        counts[i].stock -= stage.customers->account->ordered.at(time).value - waiting;
        counts[i].backorders += waiting;
      }
      for (const Supply& x : stage.supplies) {
        counts[x.supplier].stock -= x.account->quantity * stage.lane.sent.at(time).value;
      }
    }
  }

  // Adds the totals up to that time, times a factor.
  void add_to(std::vector<Count>& counts, double time, double factor) const {
    for (std::size_t i = 0; i < stages_.size(); ++i) {
      const Stage& stage = stages_[i];
      Count& count = counts[i];
      const double sent = stage.lane.sent.area(time);
      const double received = stage.lane.received.area(time);
      count.stock += factor * (openings_[i].stock * time + received);
      count.transit += factor * (sent - received);
      count.asked += factor * stage.book.asked(time).value;
      count.asked_late += factor * stage.book.late(time);
      count.orders += factor * stage.buyer.orders();
      count.ordered +=
          factor * (spec_.is_echelon ? stage.lane.sent.at(time) : stage.buyer.ordered(time)).value;
      if (stage.customers) stage.customers->add_to(count, time, factor);
      // Parts are their own stage's stock until their lane starts.
      for (const Supply& x : stage.supplies) {
        counts[x.supplier].stock -= factor * x.account->quantity * sent;
      }
    }
  }

 private:
  void record(History& history, Amount amount) const {
    if (history.size() >= paths::kMostPieces) paths::refuse_pieces();
    history.push_back({now_.time, amount});
  }

  void order(std::size_t i) {
    Stage& stage = stages_[i];
    to_ship_.add(i);
    if (stage.customers && now_.has_reached(stage.next_sale())) sell(i, *stage.customers);
    const bool has_demand = stage.book.total(now_) && !spec_.is_echelon;
    if (has_demand && stage.is_recorded && stage.book.is_shared()) {
      record(stage.record->asked, stage.book.asked(now_.time));
    }
    if (!has_demand && sold_at_ != now_.time && !now_.has_reached(stage.buyer.next())) return;

    if (!review(stage)) return;
    const Amount ordered = stage.buyer.ordered(now_.time);
    if (stage.is_recorded && !spec_.is_echelon) record(stage.record->ordered, ordered);
    if (stage.supplies.empty()) stage.next_dispatch = now_.time;
    for (const Supply& x : stage.supplies) {
      stages_[x.supplier].book.enter(now_, *x.account, ordered);
      to_order_.add(x.supplier);
    }
  }

  bool review(Stage& stage) {
    if (stage.projected && stage.projected->is_in_force()) {
      return stage.buyer.review_by(now_, [&, &rule = *stage.projected] {
        stage.lane.receive(now_);
        const double on_hand = (stage.supply(now_.time) - stage.book.asked(now_.time)).value;
        return rule.order(now_.time, on_hand, stage.lane, stage.buyer.ordered(now_.time).value);
      });
    }
    // Under echelon control every stage counts the sales, which only the last one has.
    const OrderBook& seen = (spec_.is_echelon ? stages_.back() : stage).book;
    return stage.buyer.review(now_, seen.asked(now_.time));
  }

  void sell(std::size_t place, Customers& customers) {
    Stage& stage = stages_[place];
    Amount sold = stage.sales.at(now_);
    if (spec_.stage(place).loses_sales) {
      stage.lane.receive(now_);
      sold = customers.served(now_, sold, stage.for_customers(now_.time, customers));
    }
    stage.book.enter(now_, *customers.account, sold);
    if (!spec_.is_echelon) return;
    sold_at_ = now_.time;
    for (std::size_t i = 0; i + 1 < stages_.size(); ++i) to_order_.add(i);
  }

  void deliver(std::size_t i) {
    Stage& stage = stages_[i];
    if (now_.has_reached(stage.next_dispatch)) dispatch(i);
    stage.lane.receive(now_);
    served_.clear();
    stage.book.ship(now_, stage.supply(now_.time), served_);
    for (const Account* account : served_) {
      if (account->buyer == i) continue;
      stages_[account->buyer].next_dispatch = now_.time;
      to_ship_.add(account->buyer);
    }
    if (stage.customers) stage.customers->observe(now_, stage.book.is_short());
    if (stage.customers && spec_.stage(i).loses_sales) {
      stage.customers->watch(now_, stage.for_customers(now_.time, *stage.customers));
    }
    calendar_.set(i, std::min({stage.next_sale(), stage.buyer.next(), stage.next_dispatch,
                               stage.lane.next(), stage.book.next()}));
  }

  // A lane starts when a whole set of parts is there.
  void dispatch(std::size_t i) {
    Stage& stage = stages_[i];
    stage.next_dispatch = kInfinity;
    Amount sets = stage.buyer.ordered(now_.time);
    for (const Supply& x : stage.supplies) {
      const Amount ready = sets_ready(i, *x.account);
      if (&x == stage.supplies.data() || now_.is_below(ready, sets, stage.next_dispatch)) {
        sets = ready;
      }
    }
    if (stage.collector) {
      stage.collector->review(now_, sets);
      sets = stage.collector->ordered(now_.time);
      stage.next_dispatch = stage.collector->next();
    }
    if (!stage.lane.send(now_, sets)) return;
    if (stage.is_recorded) record(stage.record->sent, sets);
    if (stage.projected) stage.projected->note_dispatch(now_.time, sets);
  }

  [[nodiscard]] Amount sets_ready(std::size_t i, const Account& account) const {
    const Amount shipped = account.shipped.at(now_.time);
    if (account.quantity == 1 || shipped.rate != 0 || !spec_.stage(i).is_whole) return shipped;
    const Amount ordered = account.ordered.at(now_.time);
    if (shipped.value >= ordered.value - now_.rounding(shipped, ordered)) return shipped;
    const double whole = std::floor(shipped.value * (1 + kTie) + 1e-6);
    return {std::max(whole, std::min(shipped.value, stages_[i].lane.sent.at(now_.time).value)), 0};
  }

  const ForwardSpec& spec_;
  const std::vector<Opening>& openings_;
  Instant now_;
  double sold_at_ = kUnknown;  // the last time that a sale lowered every position of a chain
  std::vector<Stage> stages_;
  Calendar calendar_;
  Agenda<true> to_order_;
  Agenda<false> to_ship_;
  std::vector<Account*> served_;
};

}  // namespace basestock::forward
