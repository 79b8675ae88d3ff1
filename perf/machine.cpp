#include "machine.hpp"

#ifndef __CUDACC__
#include "common/simd_lanes.hpp"
#endif
#include "common/lanes.hpp"
#include "timing.hpp"

namespace sbpsat::perf {
namespace {

template <class Lanes>
struct Fmas {
  static constexpr int chains = 12, length = 4096;
  static constexpr int width = Lanes::simd ? Lanes::width : 1;
  double* out;
  double factor, term;

  KOKKOS_FUNCTION void operator()(std::int64_t i) const {
    typename Lanes::Real values[chains];
    for (int c = 0; c < chains; ++c) values[c] = Lanes::load(out + i * width) + term * c;
    for (int step = 0; step < length; ++step) {
      SBPSAT_UNROLL
      for (auto& value : values) value = value * factor + term;
    }
    for (int c = 1; c < chains; ++c) values[0] += values[c];
    Lanes::store(out + i * width, values[0]);
  }
};

#ifdef __CUDACC__
using Peak = Fmas<kernels::ThreadLanes<double>>;
#else
using Peak =
    Fmas<std::conditional_t<detail::on_host, kernels::SimdLanes<double>, kernels::ThreadLanes<double>>>;
#endif

using Entries = Kokkos::RangePolicy<ExecutionSpace>;

void triad(double* a, const double* b, const double* c, std::int64_t size) {
  Kokkos::parallel_for(
      "sbpsat::bench::triad", Entries(0, size), KOKKOS_LAMBDA(std::int64_t i) { a[i] = b[i] + 0.5 * c[i]; });
}

}  // namespace

Machine measure_machine(double seconds) {
  const std::int64_t size = std::int64_t{1} << 25U,
                     items = std::int64_t{ExecutionSpace().concurrency()} * (detail::on_host ? 128 : 4);
  const Vector a("sbpsat::bench::a", size), b("sbpsat::bench::b", size), c("sbpsat::bench::c", size);
  const auto times =
      best_seconds({[&] {
                      Kokkos::parallel_for("sbpsat::bench::fma", Entries(0, items), Peak{c.data(), 0.5, 1});
                    },
                    [&] { triad(a.data(), b.data(), c.data(), size); },
                    [&] { triad(a.data(), a.data(), c.data(), size); }},
                   seconds);
  return {2.0 * Peak::chains * Peak::length * Peak::width * static_cast<double>(items) / times[0],
          24.0 * static_cast<double>(size) / std::min(times[1], times[2]), ExecutionSpace::name(),
          ExecutionSpace().concurrency()};
}

Machine unmeasured_machine() { return {NAN, NAN, ExecutionSpace::name(), ExecutionSpace().concurrency()}; }

}  // namespace sbpsat::perf
