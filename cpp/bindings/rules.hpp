// Reads Python's `Rule`.
#pragma once

#include <vector>

#include "bindings/columns.hpp"
#include "rules/rule.hpp"

namespace basestock {

inline std::vector<Rule> read_rules(py::handle given) {
  std::vector<Rule> found;
  const ColumnReader read(given, found);
  read("reorder_point", &Rule::reorder_point);
  read("level", &Rule::level);
  read("batch", &Rule::batch);
  read("review_period", &Rule::review_period);
  read("kind", &Rule::kind);
  read("multiple", &Rule::multiple);
  read("chance", &Rule::chance);
  return found;
}

}  // namespace basestock
