#include "single/backorders.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

#include "numerics/least_where.hpp"
#include "single/positions.hpp"

namespace basestock::single {
namespace {

constexpr double kEverySpanWork = 1e7;  // up to which every span is tried
constexpr int kScanned = 12;            // spans that are spread over a wider range
constexpr int kNeighbours = 4;          // on each side of the best of those
constexpr double kEqualCost = 1e-9;

// With no lead time and no review, the goods that an order calls for serve it at once.
double late_with_no_time(const Stage& stage, const Positions& positions, const PositionLaw& law,
                         const Rule& rule) {
  if (rule.reorder_point + stage.pack_gcd >= 0) return 0;
  double late = 0;
  double all = 0;
  for (std::size_t k = 0; k < positions.moves().size(); ++k) {
    const double size = static_cast<double>(k + 1) * positions.step();
    double position = rule.reorder_point + law.top - size + law.step;
    double owed = 0;
    for (const double weight : law.weights) {
      position -= law.step;
      owed += weight * std::clamp(-position - rule.order(position), 0.0, size);
    }
    late += positions.moves()[k] * owed;
    all += positions.moves()[k] * size;
  }
  return late / all;
}

class Pricer {
 public:
  Pricer(const Stage& stage, const Cover& cover, double widest, Pulse& pulse)
      : positions(stage, widest, pulse), stage_(stage), cover_(cover), pulse_(pulse) {}

  void set_span(double span, bool is_rough) {
    span_ = span;
    law_ = positions.law(span, is_rough);
    seen_.clear();
  }

  // The share that is late is left at 0 unless it is wanted.
  Figures at(double point, bool wants_late) {
    for (const auto& [x, figures] : seen_) {
      if (x == point) return figures;
    }
    Figures found;
    double position = point + law_.top + law_.step;
    for (const double weight : law_.weights) {
      position -= law_.step;
      const double owed = cover_.backorders(position);
      found.backorders += weight * owed;
      found.stock += weight * (position - cover_.mean() + owed);
      if (wants_late) found.late += weight * cover_.late(position);
    }
    pulse_.beat(20 * law_.weights.size());
    if (wants_late && stage_.time() == 0 && !stage_.has_smooth_demand() && !stage_.loses_sales) {
      found.late = late_with_no_time(stage_, positions, law_, stage_.rule(point, span_));
      pulse_.beat(20 * law_.weights.size() * positions.moves().size());
    }
    found.stock = std::max(found.stock, 0.0);
    found.late = std::clamp(found.late, 0.0, 1.0);
    found.cycles_short = std::clamp(cover_.cycles_short(point), 0.0, 1.0);
    found.orders = law_.mean_order > 0 ? stage_.demand->mean / law_.mean_order : 0;
    seen_.emplace_back(point, found);
    return found;
  }

  [[nodiscard]] double span() const { return span_; }

  [[nodiscard]] Accuracy accuracy() const {
    return positions.is_exact() && cover_.is_exact() ? Accuracy::kExact : Accuracy::kOnGrid;
  }

  Positions positions;

 private:
  const Stage& stage_;
  const Cover& cover_;
  Pulse& pulse_;
  double span_ = 0;
  PositionLaw law_;
  std::vector<std::pair<double, Figures>> seen_;
};

// A span with its best reorder point.
struct SpanTrial {
  double span = 0;
  double point = 0;
  double cost = kInfinity;
  double bound = kInfinity;  // the cost if the reorder point could meet the target exactly
  double ordering = 0;       // the part of either that is for orders
};

// Past this, the stock alone costs more than any ordering that it could save.
double widest_span(const Stage& stage) {
  double share = std::max(stage.fill_rate, 0.05);  // of the time with stock, in the economic cycle
  if (stage.shortage_cost > 0) {
    share = std::max(stage.fill_rate, stage.shortage_cost / (stage.shortage_cost + stage.holding));
    share = stage.loses_sales ? 1 : std::sqrt(share);
  }
  const double economic = stage.economic_batch() / (stage.cycle_service > 0 ? 1 : share);
  const double spread = stage.deviation() + stage.lump();
  return stage.batch + stage.demand->mean * stage.review_period + 2 * spread + 3 * economic +
         4 * std::cbrt(economic * economic * spread);
}

class SpanSearch {
 public:
  SpanSearch(const Stage& stage, const Cover& cover, Pulse& pulse)
      : stage_(stage),
        cover_(cover),
        widest_(widest_span(stage)),
        pricer_(stage, cover, widest_, pulse),
        wants_late_(stage.fill_rate > 0 || stage.loses_sales),
        unit_(stage.pack_gcd),
        cell_(pricer_.positions.step()),
        start_(stage.demand->mean * stage.time()) {
    const bool has_batches = stage.kind == RuleKind::kBatches;
    first_ = has_batches ? stage.batch : unit_;
    stride_ = has_batches && stage.multiple > 0 ? stage.multiple * std::ceil(cell_ / stage.multiple)
                                                : cell_;
    if (first_ == 0 && stage.order_cost > 0) first_ = stride_;
  }

  Solution run() {
    Solution found;
    found.accuracy = pricer_.accuracy();
    const bool is_free = stage_.kind == RuleKind::kMinMax &&
                         (stage_.batch > stage_.multiple || pricer_.positions.is_exact());
    best_.span = first_;
    if ((stage_.order_cost > 0 || is_free) && !search()) {
      found.accuracy = std::max(found.accuracy, Accuracy::kSearchedOnGrid);
    }
    const double span = unit_ > 0 ? unit_ * std::round(best_.span / unit_) : best_.span;
    const double grain = unit_ > 0 ? unit_ : cell_ / (stage_.loses_sales ? 4 : 4096);
    if (best_.cost < kInfinity) start_ = best_.point;
    wants_late_ = true;
    pricer_.set_span(span, stage_.loses_sales);
    best_point(cell_);
    const double point = best_point(grain);
    const Figures figures = pricer_.at(point, true);
    found.rule = stage_.rule(point, span);
    found.estimates = known(figures);
    found.shortage_cost = stage_.implied_cost(pricer_.at(point - grain, true), figures);
    return found;
  }

 private:
  double best_point(double grain) {
    const auto is_enough = [&](double point) {
      const Figures here = pricer_.at(point, wants_late_);
      if (!stage_.meets_fill_rate(here)) return false;
      if (stage_.shortage_cost == 0 && stage_.fill_rate + stage_.cycle_service > 0) return true;
      const double rise = stage_.cost(pricer_.at(point + grain, wants_late_)) - stage_.cost(here);
      return rise > 1e-9 * stage_.holding * grain;
    };
    double lowest = stage_.loses_sales ? 0 : -kInfinity;
    if (stage_.time() == 0)
      lowest = std::max(lowest, -pricer_.span());  // so the level is 0 or more
    lowest = std::max(lowest, point_for_cycle_service(stage_, cover_, grain));
    return start_ = least_where(is_enough, start_, grain, lowest);
  }

  SpanTrial tried(double count) {
    SpanTrial found{first_ + count * stride_};
    pricer_.set_span(found.span, true);
    found.point = best_point(cell_);
    const Figures here = pricer_.at(found.point, wants_late_);
    found.bound = found.cost = stage_.cost(here);
    found.ordering = stage_.order_cost * here.orders;
    if (stage_.fill_rate > 0) {
      const Figures lower = pricer_.at(found.point - cell_, true);
      const double spare = (1 - stage_.fill_rate - here.late) / (lower.late - here.late);
      if (spare > 0 && spare < 1)
        found.bound -= spare * std::max(found.cost - stage_.cost(lower), 0.0);
    }
    if (!pricer_.positions.is_exact()) found.cost = found.bound;
    if (is_better(found)) best_ = found;
    return found;
  }

  // Spans tie where the positions between them are all but never seen. The wider one is then taken
  // if it shows the least order, or if its lowest position costs less than the mean.
  [[nodiscard]] bool is_better(const SpanTrial& x) const {
    if (!(std::abs(x.cost - best_.cost) <= kEqualCost * x.cost)) return x.cost < best_.cost;
    const bool pays = stage_.shortage_cost > 0 && !stage_.loses_sales && stage_.order_cost > 0;
    return x.span > best_.span &&
           (x.span <= stage_.batch || (pays && cost_at(x.point + cell_) < x.cost));
  }

  [[nodiscard]] double cost_at(double position) const {
    return stage_.holding * cover_.stock(position) +
           stage_.shortage_cost * cover_.backorders(position);
  }

  // Whether it has a price of backorders and no target, and may order any amount.
  [[nodiscard]] bool is_textbook() const {
    return stage_.batch == unit_ && stage_.fill_rate + stage_.cycle_service == 0 &&
           !stage_.loses_sales;
  }

  // The lowest position that costs no more than this, or else the cheapest one.
  [[nodiscard]] double lowest_within(double cost) const {
    const auto holds = [&](double x) { return cost_at(x) <= std::max(cost, cost_at(x + cell_)); };
    return least_where(holds, start_, cell_);
  }

  // No position of the best such rule costs more than its mean.
  [[nodiscard]] bool is_too_wide(const SpanTrial& x) const {
    const double most = best_.cost * (1 + kEqualCost);
    const double inner = x.span - (pricer_.positions.is_exact() ? 1 : 2) * cell_;
    return is_textbook() && cost_at(lowest_within(most) + std::max(inner, 0.0)) > most;
  }

  // The spans whose orders cost too much, even if the position were always the cheapest one.
  double too_narrow() {
    if (!is_textbook() || !pricer_.positions.is_exact()) return 0;
    const double spare = best_.cost * (1 + kEqualCost) - cost_at(lowest_within(0));
    const auto may_win = [&](double count) {
      const double span = first_ + count * stride_;
      return span >= best_.span || stage_.order_cost * stage_.demand->mean <=
                                       spare * pricer_.positions.law(span, true).mean_order;
    };
    return least_where(may_win, 0, 1, 0);
  }

  // Returns whether every span was tried.
  bool search() {
    // Up to here, a wider span can make orders more regular, and so hold less.
    const double periods = stage_.batch > stage_.multiple ? stage_.review_period : 0;
    const double regular = stage_.batch + periods * stage_.demand->mean;
    const auto is_past = [&](const SpanTrial& x) {
      return x.span >= widest_ || is_too_wide(x) ||
             (x.span >= regular && x.bound - x.ordering >= best_.cost);
    };
    tried(0);
    double last = std::max(regular, stage_.economic_batch());
    last = std::ceil(std::max(last - first_, stride_) / stride_);
    const double most = std::ceil((widest_ - first_) / stride_);
    while (!is_past(tried(last))) last = std::min(std::ceil(1.4 * last), most);

    const double work = last * pricer_.positions.work(first_ + last * stride_ / 2);
    const double allowed = stage_.loses_sales ? 0 : kEverySpanWork;
    if (last <= 2 * kScanned || (pricer_.positions.is_exact() && work <= allowed)) {
      const auto first = static_cast<int>(too_narrow());
      best_ = {};
      for (int i = first; !is_past(tried(i)) && i < last;) ++i;
      return true;
    }
    scan(last);
    return false;
  }

  void scan(double last) {
    double centre = 0;
    double least = kInfinity;
    const auto visit = [&](double count) {
      const double bound = count >= 0 && count <= last ? tried(count).bound : kInfinity;
      if (bound >= least * (1 - kEqualCost)) return;
      least = bound;
      centre = count;
    };
    for (int i = 0; i <= kScanned; ++i) visit(std::round(i * last / kScanned));
    double reach = last / kScanned;
    while ((reach /= 2) > std::max(1.0, centre / 256)) {
      for (const double count : {centre - reach, centre + reach}) visit(std::round(count));
    }
    // A whole reorder point can overshoot a target by more at one span than at the next.
    const double middle = centre;
    const int count = pricer_.positions.is_exact() && !stage_.loses_sales ? kNeighbours : 0;
    for (int i = 1; i <= count; ++i) {
      visit(middle - i);
      visit(middle + i);
    }
  }

  const Stage& stage_;
  const Cover& cover_;
  double widest_;
  Pricer pricer_;
  bool wants_late_;
  double unit_;
  double cell_;
  double start_;  // of the next search for a reorder point
  double first_;  // the spans are first_, first_ + stride_ and so on
  double stride_;
  SpanTrial best_;
};

}  // namespace

double point_for_cycle_service(const Stage& stage, const Cover& cover, double grain) {
  if (stage.cycle_service == 0) return -kInfinity;
  const double wanted = stage.deviation() > 0 ? stage.cycle_service : 1;  // as it is all or none
  const auto is_met = [&](double x) { return 1 - cover.cycles_short(x) >= wanted; };
  return least_where(is_met, stage.demand->mean * stage.time(), grain);
}

Solution best_with_backorders(const Stage& stage, const Cover& cover, Pulse& pulse) {
  return SpanSearch(stage, cover, pulse).run();
}

Solution priced_with_backorders(const Stage& stage, const Cover& cover, const Rule& rule,
                                Pulse& pulse) {
  const double span = rule.level - rule.reorder_point;
  Pricer pricer(stage, cover, std::max(span, widest_span(stage)), pulse);
  pricer.set_span(span, false);
  return {rule, known(pricer.at(rule.reorder_point, true)), 0, pricer.accuracy()};
}

}  // namespace basestock::single
