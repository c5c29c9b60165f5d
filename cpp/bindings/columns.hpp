// Python holds a table as a column for each field, and the core as a struct for each row.
#pragma once

#include <cstddef>
#include <type_traits>
#include <utility>
#include <vector>

#include "bindings/package.hpp"

namespace basestock {

// Fills one member of each row from the column of the same name.
template <class Row>
class ColumnReader {
 public:
  ColumnReader(py::handle columns, std::vector<Row>& rows) : columns_(columns), rows_(rows) {}

  template <class Value>
  void operator()(const char* name, Value Row::* member) const {
    const Array column = field(columns_, name);
    rows_.resize(view(column).size());
    for (std::size_t i = 0; i < rows_.size(); ++i) {
      using Number = std::conditional_t<std::is_enum_v<Value>, int, Value>;
      rows_[i].*member = static_cast<Value>(static_cast<Number>(view(column)[i]));
    }
  }

 private:
  py::handle columns_;
  std::vector<Row>& rows_;
};

// One member of each row, as an array.
template <class Row>
py::object to_column(const std::vector<Row>& rows, double Row::* member) {
  std::vector<double> values;
  values.reserve(rows.size());
  for (const Row& row : rows) values.push_back(row.*member);
  return to_array(std::move(values));
}

}  // namespace basestock
