// What a stage has been asked for, and who gets its goods: first come, first served, and pro rata
// among the orders of one instant.
#pragma once

#include <cstddef>
#include <deque>
#include <vector>

#include "simulation/forward/totals.hpp"

namespace basestock::forward {

// The orders of one later stage, or of the stage's own customers, in the units of who orders.
struct Account {
  std::size_t buyer = 0;
  double quantity = 1;  // of the supplier's units in each
  Change ordered{};
  Change shipped{};
  double jump = 0;  // in `ordered`, at its last change
  bool has_flowed = false;
};

class OrderBook {
 public:
  // Accounts keep their addresses.
  Account& open(std::size_t buyer, double quantity) {
    return accounts_.emplace_back(Account{buyer, quantity});
  }

  [[nodiscard]] bool is_shared() const { return accounts_.size() > 1; }
  [[nodiscard]] bool is_short() const { return is_short_; }

  // When it runs short, catches up or turns to other orders, if all rates stay as they are.
  [[nodiscard]] double next() const { return next_; }

  // Enters all that an account has ordered so far, at most once in an instant.
  void enter(const Instant& now, Account& account, Amount ordered);

  // Adds up the orders of this instant, and returns whether there are any.
  bool total(const Instant& now);

  [[nodiscard]] Amount asked(double time) const { return asked_.at(time); }

  // The units of all orders that it could not ship at once.
  [[nodiscard]] double late(double time) const { return late_.at(time).value; }

  // Takes all the goods that the stage has ever had, and lists the accounts whose goods change.
  void ship(const Instant& now, Amount supply, std::vector<Account*>& served);

 private:
  // An account's part in an entry of the backlog.
  struct Share {
    Account* account;
    double before;  // what it had ordered
    double weight;  // what it gets for each unit that is shipped
  };

  // The orders of one instant, or of a time in which they flow at fixed rates. It spans a range of
  // all the units that were asked for.
  struct Entry {
    double begin;
    double end;  // infinite while they still flow
    std::size_t shares;
  };

  void queue(const Instant& now);
  void serve(const Instant& now, Amount shipped, std::vector<Account*>& served);

  std::deque<Account> accounts_;
  std::vector<Account*> entered_;  // at this instant
  std::vector<Account*> flowing_;  // now or earlier
  Change asked_;
  Change late_;
  double jump_ = 0;  // in that, at this instant
  bool has_new_rates_ = false;
  bool is_short_ = false;
  double next_ = 0;
  std::deque<Entry> backlog_;
  std::deque<Share> shares_;  // of one entry after another
  Change shipped_;
  bool has_new_head_ = false;
};

}  // namespace basestock::forward
