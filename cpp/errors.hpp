// Failures that the bindings raise as the Python errors of the same names.
#pragma once

#include <stdexcept>

namespace basestock {

struct LimitError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

struct NumericalError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

}  // namespace basestock
