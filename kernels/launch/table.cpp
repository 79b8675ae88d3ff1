// The one place that chooses the kernels.
#include <sbpsat/space.hpp>

#include "launcher.hpp"

namespace sbpsat::kernels {
namespace {

/// Entry I is for the degree, then the family, then the dimension.
template <class Number, bool Simd, int... I>
AnyLauncher<Number> look_up(const ExecutionSpace& exec, const ReferenceElement& reference,
                            std::integer_sequence<int, I...> /*entries*/) {
  const std::array table{&launcher_of<Number, Simd, 2 + I / max_degree / 3,
                                      static_cast<Family>(I / max_degree % 3), 1 + I % max_degree>...};
  return table.at(((reference.dimension - 2) * 3 + static_cast<int>(reference.family)) * max_degree +
                  reference.degree - 1)(exec);
}

constexpr std::make_integer_sequence<int, 2 * 3 * max_degree> entries;

}  // namespace

template <>
AnyLauncher<double> make_launcher([[maybe_unused]] const ExecutionSpace& exec,
                                  [[maybe_unused]] const ReferenceElement& reference,
                                  [[maybe_unused]] Layout layout) {
#ifdef SBPSAT_SIMD_KERNELS
  if (layout == Layout::automatic) return look_up<double, true>(exec, reference, entries);
#endif
#ifdef SBPSAT_DEVICE_KERNELS
  return look_up<double, false>(exec, reference, entries);
#else
  detail::refuse("Layout::device is not in this build: run scripts/build, or set SBPSAT_DEVICE_LAYOUT=ON");
#endif
}

template <>
AnyLauncher<float> make_launcher([[maybe_unused]] const ExecutionSpace& exec,
                                 [[maybe_unused]] const ReferenceElement& reference,
                                 [[maybe_unused]] Layout layout) {
#if !defined(SBPSAT_SINGLE_KERNELS)
  detail::refuse(
      "single precision is not in this build: run scripts/build, or set SBPSAT_SINGLE_PRECISION=ON");
#elif defined(SBPSAT_SIMD_KERNELS)
  if (layout != Layout::automatic) detail::refuse("on a CPU, Layout::device has only double precision");
  return look_up<float, true>(exec, reference, entries);
#else
  return look_up<float, false>(exec, reference, entries);
#endif
}

}  // namespace sbpsat::kernels
