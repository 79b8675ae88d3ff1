// None of these may compile.
#include <sbpsat/sbpsat.hpp>

void misuse(const sbpsat::Diffusion& diffusion, const sbpsat::Vector& good) {
  const sbpsat::ExecutionSpace exec;
  diffusion.apply(exec, Kokkos::View<double**>(), good);
  diffusion.apply(exec, Kokkos::View<float*>(), good);
  diffusion.apply(exec, good, sbpsat::ConstVector());
  diffusion.apply(exec, Kokkos::View<double*, Kokkos::LayoutStride>(), good);
}
