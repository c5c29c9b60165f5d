// Failures that the bindings raise as the Python errors of the same names.
#pragma once

#include <stdexcept>
#include <string>

namespace basestock {

struct Error : std::runtime_error {
  Error(const char* kind, const std::string& message) : std::runtime_error(message), name(kind) {}

  const char* name;
};

struct LimitError : Error {
  explicit LimitError(const std::string& message) : Error("LimitError", message) {}
};

struct NumericalError : Error {
  explicit NumericalError(const std::string& message) : Error("NumericalError", message) {}
};

}  // namespace basestock
