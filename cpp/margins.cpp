#include "margins.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace basestock {

Margins::Margins(const Line& line, Pulse& pulse)
    : orders_(line.orders),
      pulse_(pulse),
      tail_(negligible_tail(line)),
      spread_(line.backorder + line.customer_holding),
      values_{spread_},
      convolver_(pulse, tail_) {}

Span Margins::gaps() {
  if (lag_ > 0) {
    convolve(tail_, rarely_reached(orders_, lag_, -limit_ / spread_));
    double dropped = 0;
    while (values_.size() > offset_ && (dropped += values_.back()) <= tail_ * spread_) {
      values_.pop_back();
    }
    trim_bottom(0);
  }
  return Span(values_).from(offset_);
}

double Margins::moment() {
  const Span window = gaps();
  double sum = 0;
  auto rank = static_cast<double>(first_);
  for (const double gap : window) sum += gap * rank++;
  return sum;
}

void Margins::move(double distance, double decay, double drag) {
  const bool negative = limit_ < 0 && drag >= 0;
  limit_ = decay * limit_ - drag;
  if (negative && limit_ == 0) limit_ = -kLeastTail;  // an underflow is no tie
  spread_ *= decay;
  lag_ += distance;
  lag_decay_ *= decay;
}

double Margins::stop_above(Rank level) {
  // Near a zero of c, this step's own drag is the smallest margin that matters.
  if (lag_ > 0) convolve(std::max(kLeastTail, std::min(tail_, kRounding * -limit_ / spread_)), 0);
  const std::size_t index = offset_ + static_cast<std::size_t>(level - first_);
  double above = 0;
  double overshoot = std::exchange(overshoot_, 0);
  for (auto j = values_.size() - 1; j > index; --j) {
    above += values_[j];
    overshoot += above;
  }
  values_.resize(index + 1);
  values_.back() = std::max(0.0, values_.back() + above + limit_);
  const double lost = overshoot - static_cast<double>(level) * limit_;
  limit_ = 0;
  trim_bottom(1);
  return lost;
}

Rank Margins::highest_from_top() {
  const Span window = gaps();
  double above = 0;
  auto count = window.size();
  while (count > 0 && (above += window[count - 1]) + limit_ < 0) --count;
  return count > 0 ? first_ + static_cast<Rank>(count) - 1 : -1;
}

void Margins::floor_from_bottom(double margin) {
  const Span window = gaps();
  std::size_t index = 0;
  while (index + 1 < window.size() && margin >= window[index]) margin -= window[index++];
  values_.resize(offset_ + index + 1);
  values_.back() = margin;
  overshoot_ = 0;
  limit_ = 0;
}

void Margins::start_next() { values_.push_back(0); }

void Margins::stop_top() { values_.pop_back(); }

void Margins::clear() {
  values_.resize(offset_);
  overshoot_ = 0;
  limit_ = 0;
}

// The level will be under `beyond` more than the top rank, so higher demands are all alike.
void Margins::convolve(double tail, Rank beyond) {
  if (values_.size() > offset_) {
    const Span window = Span(values_).from(offset_);
    const Cut cut{tail, beyond + static_cast<Rank>(window.size())};
    demand_over(orders_, lag_, cut, lag_decay_, weights_, pulse_);
    if (weights_.excess > 0) {
      overshoot_ = weights_.excess * std::accumulate(window.begin(), window.end(), 0.0);
    }
    convolver_(window, weights_.values, values_);
    first_ += weights_.first;
    offset_ = 0;
  }
  lag_ = 0;
  lag_decay_ = 1;
}

void Margins::trim_bottom(std::size_t keep) {
  double dropped = 0;
  while (offset_ + keep < values_.size() && (dropped += values_[offset_]) <= tail_ * spread_) {
    ++offset_;
    ++first_;
  }
}

}  // namespace basestock
