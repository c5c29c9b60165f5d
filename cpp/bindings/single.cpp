// Single stages under any rule, and the orders of a projected rule.
#include <pybind11/stl.h>

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "base/errors.hpp"
#include "bindings/areas.hpp"
#include "bindings/columns.hpp"
#include "bindings/lines.hpp"
#include "bindings/package.hpp"
#include "bindings/rules.hpp"
#include "rules/projection.hpp"
#include "single/solve.hpp"

namespace basestock {
namespace {

std::vector<single::Stage> read_single_stages(py::handle given) {
  using single::Stage;
  std::vector<Stage> found;
  const ColumnReader read(given, found);
  read("lead_time", &Stage::lead_time);
  read("lead_time_std", &Stage::lead_time_std);
  read("review_period", &Stage::review_period);
  read("kind", &Stage::kind);
  read("batch", &Stage::batch);
  read("multiple", &Stage::multiple);
  read("order_cost", &Stage::order_cost);
  read("holding", &Stage::holding);
  read("shortage_cost", &Stage::shortage_cost);
  read("fill_rate", &Stage::fill_rate);
  read("cycle_service", &Stage::cycle_service);
  read("loses_sales", &Stage::loses_sales);
  read("is_period_end", &Stage::is_period_end);
  return found;
}

py::object to_single_figures(const std::vector<single::Solution>& found) {
  using single::Figures;
  const auto column = [&found](const auto& value) {
    std::vector<double> values;
    values.reserve(found.size());
    for (const single::Solution& x : found) values.push_back(value(x));
    return to_array(std::move(values));
  };
  const auto of_rule = [&column](double Rule::* member) {
    return column([member](const single::Solution& x) { return x.rule.*member; });
  };
  const auto rows = [&found](double Figures::* figure) {
    std::vector<double> values;
    for (std::size_t row = 0; row <= kGroups; ++row) {
      for (const single::Solution& x : found) values.push_back(x.estimates[row].*figure);
    }
    return to_array(std::move(values)).attr("reshape")(kGroups + 1, -1);
  };
  return make("SingleFigures",
              {{"reorder_point", of_rule(&Rule::reorder_point)},
               {"level", of_rule(&Rule::level)},
               {"batch", of_rule(&Rule::batch)},
               {"kind", column([](const auto& x) { return static_cast<double>(x.rule.kind); })},
               {"chance", of_rule(&Rule::chance)},
               {"implied_cost", column([](const auto& x) { return x.shortage_cost; })},
               {"accuracy", column([](const auto& x) { return static_cast<double>(x.accuracy); })},
               {"stock", rows(&Figures::stock)},
               {"backorders", rows(&Figures::backorders)},
               {"late", rows(&Figures::late)},
               {"cycles_short", rows(&Figures::cycles_short)},
               {"orders", rows(&Figures::orders)}});
}

// One of several stages that passes a limit gets a level of NaN, and costs no other.
py::object solve_single_stages(py::handle given, py::handle rule, std::uint64_t seed) {
  std::vector<single::Stage> stages = read_single_stages(given);
  const std::vector<Rule> rules = rule.is_none() ? std::vector<Rule>() : read_rules(rule);
  std::vector<std::unique_ptr<Demand>> demands;
  for (const py::handle demand : field(given, "demand")) {
    demands.push_back(read_demand(demand));
    stages.at(demands.size() - 1).demand = demands.back().get();
  }
  std::vector<single::Solution> found(stages.size());
  interruptible([&](Pulse& pulse) {
    for (std::size_t i = 0; i < stages.size(); ++i) {
      pulse.beat(100'000);
      try {
        const auto own = rules.empty() ? std::nullopt : std::optional(rules.at(i));
        found[i] = single::solve(stages[i], own, seed, pulse);
      } catch (const LimitError&) {
        if (stages.size() == 1) throw;
        found[i].rule.level = kUnknown;
      }
    }
  });
  return to_single_figures(found);
}

// Python keeps one for each projected stage of a policy, as its tables serve every order.
class Projector {
 public:
  Projector(py::handle demand, double lead_time, double lead_time_std, py::handle rule)
      : demand_(read_demand(demand)),
        rule_(read_rules(rule).at(0)),
        projection_(*demand_, {lead_time, lead_time_std, 0, rule_.review_period}, pulse_) {
    projection_.follow(rule_);
  }

  [[nodiscard]] double level() const { return rule_.level; }

  double order(double on_hand, const std::vector<std::pair<double, double>>& due) {
    std::vector<Delivery> deliveries;
    deliveries.reserve(due.size());
    for (const auto& [time, amount] : due) deliveries.push_back({time, amount});
    return projection_.order(rule_, on_hand, deliveries);
  }

 private:
  Pulse pulse_;
  std::unique_ptr<Demand> demand_;
  Rule rule_;
  Projection projection_;
};

}  // namespace

void bind_single(py::module_& module) {
  module.def("solve_single_stages", solve_single_stages);
  py::class_<Projector>(module, "Projector", py::module_local())
      .def(py::init<py::handle, double, double, py::handle>())
      .def("level", &Projector::level)
      .def("order", &Projector::order);
}

}  // namespace basestock
