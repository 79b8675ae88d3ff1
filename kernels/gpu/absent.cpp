// Stands for the GPU's kernels in a build for a CPU that leaves them out.
#include "gpu/interface.hpp"
#include "support/message.hpp"
#include "tetrahedra/interface.hpp"

namespace sbpsat::kernels {

[[noreturn]] static void refuse_layout() {
  detail::refuse("Layout::device is not in this build: run scripts/build, or set SBPSAT_DEVICE_LAYOUT=ON");
}

template <Family F, int P>
const gpu::Kernels& gpu::kernels_for() {
  refuse_layout();
}

template <Family F>
const tetrahedra::Kernels& tetrahedra::gpu_kernels(int /*degree*/) {
  refuse_layout();
}

#define SBPSAT_FAMILY(name)                                         \
  template const gpu::Kernels& gpu::kernels_for<Family::name, 1>(); \
  template const gpu::Kernels& gpu::kernels_for<Family::name, 2>(); \
  template const gpu::Kernels& gpu::kernels_for<Family::name, 3>(); \
  template const gpu::Kernels& gpu::kernels_for<Family::name, 4>(); \
  template const tetrahedra::Kernels& tetrahedra::gpu_kernels<Family::name>(int)
SBPSAT_FAMILY(omega);
SBPSAT_FAMILY(gamma);
SBPSAT_FAMILY(diag_e);
#undef SBPSAT_FAMILY

}  // namespace sbpsat::kernels
