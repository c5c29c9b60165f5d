#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "serial/ode/engine.hpp"
#include "serial/ode/ranks.hpp"

namespace basestock::ode {
namespace {

// A rank moves only where all lower ones do, so the level is the count of moving ranks, less 1. The
// same holds for moving at some speed or faster.
class Census {
 public:
  Census(const Line& line, std::size_t speed)
      : line_(line), speed_(speed), at_points_(line.segments.size()) {}

  void count(const Trajectory& trajectory, Rank weight) {
    trajectory.by_speed(line_, [&](const Run& run, double from, double to, std::size_t speed) {
      if (speed < speed_) return;
      const Segment& segment = line_.segments[run.segment];
      const std::pair start{segment.position(from), weight};
      const bool goes_on = !changes_.empty() && changes_.back() == std::pair{start.first, -weight};
      goes_on ? changes_.pop_back() : changes_.push_back(start);
      changes_.emplace_back(segment.position(to), -weight);
    });
    for (std::size_t i = 0; i < at_points_.size(); ++i) {
      if (trajectory.points[i + 1].moves) at_points_[i] += weight;
    }
  }

  Thresholds thresholds() && {
    Thresholds found;
    changes_.emplace_back(line_.segments.back().end, 0);
    std::sort(changes_.begin(), changes_.end());
    double from = 0;
    Rank moving = 0;
    for (const auto& [position, change] : changes_) {
      found.add(from, position, level(moving));
      from = position;
      moving += change;
    }
    for (const Rank count : at_points_) found.point_levels.push_back(level(count));
    return found;
  }

  static constexpr Rank kAll = Rank{1} << 40;

 private:
  static double level(Rank moving) {
    if (moving >= kAll) return kInfinity;
    return moving > 0 ? static_cast<double>(moving - 1) : -kInfinity;
  }

  const Line& line_;
  std::size_t speed_;
  std::vector<std::pair<double, Rank>> changes_;
  std::vector<Rank> at_points_;
};

}  // namespace

// The cost is r times the sum of J_k(L) over k >= 1, with waiting at the source as the baseline.
// Above the source's level S, J_k = lambda J_(k-1) / (lambda + r), so those terms add lambda J_S.
std::vector<Thresholds> solve(const Line& line, Pulse& pulse) {
  Ranks ranks(line, pulse);
  std::vector<Census> censuses;
  for (std::size_t speed = 0; speed < line.speed_count(); ++speed) {
    censuses.emplace_back(line, speed).count(ranks.limit(), Census::kAll);
  }
  double sum = 0;
  double last = 0;
  double baseline = 0;
  do {
    ranks.advance();
    for (Census& census : censuses) census.count(ranks.current(), 1);
    const Point& source = ranks.current().points.back();
    if (line.demand.mean > 0 && (source.moves || ranks.rank() == 0)) {
      baseline = ranks.waited(0, static_cast<double>(ranks.rank()), line.segments.back().waiting);
      last = source.state[kCost] - baseline;
      if (ranks.rank() > 0) sum += last;
    }
  } while (!ranks.moves_as_limit());

  std::vector<Thresholds> by_speed;
  by_speed.reserve(censuses.size());
  for (Census& census : censuses) by_speed.push_back(std::move(census).thresholds());
  Thresholds& found = by_speed.front();
  const bool unbounded = ranks.limit().points.back().moves;
  found.cost = unbounded ? kInfinity : line.discount * sum + line.demand.mean * last;
  if (line.demand.mean * baseline * kTolerance > 1e-6 * std::abs(found.cost)) {
    fail(line, "the cost is too small next to holding at the source");
  }
  return by_speed;
}

}  // namespace basestock::ode
