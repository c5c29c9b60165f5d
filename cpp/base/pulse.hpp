// Lets the caller interrupt a long computation, as on Ctrl-C. Loops report their work, and the
// clock is read only now and then, so that a short solve pays nothing.
#pragma once

#include <chrono>
#include <cstddef>
#include <functional>
#include <utility>

namespace basestock {

class Pulse {
 public:
  // `check` runs after some tens of microseconds of work, and then about ten times a second.
  // It throws to end the computation.
  explicit Pulse(std::function<void()> check = [] {}) : check_(std::move(check)) {}

  // `work` is in multiply-adds.
  void beat(std::size_t work = kStepWork) {
    work_ += work;
    if (work_ < kWorkPerLook) return;
    work_ = 0;
    if (Clock::now() - checked_ < std::chrono::milliseconds(100)) return;
    check_();
    checked_ = Clock::now();
  }

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr std::size_t kStepWork = 10'000;
  static constexpr std::size_t kWorkPerLook = 10'000'000;

  std::function<void()> check_;
  std::size_t work_ = kWorkPerLook - 20 * kStepWork;
  Clock::time_point checked_;
};

}  // namespace basestock
