#include "rank_distribution.hpp"

#include <algorithm>
#include <numeric>

namespace basestock {

double RankDistribution::hold(Rank level) {
  chances();
  double held = 0;
  double units = 0;
  for (; top_ > level && offset_ + 1 < values_.size(); --top_) {
    held += values_[offset_++];
    units += held;
  }
  values_[offset_] += held;
  if (top_ <= level) return units;
  units += static_cast<double>(top_ - level);  // all that is left is one sure rank
  top_ = level;
  return units;
}

double RankDistribution::chance_early() {
  const Span all = chances();
  const auto* const split = all.begin() + std::clamp<Rank>(top_, 0, static_cast<Rank>(all.size()));
  const double early = std::accumulate(all.begin(), split, 0.0);
  return early < 0.5 ? early : 1 - std::accumulate(split, all.end(), 0.0);
}

double RankDistribution::shortfall() {
  const Span all = chances();
  double sum = 0;
  Rank rank = top_;
  for (const double chance : all) sum += chance * static_cast<double>(std::max<Rank>(0, -rank--));
  return sum;
}

Span RankDistribution::chances() {
  if (lag_ > 0) {
    poisson(demand_ * lag_, tail_, 1, weights_);
    convolver_(Span(values_).from(offset_), weights_.values, values_);
    top_ -= weights_.first;
    lag_ = 0;
    for (double dropped = 0; (dropped += values_.back()) <= tail_;) values_.pop_back();
    offset_ = 0;
    for (double dropped = 0; (dropped += values_[offset_]) <= tail_; --top_) ++offset_;
  }
  return Span(values_).from(offset_);
}

}  // namespace basestock
