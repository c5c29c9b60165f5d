// A limit on the time that a search may take.
#pragma once

#include <chrono>

namespace basestock {

class Deadline {
 public:
  // `seconds` may be infinite.
  explicit Deadline(double seconds) : seconds_(seconds) {}

  // Ask only where there is more to do, since a yes is remembered.
  bool has_passed() {
    cut_short_ |= std::chrono::duration<double>(Clock::now() - start_).count() >= seconds_;
    return cut_short_;
  }

  [[nodiscard]] bool cut_short() const { return cut_short_; }

 private:
  using Clock = std::chrono::steady_clock;

  double seconds_;
  Clock::time_point start_ = Clock::now();
  bool cut_short_ = false;
};

}  // namespace basestock
