// A read-only view of doubles, standing in for C++20's std::span.
#pragma once

#include <cstddef>
#include <vector>

namespace basestock {

class Span {
 public:
  Span() = default;
  Span(const double* data, std::size_t size) : data_(data), size_(size) {}
  Span(const std::vector<double>& values) : Span(values.data(), values.size()) {}

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] bool empty() const { return size_ == 0; }
  [[nodiscard]] const double* begin() const { return data_; }
  [[nodiscard]] const double* end() const { return data_ + size_; }
  [[nodiscard]] Span from(std::size_t index) const { return {data_ + index, size_ - index}; }
  double operator[](std::size_t index) const { return data_[index]; }

 private:
  const double* data_ = nullptr;
  std::size_t size_ = 0;
};

}  // namespace basestock
