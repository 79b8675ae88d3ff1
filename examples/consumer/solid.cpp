// Tetrahedra: the code of docs/api.md.
#include <sbpsat/sbpsat.hpp>

#include <cstdio>

using namespace sbpsat;

bool solid() {
  const ExecutionSpace exec;
  const Space space(exec, Mesh::box({0, 0, 0}, {1, 1, 2}, 2, 2, 4), Family::gamma, 2);
  const auto lambda = Space::constant_tensor(exec, Tensor3{3, 0, 0, 3, 0, 1});  // xx, xy, xz, yy, yz, zz
  const Diffusion diffusion(exec, space, lambda, {Boundary::dirichlet(on("bottom"))});
  const Vector source = space.field(
      exec, KOKKOS_LAMBDA(Point3) { return 1.0; });

  const Vector u = space.vector("u"), b = space.vector("b");
  diffusion.load(exec, source, {}, b);
  solve(exec, diffusion, b, u);
  const double top = Probes(exec, space, {{0.3, 0.6, 2}}).evaluate(exec, u)[0];  // u = z (2 - z / 2)
  std::printf("u = %.12f at the top\n", top);
  return std::abs(top - 2) < 1e-8;
}

int main(int argc, char** argv) {
  const Kokkos::ScopeGuard kokkos(argc, argv);
  try {
    return solid() ? 0 : 1;
  } catch (const Error& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
