#include "serial/target.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

namespace basestock {
namespace {

// At the least b, two policies cost the same, and only one of them meets the target. A guess is
// raised by this factor so that the solver picks that one.
constexpr double kAbove = 1 + 3e-7;
constexpr double kClose = 1 + 7e-7;  // the search ends when its two bounds are in this ratio
constexpr double kLargest = 1e60;

struct Point : Trial {
  double b = kUnknown;
  double excess = kUnknown;  // of the fill rate over the target, in log-odds
};

double log_odds(double chance) {
  return 0 < chance && chance < 1 ? std::log(chance / (1 - chance)) : kInfinity * (chance - 0.5);
}

// Where the excess would be 0, if it were linear in log b.
double secant(const Point& one, const Point& other) {
  const double rise = other.excess - one.excess;
  if (one.b == 0 || other.b == 0 || rise == 0 || !std::isfinite(rise)) return kUnknown;
  return one.b * std::exp(std::min(-one.excess / rise * std::log(other.b / one.b), 200.0));
}

// The b at which two policies cost the same.
double tie(const Point& low, const Point& high) {
  const double saved = low.late - high.late;
  return saved > 0 ? (high.keeping - low.keeping) / saved : kUnknown;
}

class Search {
 public:
  Search(const Target& target, const std::function<Trial(double)>& attempt)
      : target_(target), attempt_(attempt) {}

  // It first finds a b on each side of the target. A newsvendor fills an order with odds of b / h,
  // which gives the first guess, and says how far to step from there.
  double run() && {
    const double holding = target_.holding > 0 ? target_.holding : 1;
    double b = std::min(holding * target_.fill_rate / (1 - target_.fill_rate) * kAbove, kLargest);
    for (double stride = 1; std::isnan(low_.b) || std::isnan(high_.b);) {
      const Point point = attempt(b);
      if (point.unbounded || (meets(point) ? b == 0 : b >= kLargest)) return b;
      keep(point);
      const double reach = std::min(std::abs(point.excess) * 1.25 + 0.01, 3.0);
      const double step = std::exp(std::min(reach * stride, 50.0));
      stride *= 2;
      const bool tries_zero = point.fill_rate >= 1 || (stride >= 16 && target_.allows_zero);
      const double lower = tries_zero ? 0 : b / step;
      b = meets(point) ? lower : std::min(b * step, kLargest);
    }
    narrow();
    return high_.b;
  }

 private:
  // The fill rate is smooth in places and jumps in others. Interpolation finds a smooth root,
  // and a jump is where two policies cost the same.
  void narrow() {
    bool smooth = true;
    std::pair<Point, Point> recent{low_, high_};
    std::array<double, 4> widths{kInfinity, kInfinity, kInfinity, kInfinity};
    while (high_.b > std::max(low_.b * kClose, 1 / kLargest)) {
      widths = {widths[1], widths[2], widths[3], std::log(high_.b / low_.b)};
      const double b = first_inside({smooth ? secant(recent.first, recent.second) : kUnknown,
                                     smooth ? secant(low_, high_) : kUnknown,
                                     widths[3] <= widths[0] / 2 ? tie(low_, high_) : kUnknown});
      const Point point =
          attempt(std::min(std::max(b, low_.b * (kClose - 1e-9)), high_.b / (kClose - 1e-9)));
      const Point nearest = std::abs(high_.excess) < std::abs(low_.excess) ? high_ : low_;
      smooth = std::abs(point.excess) < std::abs(nearest.excess) / 2;
      recent = {nearest, point};
      keep(point);
    }
  }

  // If no guess lies between the bounds, this bisects log b.
  [[nodiscard]] double first_inside(const std::array<double, 3>& guesses) const {
    for (const double b : guesses) {
      if (b > 0 && low_.b / kClose <= b && b <= high_.b * kClose) return b * kAbove;
    }
    return low_.b * high_.b > 0 ? std::sqrt(low_.b * high_.b) : high_.b / 1000;
  }

  [[nodiscard]] Point attempt(double b) const {
    const Trial trial = attempt_(b);
    return {trial, b, log_odds(trial.fill_rate) - log_odds(target_.fill_rate)};
  }

  [[nodiscard]] bool meets(const Point& point) const {
    return point.fill_rate >= target_.fill_rate;
  }
  void keep(const Point& point) { (meets(point) ? high_ : low_) = point; }

  const Target& target_;
  const std::function<Trial(double)>& attempt_;
  Point low_;   // the highest b that misses the target
  Point high_;  // the lowest that meets it
};

Trial trial_of(const Line& line, const Solution& solution) {
  const bool unbounded = solution.thresholds.cost == kInfinity;
  if (!solution.stock) return {unbounded ? 1.0 : 0.0, kUnknown, kUnknown, unbounded};
  const Stock& stock = *solution.stock;
  const Segment& source = line.segments.back();
  const double late = std::exp(-line.discount * source.end) * stock.backorders;
  return {stock.fill_rate, stock.keeping_cost + source.waiting * late, late, false};
}

}  // namespace

double least_backorder(const Target& target, const std::function<Trial(double)>& attempt) {
  return Search(target, attempt).run();
}

Solution meet_target(const Line& line, double fill_rate, bool every_point, Pulse& pulse, double wide) {
  Solver solver(line, every_point, pulse, wide);
  if (line.demand.mean == 0) return solver.solve(line.backorder, true);
  // With free backorders, demand that can be negative has no finite level.
  const bool allows_zero = !solver.can_be_negative();
  Solution met;  // the latest of each kind
  Solution missed;
  const double least = least_backorder({fill_rate, line.customer_holding, allows_zero}, [&](double b) {
    Solution found = solver.solve(b, true);
    const Trial trial = trial_of(line, found);
    (trial.fill_rate >= fill_rate ? met : missed) = std::move(found);
    return trial;
  });
  return least == met.backorder ? std::move(met) : std::move(missed);
}

}  // namespace basestock
