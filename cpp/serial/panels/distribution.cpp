#include "serial/panels/distribution.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>

#include "base/errors.hpp"
#include "base/numbers.hpp"

namespace basestock {
namespace {

// Past this many edges, the oldest smooth ones are forgotten. Halving the panels resolves those.
constexpr std::size_t kKeptEdges = 32;

}  // namespace

void Distribution::catch_up() {
  const double time = std::exchange(lag_, 0);
  if (time == 0 || lanes_.demand.variance == 0) return;
  const Smooth& demand = lanes_.demand;
  while (edges_.size() > kKeptEdges &&
         (!demand.is_counted || demand.shape(edges_[1].time) > kSmoothShape)) {
    edges_.erase(edges_.begin() + 1);
  }
  for (Edge& edge : edges_) edge.time += time;
  const Curve& weights = lanes_.weights(time);
  const double mean = curve_.mass().moment + lanes_.demand.mean * time;
  if (curve_.empty()) {
    curve_ = weights;
  } else {
    const auto log_density = [&](double x) {
      return std::log(curve_.convolved_at(weights, x) + atom_ * weights.at(x));
    };
    const double from = (atom_ > 0 ? 0 : curve_.from()) + weights.from();
    curve_ = lanes_.tabulate(log_density, from, curve_.to() + weights.to(), mean, edges_);
  }
  atom_ = 0;
  const double total = curve_.mass().total;
  check_agree("a total probability", total, 1, 1e-6 * std::max(1.0, lanes_.looseness));
  curve_.scale(1 / total);
}

Division Distribution::keep_below(double below, double above) {
  catch_up();
  if (curve_.empty()) return {};
  // The smaller part is summed from its own end, so that it keeps its digits.
  const bool from_top = above < below;
  const double share = std::min(below, above) / (below + above);
  const double level = curve_.quantile(share, from_top);
  const double jump = curve_.at(level);
  // A whole number is divided between the two parts.
  const Mass upper = curve_.mass(level, kInfinity);
  const double rest = from_top ? upper.total - share : share - curve_.mass(-kInfinity, level).total;
  curve_.keep(-kInfinity, level);
  if (lanes_.demand.is_counted) curve_.append(level, curve_.empty() ? 1 : rest);
  const double kept = curve_.mass().total;
  curve_.scale(1 / kept);
  for (Edge& edge : edges_) edge = {edge.at, edge.atom / kept, edge.jump / kept, edge.time};
  edges_.push_back({level, 0, jump / kept});
  return {level, std::clamp(rest / jump, 0.0, 1.0), upper.moment - level * upper.total};
}

double Distribution::raise_to(double floor) {
  catch_up();
  const Mass raised = mass(-kInfinity, floor + curve_.step());
  atom_ = raised.total;
  const double jump = curve_.at(floor + curve_.step());
  curve_.keep(floor + curve_.step(), kInfinity);
  curve_.shift(-floor);
  for (Edge& edge : edges_) edge.at -= floor;
  edges_.push_back({0, atom_, jump});
  if (curve_.empty()) edges_ = {{0, atom_ = 1, 0}};
  return std::max(0.0, raised.total * floor - raised.moment);
}

Mass Distribution::mass(double from, double to) {
  catch_up();
  Mass sum = curve_.mass(from, to);
  if (from <= 0 && 0 < to) sum.total += atom_;
  return sum;
}

double Distribution::convolved_at(const Curve& kernel, double x) {
  catch_up();
  return curve_.convolved_at(kernel, x) + atom_ * kernel.at(x);
}

double Distribution::chance_of_top(Distribution& other) {
  catch_up();
  const auto chance = [&](double distance) {  // that Y + i reaches it
    return other.mass(distance, kInfinity).total +
           other.convolved_at(lanes_.shares_beyond(0), distance);
  };
  if (curve_.empty()) return 1;
  // That chance falls steadily, so no detail can hide from the halving of panels.
  Curve by_distance(true);
  const double furthest = curve_.to() - curve_.from();
  while (by_distance.empty() || by_distance.to() < furthest) {
    const double from = by_distance.empty() ? 0 : by_distance.to();
    const double to = std::min(furthest, std::max(from + kNodes, 4 * from));
    by_distance.extend([&](double x) { return std::log(chance(x)); }, from, to, lanes_.least,
                       lanes_.looseness);
  }
  return curve_.convolved_at(by_distance, curve_.to() - 1);
}

double Distribution::density_of_top(Distribution& other) {
  catch_up();
  other.catch_up();
  if (curve_.empty()) return other.atom_ > 0 ? kInfinity : 0;
  const double top = std::nextafter(curve_.to(), -kInfinity);
  return other.convolved_at(curve_, top);
}

}  // namespace basestock
