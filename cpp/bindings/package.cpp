#include "bindings/package.hpp"

#include <algorithm>
#include <memory>
#include <unordered_map>

namespace basestock {
namespace {

py::handle package;  // a dict

}  // namespace

py::object to_array(std::vector<double>&& values) {
  if (values.size() < 1024) {
    py::array_t<double> copy(static_cast<py::ssize_t>(values.size()));
    std::copy(values.begin(), values.end(), copy.mutable_data());
    return std::move(copy);
  }
  auto owned = std::make_unique<std::vector<double>>(std::move(values));
  const py::capsule owner(owned.get(),
                          [](void* p) { delete static_cast<std::vector<double>*>(p); });
  const auto* const kept = owned.release();
  return py::array_t<double>(static_cast<py::ssize_t>(kept->size()), kept->data(), owner);
}

py::handle key(const char* literal) {
  static std::unordered_map<const char*, py::handle> keys;  // guarded by the GIL
  py::handle& found = keys[literal];
  if (!found) found = PyUnicode_InternFromString(literal);
  if (!found) throw py::error_already_set();
  return found;
}

void connect(const py::kwargs& objects) { package = objects.inc_ref(); }

py::object from_package(const char* name) { return package[key(name)]; }

py::object make(const char* type,
                std::initializer_list<std::pair<const char*, py::object>> fields) {
  const py::dict keywords;
  for (const auto& [name, value] : fields) keywords[key(name)] = value;
  return call(from_package(type), py::tuple(), keywords);
}

}  // namespace basestock
