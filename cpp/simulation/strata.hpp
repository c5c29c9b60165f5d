// Uniform random numbers that are independent nearby, and stratified over a whole path.
//
// They come in runs. The k-th numbers of 13 runs in a row fall in different thirteenths of the
// range, as in a Latin hypercube. So a path's mean demand is almost exact, and yet any stretch that
// is shorter than a run has the law of independent draws.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "demand/demand.hpp"

namespace basestock::paths {

// SplitMix64 (Steele, Lea and Flood 2014), which costs nothing to seed anew.
struct Mixer {
  using result_type = std::uint64_t;
  static constexpr result_type min() { return 0; }
  static constexpr result_type max() { return ~result_type{0}; }

  result_type operator()() {
    result_type x = state += 0x9e3779b97f4a7c15;
    x = (x ^ (x >> 30U)) * 0xbf58476d1ce4e5b9;
    x = (x ^ (x >> 27U)) * 0x94d049bb133111eb;
    return x ^ (x >> 31U);
  }

  result_type state;
};

// The numbers for one path.
inline Random random_for(std::uint64_t seed, std::uint64_t path) {
  return Random(Mixer{Mixer{seed}() + path}());
}

// From 0 to just under 1.
inline double uniform(Random& random) { return static_cast<double>(random() >> 11U) * 0x1p-53; }

inline constexpr std::uint32_t kStrata = 13;  // a prime, so that any stride visits them all

class Strata {
 public:
  Strata(std::size_t run, Random& random) : places_(run) {
    constexpr std::uint32_t kWidth = ~std::uint32_t{0} / kStrata;
    for (Place& place : places_) {
      const std::uint64_t bits = random();
      const auto strata = static_cast<std::uint32_t>(1 + (bits >> 32U) % (kStrata - 1));
      place = {static_cast<std::uint32_t>(bits), strata * kWidth};
    }
  }

  // As a multiple of 2^-32.
  std::uint32_t operator()() {
    Place& place = places_[next_];
    if (++next_ == places_.size()) next_ = 0;
    return place.number += place.stride;
  }

  // Strictly between 0 and 1.
  double share() { return ((*this)() + 0.5) * 0x1p-32; }

 private:
  struct Place {
    std::uint32_t number;
    std::uint32_t stride;
  };

  std::vector<Place> places_;
  std::size_t next_ = 0;
};

}  // namespace basestock::paths
