// Two species that diffuse and turn into each other.
#include <sbpsat/sbpsat.hpp>

#include <cmath>
#include <cstdio>

namespace {

using namespace sbpsat;

bool species_are_right() {
  const ExecutionSpace exec;
  const Space space(exec, Mesh::rectangle({0, 0}, {1, 1}, 2, 2), Family::omega, 2);
  const Diffusion slow(exec, space, Space::constant_tensor(exec, Tensor{0.01, 0, 0.01}), {}, Sat::br2());

  const Laws laws = reactions<2>(
      space, KOKKOS_LAMBDA(double /*t*/, const double* v, double* rates) {
        rates[1] = 3 * v[0] - v[1];
        rates[0] = -rates[1];
      });
  const ReactionDiffusion problem(exec, space, {{"free", slow}, {"bound"}},
                                  laws);  // "bound" does not diffuse
  const Vector u = problem.vector("u");
  Kokkos::deep_copy(exec, problem.part(u, 0),
                    space.field(
                        exec, KOKKOS_LAMBDA(Point p) { return 2 * p.x; }));
  TimeStepper(exec, problem).advance_to(exec, u, 0.1);

  const double exact = 0.75 * (1 - std::exp(-0.4)), found = space.integral(exec, problem.part(u, 1));
  std::printf("%.8f is bound, and should be %.8f\n", found, exact);
  return std::abs(found - exact) < 1e-7;
}

}  // namespace

int main(int argc, char** argv) try {
  const Kokkos::ScopeGuard kokkos(argc, argv);
  return species_are_right() ? 0 : 1;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
