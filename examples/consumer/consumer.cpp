// A Kokkos code with its own mesh, Views, instance and time loop. It solves du/dt = ∇·((1 + u²) ∇u) on an
// insulated square, and checks that heat is conserved while the peak spreads.
#include <sbpsat/sbpsat.hpp>

#include <cstdio>

using sbpsat::Point;
using Exec = Kokkos::DefaultExecutionSpace;

sbpsat::Mesh own_mesh() {
  sbpsat::MeshArrays arrays;
  arrays.nodes = {{-1, -1}, {1, -1}, {1, 1}, {-1, 1}, {0.1, 0}};
  arrays.triangles = {0, 1, 4, 1, 2, 4, 2, 3, 4, 3, 0, 4};
  return sbpsat::Mesh(arrays).refined(3);
}

bool simulate(const Exec& exec) {
  const sbpsat::Space space(exec, own_mesh(), sbpsat::Family::omega, 3);
  const Kokkos::RangePolicy<Exec> entries(exec, 0, space.size());
  const Kokkos::View<double*> u("u", space.size()), k_u("k_u", space.size());
  const Kokkos::View<sbpsat::Tensor*> lambda("lambda", space.size());
  const auto bump = KOKKOS_LAMBDA(Point p) { return exp(-10 * (p.x * p.x + p.y * p.y)); };
  const auto update_lambda = KOKKOS_LAMBDA(std::int64_t i) {
    lambda(i) = {1 + u(i) * u(i), 0, 1 + u(i) * u(i)};
  };
  space.evaluate(exec, bump, u);
  Kokkos::parallel_for("lambda", entries, update_lambda);

  sbpsat::DiffusionOptions options;
  options.updatable = true;
  sbpsat::Diffusion diffusion(exec, space, lambda, {}, sbpsat::Sat::br2(), options);
  const sbpsat::ConstVector inverse_mass = diffusion.inverse_mass();
  const double step = 1.5 / sbpsat::estimate_spectral_radius(exec, diffusion);
  const auto euler = KOKKOS_LAMBDA(std::int64_t i) { u(i) -= step * inverse_mass(i) * k_u(i); };

  const double heat = space.integral(exec, u), norm = space.norm(exec, u);
  for (int n = 0; n < 2000; ++n) {
    diffusion.apply(exec, u, k_u);
    Kokkos::parallel_for("euler", entries, euler);
    Kokkos::parallel_for("lambda", entries, update_lambda);
    diffusion.set_diffusivity(exec, lambda);
  }
  const double lost = 1 - space.integral(exec, u) / heat, spread = space.norm(exec, u) / norm;
  std::printf("t = %g: heat lost %.1e, norm down to %.3f\n", 2000 * step, lost, spread);
  return std::abs(lost) < 1e-12 && spread < 0.95;
}

int main(int argc, char** argv) {
  const Kokkos::ScopeGuard kokkos(argc, argv);
  try {
#ifdef KOKKOS_ENABLE_CUDA
    cudaStream_t stream = nullptr;
    cudaStreamCreate(&stream);
    const bool is_right = simulate(Exec(stream));
    cudaStreamDestroy(stream);
#else
    const bool is_right = simulate(Exec());
#endif
    return is_right ? 0 : 1;
  } catch (const sbpsat::Error& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
