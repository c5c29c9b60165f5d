#include "simulation/forward/order_book.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/numbers.hpp"

namespace basestock::forward {
namespace {

inline void give(const Instant& now, Account& account, Amount amount,
                 std::vector<Account*>& served) {
  if (account.shipped.update(now, amount)) served.push_back(&account);
}

}  // namespace

void OrderBook::enter(const Instant& now, Account& account, Amount ordered) {
  const Amount before = account.ordered.at(now.time);
  const double jump = ordered.value - before.value;
  account.jump = std::abs(jump) > now.rounding(ordered, before) ? jump : 0;
  account.ordered = {now.time, ordered};
  asked_ = {now.time, asked_.at(now.time) + account.quantity * jump};
  jump_ += account.quantity * account.jump;
  entered_.push_back(&account);
  if (ordered.rate == before.rate) return;
  has_new_rates_ = true;
  if (!std::exchange(account.has_flowed, true)) flowing_.push_back(&account);
}

bool OrderBook::total(const Instant& now) {
  if (std::exchange(has_new_rates_, false)) {
    double& rate = asked_.amount.rate = 0;
    for (const Account* x : flowing_) rate += x->quantity * x->ordered.at(now.time).rate;
  }
  return !entered_.empty();
}

void OrderBook::ship(const Instant& now, Amount supply, std::vector<Account*>& served) {
  const Amount wanted = asked(now.time);
  next_ = kInfinity;
  const bool was_short = std::exchange(is_short_, now.is_below(supply, wanted, next_));
  if (!is_short_ && !was_short) {
    for (Account* x : entered_) give(now, *x, x->ordered.at(now.time), served);
  } else if (!is_shared()) {
    Account& only = accounts_.front();
    give(now, only, is_short_ ? supply * (1 / only.quantity) : only.ordered.at(now.time), served);
  } else {
    if (!was_short) {  // goods stop following orders
      for (Account* x : flowing_) give(now, *x, {x->shipped.at(now.time).value, 0}, served);
    }
    if (!was_short || !entered_.empty()) queue(now);
    serve(now, is_short_ ? supply : wanted, served);
  }
  if (is_short_ || was_short) {
    const double at_once = std::max(0.0, std::min(jump_, wanted.value - supply.value));
    late_ = {now.time, {late(now.time) + at_once, is_short_ ? wanted.rate : 0}};
  }
  entered_.clear();
  jump_ = 0;
}

void OrderBook::queue(const Instant& now) {
  const Amount all = asked(now.time);
  has_new_head_ = backlog_.empty();
  if (!backlog_.empty() && backlog_.back().end == kInfinity)
    backlog_.back().end = all.value - jump_;
  if (jump_ > 0) {
    backlog_.push_back({all.value - jump_, all.value, 0});
    for (Account* x : entered_) {
      if (x->jump == 0) continue;
      shares_.push_back({x, x->ordered.at(now.time).value - x->jump, x->jump / jump_});
      ++backlog_.back().shares;
    }
  }
  if (all.rate > 0) {
    backlog_.push_back({all.value, kInfinity, 0});
    for (Account* x : flowing_) {
      const Amount ordered = x->ordered.at(now.time);
      if (ordered.rate == 0) continue;
      shares_.push_back({x, ordered.value, ordered.rate / all.rate});
      ++backlog_.back().shares;
    }
  }
}

void OrderBook::serve(const Instant& now, Amount shipped, std::vector<Account*>& served) {
  const bool has_moved = shipped_.update(now, shipped);
  for (; !backlog_.empty(); backlog_.pop_front()) {
    const Entry& head = backlog_.front();
    const bool is_done = head.end < kInfinity && !now.is_below(shipped, {head.end, 0}, next_);
    const Amount part = (is_done ? Amount{head.end, 0} : shipped) + -head.begin;
    const auto last = shares_.begin() + static_cast<std::ptrdiff_t>(head.shares);
    if (std::exchange(has_new_head_, is_done) || is_done || has_moved) {
      for (auto x = shares_.begin(); x != last; ++x) {
        give(now, *x->account, part * x->weight + x->before, served);
      }
    }
    if (!is_done && is_short_) break;
    shares_.erase(shares_.begin(), last);
  }
}

}  // namespace basestock::forward
