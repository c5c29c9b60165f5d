#include "numerics/fft.hpp"

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstddef>
#include <limits>
#include <unsupported/Eigen/FFT>

namespace basestock {
namespace {

constexpr double kEpsilon = std::numeric_limits<double>::epsilon();
constexpr std::size_t kLargestKept = 65'536;

// A plan takes as long as a transform, so each thread keeps those that are small.
Eigen::FFT<double>& planner(std::size_t size, Eigen::FFT<double>& fresh) {
  static thread_local Eigen::FFT<double> kept;
  Eigen::FFT<double>& fft = size <= kLargestKept ? kept : fresh;
  fft.SetFlag(Eigen::FFT<double>::HalfSpectrum);
  return fft;
}

Eigen::Map<const Eigen::VectorXd> as_vector(Span values) {
  return {values.begin(), static_cast<Eigen::Index>(values.size())};
}

}  // namespace

// Eigen's real transform is fastest on a multiple of 4 that has only small factors.
std::size_t fast_size(std::size_t count) {
  std::size_t best = std::numeric_limits<std::size_t>::max();
  for (std::size_t size : {4, 12, 20, 36, 60}) {
    while (size < count) size *= 2;
    best = std::min(best, size);
  }
  return best;
}

std::vector<double> inverse_fft(const std::vector<std::complex<double>>& half, std::size_t size) {
  Eigen::FFT<double> fresh;
  std::vector<double> values(size);
  planner(size, fresh).inv(values.data(), half.data(), static_cast<Eigen::Index>(size));
  return values;
}

std::vector<double> plain_fft(Span a, Span b) {
  const std::size_t count = a.size() + b.size() - 1;
  const std::size_t size = fast_size(count);
  Eigen::FFT<double> fresh;
  Eigen::FFT<double>& fft = planner(size, fresh);
  std::vector<double> padded(size);
  const auto spectrum = [&](Span values) {
    std::fill(std::copy(values.begin(), values.end(), padded.begin()), padded.end(), 0.0);
    std::vector<std::complex<double>> found(size / 2 + 1);
    fft.fwd(found.data(), padded.data(), static_cast<Eigen::Index>(size));
    return found;
  };
  auto product = spectrum(a);
  const auto other = spectrum(b);
  for (std::size_t i = 0; i < product.size(); ++i) product[i] *= other[i];
  fft.inv(padded.data(), product.data(), static_cast<Eigen::Index>(size));
  padded.resize(count);
  return padded;
}

bool convolve_by_fft(Span a, Span b, double allowed, std::vector<double>& out) {
  // A first entry is often a spike that would dominate the error, so it is added directly.
  const Span a_rest = a.from(1);
  const Span b_rest = b.from(1);
  const std::size_t count = a.size() + b.size() - 1;
  const auto n = static_cast<double>(count);
  const double a_norm = as_vector(a_rest).norm();
  const double b_norm = as_vector(b_rest).norm();
  const double a_sum = as_vector(a).sum();
  const double b_sum = as_vector(b).sum();
  const double noise = kEpsilon * a_norm * b_norm;  // the most that one entry is off by
  const double bound =
      kEpsilon * std::log2(n) * std::sqrt(n) * std::max(a_norm * b_sum, a_sum * b_norm);
  if (!(bound + n * noise <= allowed * a_sum * b_sum)) return false;

  const std::vector<double> rest = plain_fft(a_rest, b_rest);
  std::vector<double> result(count);
  for (std::size_t i = 2; i < count; ++i) result[i] = rest[i - 2] > noise ? rest[i - 2] : 0;
  for (std::size_t i = 0; i < b.size(); ++i) result[i] += a[0] * b[i];
  for (std::size_t i = 1; i < a.size(); ++i) result[i] += b[0] * a[i];
  out.swap(result);
  return true;
}

}  // namespace basestock
