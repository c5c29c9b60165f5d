// Solving the columns of a table.
#include <cstddef>
#include <map>
#include <memory>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "bindings/areas.hpp"
#include "bindings/lines.hpp"
#include "demand/kinds.hpp"
#include "serial/items.hpp"

namespace basestock {
namespace {

py::object solve_columns(py::handle given) {
  const SegmentTable table(field(given, "table"));
  const py::array_t<std::size_t, py::array::forcecast> starts(field(given, "starts"));
  const Array holding(field(given, "customer_holding"));
  const Array backorder(field(given, "backorder"));
  const Array fill_rate(field(given, "fill_rate"));
  const Array discount(field(given, "discount"));
  const Array current(field(given, "current_levels"));
  const py::object demand = field(given, "demand");
  const auto kind = field(demand, "kind").cast<std::string>();
  if (view(current).size() != table.size()) throw std::invalid_argument("Give a level by segment.");

  std::vector<std::unique_ptr<Demand>> demands;
  std::vector<Item> items;
  items.reserve(static_cast<std::size_t>(holding.size()));
  std::map<const char*, Array> columns;  // of the demand's parameters, each fetched once
  for (py::ssize_t i = 0; i < holding.size(); ++i) {
    const auto parameter = [&](const char* name) {
      auto column = columns.find(name);
      if (column == columns.end()) column = columns.emplace(name, field(demand, name)).first;
      return column->second.at(i);
    };
    demands.push_back(make_demand(kind, {parameter, {}}));
    Line line{table.segments(starts.at(i), starts.at(i + 1)), holding.at(i), backorder.at(i),
              *demands.back(), discount.at(i)};
    const Span levels(current.data() + starts.at(i), line.segments.size());
    items.push_back({std::move(line), fill_rate.at(i), levels});
  }
  ItemFigures found = interruptible([&](Pulse& pulse) { return solve_items(items, pulse); });
  return make("ItemFigures", {{"levels", to_array(std::move(found.levels))},
                              {"stock", to_array(std::move(found.stock))},
                              {"cost", to_array(std::move(found.cost))},
                              {"fill_rate", to_array(std::move(found.fill_rate))},
                              {"backorder", to_array(std::move(found.backorder))},
                              {"current_cost", to_array(std::move(found.current_cost))},
                              {"current_fill_rate", to_array(std::move(found.current_fill_rate))}});
}

}  // namespace

void bind_tables(py::module_& module) { module.def("solve_items", solve_columns); }

}  // namespace basestock
