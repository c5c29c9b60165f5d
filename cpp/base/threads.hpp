// Shares out a few tasks among threads, which end when the caller is interrupted.
#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <future>
#include <stdexcept>
#include <vector>

#include "base/pulse.hpp"

namespace basestock {

// Calls `task(number, pulse)` for each number under `count`. The caller's thread takes part.
template <class Task>
void share_out(std::size_t count, std::size_t threads, Pulse& pulse, const Task& task) {
  std::atomic<std::size_t> next = 0;
  std::atomic<bool> is_over = false;
  const auto work = [&](Pulse& own) {
    for (std::size_t i = next++; i < count && !is_over; i = next++) task(i, own);
  };
  const auto help = [&] {
    Pulse own([&] {
      if (is_over) throw std::runtime_error("The work was interrupted.");
    });
    work(own);
  };
  std::vector<std::future<void>> helpers;
  try {
    while (helpers.size() + 1 < std::min(threads, count)) {
      helpers.push_back(std::async(std::launch::async, help));
    }
    work(pulse);
    for (std::future<void>& helper : helpers) helper.get();
  } catch (...) {
    is_over = true;
    throw;
  }
}

}  // namespace basestock
