// A wall in two layers, whose conductivity rises with its temperature. It is heated on one side, and radiates
// on the other.
#include <sbpsat/sbpsat.hpp>

#include <cmath>
#include <cstdio>

namespace {

using namespace sbpsat;

bool wall_is_right() {
  const ExecutionSpace exec;
  const Space space(exec, Mesh::rectangle({0, 0}, {0.1, 0.01}, 8, 1), Family::omega, 3);
  DiffusionOptions options;
  options.updatable = true;
  options.contacts = {Contact::at(where([](Point p) { return std::abs(p.x - 0.05) < 1e-9; }), 500)};
  const Diffusion diffusion(exec, space, Space::constant_tensor(exec, Tensor{1, 0, 1}),
                            {Boundary::neumann(on("left")), Boundary::neumann(on("right"))}, Sat::br2(),
                            options);
  const Vector values = space.boundary_vector("values"), u = space.vector("u");
  diffusion.evaluate_boundary(
      exec, 0, KOKKOS_LAMBDA(Point, Point) { return 1e4; }, values);

  Nonlinearity terms;
  terms.diffusivity = of_solution(
      space, KOKKOS_LAMBDA(Point, double /*t*/, double v) { return v / 50; });
  terms.flux = of_trace(
      diffusion, 1, KOKKOS_LAMBDA(Point, double /*t*/, double v) { return radiation(v, 0, 0.8); });
  terms.radiating = {1};
  const Nonlinear problem(exec, diffusion, terms);
  problem.solve(exec, {}, values, u);

  // The steady state stays, so a TimeStepper must keep it.
  Forcing forcing;
  forcing.terms.push_back({nullptr, {}, values});
  TimeStepper(exec, problem, forcing).advance_to(exec, u, 1e-6);

  const auto through_layer = [](double cold) { return std::sqrt(cold * cold + 100 * 1e4 * 0.05); };
  const double exact = through_layer(through_layer(std::pow(1e4 / 0.8 / stefan_boltzmann, 0.25)) + 1e4 / 500);
  const double found = Probes(exec, space, {{0, 0}}).evaluate(exec, u)[0];
  std::printf("the hot side is at %.4f K, and should be at %.4f\n", found, exact);
  return std::abs(found - exact) < 1e-4;
}

}  // namespace

int main(int argc, char** argv) try {
  const Kokkos::ScopeGuard kokkos(argc, argv);
  return wall_is_right() ? 0 : 1;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
