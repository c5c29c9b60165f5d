// Solving distribution trees, exactly or by simulation, and sizing free stock.
#include <pybind11/stl.h>

#include <cstddef>
#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

#include "base/errors.hpp"
#include "bindings/areas.hpp"
#include "bindings/columns.hpp"
#include "bindings/lines.hpp"
#include "bindings/package.hpp"
#include "network/order_tail.hpp"
#include "network/simulated/solve.hpp"
#include "network/tree.hpp"

namespace basestock {
namespace {

std::vector<tree::Node> read_tree(py::handle given) {
  using tree::Node;
  std::vector<Node> nodes;
  const ColumnReader read(given, nodes);
  read("supplier", &Node::supplier);
  read("own_rate", &Node::own_rate);
  read("lead_time", &Node::lead_time);
  read("lead_time_std", &Node::lead_time_std);
  read("review_period", &Node::review_period);
  read("batch", &Node::batch);
  read("holding", &Node::holding);
  read("backorder", &Node::backorder);
  read("fill_rate", &Node::fill_rate);
  read("cycle_service", &Node::cycle_service);
  read("level", &Node::level);
  return nodes;
}

py::object solve_tree(py::handle given, int chosen, double budget) {
  const std::vector<tree::Node> nodes = read_tree(given);
  tree::Figures found = interruptible([&](Pulse& pulse) {
    return tree::solve(nodes, static_cast<tree::Chosen>(chosen), budget, pulse);
  });
  return make("TreeFigures",
              {{"levels", to_array(std::move(found.levels))},
               {"stock", to_array(std::move(found.stock))},
               {"backorders", to_array(std::move(found.backorders))},
               {"fill_rate", to_array(std::move(found.fill_rate))},
               {"cycle_service", to_array(std::move(found.cycle_service))},
               {"stockout_probability", to_array(std::move(found.stockout_probability))},
               {"proved", py::bool_(found.proved)}});
}

// Reads Python's `Forest`, and keeps its demand alive.
struct Forest {
  explicit Forest(py::handle given)
      : starts(field(given, "starts").cast<std::vector<std::size_t>>()) {
    using simulated::Node;
    const ColumnReader read(given, nodes);
    read("supplier", &Node::supplier);
    read("quantity", &Node::quantity);
    read("lead_time", &Node::lead_time);
    read("lead_time_std", &Node::lead_time_std);
    read("review_period", &Node::review_period);
    read("batch", &Node::batch);
    read("pack_gcd", &Node::pack_gcd);
    read("is_whole", &Node::is_whole);
    read("holding", &Node::holding);
    read("backorder", &Node::backorder);
    read("fill_rate", &Node::fill_rate);
    read("cycle_service", &Node::cycle_service);
    read("fixed_cost", &Node::fixed_cost);
    read("level", &Node::level);
    for (const auto& [stage, demand] : py::dict(field(given, "demand"))) {
      demands.push_back(read_demand(demand));
      nodes.at(stage.cast<std::size_t>()).demand = demands.back().get();
    }
  }

  [[nodiscard]] std::vector<simulated::Node> tree(std::size_t i) const {
    return {nodes.data() + starts[i], nodes.data() + starts[i + 1]};
  }

  std::vector<std::size_t> starts;
  std::vector<simulated::Node> nodes;
  std::vector<std::unique_ptr<Demand>> demands;
};

// A tree that passes a limit gets a time of 0, and costs no other.
py::object simulate_trees(py::handle given, py::handle how) {
  using simulated::Figures;
  const Forest forest(given);
  const simulated::Settings settings{
      static_cast<simulated::Chosen>(field(how, "chosen").cast<int>()),
      field(how, "seed").cast<std::uint64_t>(),
      number(how, "seconds"),
      number(how, "most_work"),
      field(how, "threads").cast<std::size_t>(),
      number(how, "safety_factor")};
  std::vector<simulated::Solution> found(forest.starts.size() - 1);
  interruptible([&](Pulse& pulse) {
    pulse.beat(100'000'000);  // as this is never short work
    for (std::size_t i = 0; i < found.size(); ++i) {
      try {
        found[i] = simulated::solve(forest.tree(i), settings, pulse);
      } catch (const LimitError&) {
        found[i].estimate.levels.resize(forest.tree(i).size());
        found[i].estimate.is_seldom_seen.resize(forest.tree(i).size());
        found[i].estimate.figures.resize(forest.tree(i).size());
      }
    }
  });
  std::vector<double> levels;
  std::vector<double> are_seldom_seen;
  std::vector<double> times;
  std::vector<double> are_cut_short;
  for (const auto& [estimate, is_cut_short] : found) {
    levels.insert(levels.end(), estimate.levels.begin(), estimate.levels.end());
    are_seldom_seen.insert(are_seldom_seen.end(), estimate.is_seldom_seen.begin(),
                           estimate.is_seldom_seen.end());
    times.push_back(estimate.time);
    are_cut_short.push_back(is_cut_short ? 1 : 0);
  }
  const auto rows = [&found](double Figures::* figure) {
    std::vector<double> values;
    for (std::size_t row = 0; row <= kGroups; ++row) {
      for (const simulated::Solution& tree : found) {
        for (const auto& stage : tree.estimate.figures) values.push_back(stage[row].*figure);
      }
    }
    return to_array(std::move(values)).attr("reshape")(kGroups + 1, -1);
  };
  return make("ForestFigures", {{"levels", to_array(std::move(levels))},
                                {"stock", rows(&Figures::stock)},
                                {"backorders", rows(&Figures::backorders)},
                                {"stockout_probability", rows(&Figures::stockout_probability)},
                                {"late", rows(&Figures::late)},
                                {"cycles_short", rows(&Figures::cycles_short)},
                                {"is_seldom_seen", to_array(std::move(are_seldom_seen))},
                                {"time", to_array(std::move(times))},
                                {"is_cut_short", to_array(std::move(are_cut_short))}});
}

double level_for(const py::list& given, const std::vector<double>& quantities, bool is_whole,
                 double time, double late) {
  std::vector<std::unique_ptr<Demand>> demands;
  std::vector<Source> sources;
  for (const py::handle demand : given) {
    sources.push_back(
        {demands.emplace_back(read_demand(demand)).get(), quantities.at(sources.size())});
  }
  return interruptible(
      [&](Pulse& pulse) { return level_for_orders(sources, is_whole, time, late, pulse); });
}

}  // namespace

void bind_networks(py::module_& module) {
  module.def("solve_tree", solve_tree);
  module.def("level_for_orders", level_for);
  module.def("simulate_trees", simulate_trees);
}

}  // namespace basestock
