#include "serial/target.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <utility>

#include "serial/march.hpp"

namespace basestock {
namespace {

constexpr double kAbove = 1 + 3e-7;  // the answer is a tie, so each guess aims just above it
constexpr double kClose = 1 + 7e-7;
constexpr double kLargest = 1e60;
constexpr double kUnknown = std::numeric_limits<double>::quiet_NaN();

struct Trial {
  double b = kUnknown;
  double fill_rate = kUnknown;
  double excess = kUnknown;  // over the target, in log-odds
  // The policy's cost is `keeping + b * late`, plus terms that all policies share.
  double keeping = kUnknown;
  double late = kUnknown;
};

double log_odds(double chance) {
  return 0 < chance && chance < 1 ? std::log(chance / (1 - chance)) : kInfinity * (chance - 0.5);
}

double secant(const Trial& one, const Trial& other) {
  const double rise = other.excess - one.excess;
  if (one.b == 0 || other.b == 0 || rise == 0 || !std::isfinite(rise)) return kUnknown;
  return one.b * std::exp(std::min(-one.excess / rise * std::log(other.b / one.b), 200.0));
}

double tie(const Trial& low, const Trial& high) {
  const double saved = low.late - high.late;
  return saved > 0 ? (high.keeping - low.keeping) / saved : kUnknown;
}

class Search {
 public:
  Search(Line line, double target, bool every_point, Pulse& pulse)
      : line_(std::move(line)), target_(target), every_point_(every_point), pulse_(pulse) {}

  Solution run() && {
    if (!bracket()) return std::move(latest_);
    narrow();
    return std::move(best_);
  }

 private:
  // The newsvendor's odds of filling an order are b / h, which also says how to step from there.
  bool bracket() {
    const double holding = line_.customer_holding > 0 ? line_.customer_holding : 1;
    double b = std::min(holding * target_ / (1 - target_) * kAbove, kLargest);
    for (double stride = 1; std::isnan(low_.b) || std::isnan(high_.b);) {
      const Trial trial = attempt(b);
      const bool met = trial.fill_rate >= target_;
      if (latest_.thresholds.cost == kInfinity || (met ? b == 0 : b >= kLargest)) return false;
      keep(trial);
      const double reach = std::min(std::abs(trial.excess) * 1.25 + 0.01, 3.0);
      const double step = std::exp(std::min(reach * stride, 50.0));
      stride *= 2;
      const double lower = trial.fill_rate < 1 && stride < 16 ? b / step : 0;
      b = met ? lower : std::min(b * step, kLargest);
    }
    return true;
  }

  // The fill rate is smooth in places and jumps in others. Interpolation finds a smooth root,
  // and a jump is where two policies cost the same.
  void narrow() {
    bool smooth = true;
    std::pair<Trial, Trial> recent{low_, high_};
    std::array<double, 4> widths{kInfinity, kInfinity, kInfinity, kInfinity};
    while (high_.b > std::max(low_.b * kClose, 1 / kLargest)) {
      widths = {widths[1], widths[2], widths[3], std::log(high_.b / low_.b)};
      const double b = first_inside({smooth ? secant(recent.first, recent.second) : kUnknown,
                                     smooth ? secant(low_, high_) : kUnknown,
                                     widths[3] <= widths[0] / 2 ? tie(low_, high_) : kUnknown});
      const Trial trial =
          attempt(std::min(std::max(b, low_.b * (kClose - 1e-9)), high_.b / (kClose - 1e-9)));
      const Trial nearest = std::abs(high_.excess) < std::abs(low_.excess) ? high_ : low_;
      smooth = std::abs(trial.excess) < std::abs(nearest.excess) / 2;
      recent = {nearest, trial};
      keep(trial);
    }
  }

  [[nodiscard]] double first_inside(const std::array<double, 3>& guesses) const {
    for (const double b : guesses) {
      if (b > 0 && low_.b / kClose <= b && b <= high_.b * kClose) return b * kAbove;
    }
    return low_.b * high_.b > 0 ? std::sqrt(low_.b * high_.b) : high_.b / 1000;
  }

  Trial attempt(double b) {
    line_.backorder = b;
    latest_ = solve_with_stock(line_, every_point_, pulse_);
    const double level = latest_.thresholds.point_levels.back();
    if (!latest_.stock) return {b, level > 0 ? 1.0 : 0.0, level};
    const Stock& stock = *latest_.stock;
    const Segment& source = line_.segments.back();
    const double late = std::exp(-line_.discount * source.end) * stock.backorders;
    return {b, stock.fill_rate, log_odds(stock.fill_rate) - log_odds(target_),
            stock.keeping_cost + source.waiting * late, late};
  }

  void keep(const Trial& trial) {
    const bool met = trial.fill_rate >= target_;
    (met ? high_ : low_) = trial;
    if (met) best_ = std::move(latest_);
  }

  Line line_;
  double target_;
  bool every_point_;
  Pulse& pulse_;
  Trial low_;
  Trial high_;
  Solution latest_;
  Solution best_;  // that of `high_`
};

}  // namespace

Solution solve_with_stock(const Line& line, bool every_point, Pulse& pulse) {
  Solution found{line.backorder, solve_exact(line, pulse), {}};
  const Thresholds& policy = found.thresholds;
  if (line.demand > 0 && std::isfinite(policy.point_levels.back())) {
    found.stock = steady_state(line, policy.view(), every_point, pulse);
  }
  return found;
}

Solution meet_target(Line line, double target, bool every_point, Pulse& pulse) {
  if (line.demand == 0) return solve_with_stock(line, every_point, pulse);
  return Search(std::move(line), target, every_point, pulse).run();
}

}  // namespace basestock
