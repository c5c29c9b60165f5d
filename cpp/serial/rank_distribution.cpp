#include "serial/rank_distribution.hpp"

#include <algorithm>
#include <numeric>

#include "demand/order_sizes.hpp"

namespace basestock {

double RankDistribution::hold(double at_most, double /*x*/) {
  const auto level = static_cast<Rank>(at_most);
  chances();
  double held = 0;
  double units = 0;
  for (; top_ > level && offset_ + 1 < values_.size(); --top_) {
    held += values_[offset_++];
    units += held;
  }
  values_[offset_] += held;
  if (top_ <= level) return units;
  units += static_cast<double>(top_ - level);  // the whole distribution was above `level`
  top_ = level;
  return units;
}

// A level of -n keeps n units backordered, so the first n units of an order are never filled at
// once. `most` is the share of units that can be.
double RankDistribution::fill_rate() {
  const Span all = chances();
  const Rank least = std::max<Rank>(0, top_ - static_cast<Rank>(all.size()) + 1);
  const auto beyond = shares_beyond(demand_, least - lowest_, std::max(top_, least) - lowest_);
  const double most = fill_rate_at_source();
  double filled = 0;
  double missed = 0;
  Rank rank = top_;
  for (const double chance : all) {
    const double share = rank > 0 ? beyond[static_cast<std::size_t>(rank - least)] : most;
    filled += chance * (most - share);
    missed += chance * share;
    --rank;
  }
  return filled < missed ? filled : most - missed;
}

double RankDistribution::chance_of_stock() {
  const Span all = chances();
  const double* const zero = all.begin() + std::clamp<Rank>(top_, 0, static_cast<Rank>(all.size()));
  const double some = std::accumulate(all.begin(), zero, 0.0);
  return some < 0.5 ? some : 1 - std::accumulate(zero, all.end(), 0.0);
}

double RankDistribution::fill_rate_at_source() {
  return shares_beyond(demand_, -lowest_, -lowest_)[0];
}

double RankDistribution::shortfall() {
  const Span all = chances();
  double sum = excess_;
  Rank rank = top_;
  for (const double chance : all) sum += chance * static_cast<double>(std::max<Rank>(0, -rank--));
  return sum;
}

Span RankDistribution::chances() {
  if (lag_ > 0) {
    demand_.weights(lag_, {tail_, top_ - lowest_ + 1}, 1, weights_, pulse_);
    convolver_(Span(values_).from(offset_), weights_.values, values_);
    top_ -= weights_.first;
    excess_ += weights_.excess;
    lag_ = 0;
    merge_lowest();
    for (double dropped = 0; (dropped += values_.back()) <= tail_;) values_.pop_back();
    offset_ = 0;
    for (double dropped = 0; (dropped += values_[offset_]) <= tail_; --top_) ++offset_;
  }
  return Span(values_).from(offset_);
}

// Moves the chances of the ranks below `lowest_` up to it, and keeps the mean rise in `excess_`.
void RankDistribution::merge_lowest() {
  double below = 0;
  while (values_.size() > 1 && top_ - static_cast<Rank>(values_.size()) + 1 < lowest_) {
    below += values_.back();
    excess_ += below;
    values_.pop_back();
  }
  values_.back() += below;
  excess_ += static_cast<double>(std::max<Rank>(0, lowest_ - top_));
  top_ = std::max(top_, lowest_);
}

}  // namespace basestock
