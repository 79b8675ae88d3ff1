// The one place that chooses the kernels.
#include "launcher.hpp"

namespace sbpsat::kernels {
namespace {

/// Entry I is for the degree, then the family, then the dimension.
template <bool Simd, int... I>
AnyLauncher look_up(const ExecutionSpace& exec, const ReferenceElement& reference,
                    std::integer_sequence<int, I...> /*entries*/) {
  const std::array table{&launcher_of<Simd, 2 + I / max_degree / 3, static_cast<Family>(I / max_degree % 3),
                                      1 + I % max_degree>...};
  return table.at(((reference.dimension - 2) * 3 + static_cast<int>(reference.family)) * max_degree +
                  reference.degree - 1)(exec);
}

}  // namespace

AnyLauncher make_launcher(const ExecutionSpace& exec, const ReferenceElement& reference,
                          [[maybe_unused]] Layout layout) {
  constexpr std::make_integer_sequence<int, 2 * 3 * max_degree> entries;
#ifdef SBPSAT_SIMD_KERNELS
  if (layout == Layout::automatic) return look_up<true>(exec, reference, entries);
#endif
#ifdef SBPSAT_DEVICE_KERNELS
  return look_up<false>(exec, reference, entries);
#else
  detail::refuse("Layout::device is not in this build: run scripts/build, or set SBPSAT_DEVICE_LAYOUT=ON");
#endif
}

}  // namespace sbpsat::kernels
