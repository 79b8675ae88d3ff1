// The code of the README and of docs/api.md.
#include <sbpsat/sbpsat.hpp>

#include <cstdio>

using namespace sbpsat;

bool first_steps() {
  const ExecutionSpace exec;
  const Mesh mesh = Mesh::rectangle({0, 0}, {1, 1}, 16, 16);  // or read_gmsh("part.msh")
  const Space space(exec, mesh, Family::omega, 3);
  const auto lambda = space.tensor_field(
      exec, KOKKOS_LAMBDA(Point p) {
        return Tensor{1 + p.x, 0, 1};
      });
  const Diffusion diffusion(exec, space, lambda, {Boundary::dirichlet(on("left"))}, Sat::br2());

  const Vector source = space.field(
      exec, KOKKOS_LAMBDA(Point) { return 1.0; });
  const Vector u = space.vector("u"), b = space.vector("b"), y = space.vector("y");
  diffusion.load(exec, source, {}, b);  // b = H f + (boundary data)
  solve(exec, diffusion, b, u);         // K u = b, by multigrid CG
  diffusion.apply(exec, u, y);          // y = K u, with no matrix

  const double outflow = -diffusion.boundary_flux(exec, u, {})[0];

  Forcing forcing;
  forcing.terms.push_back({[](double t) { return std::cos(6 * t); }, source, {}});
  forcing.boundary = boundary_field(
      diffusion, KOKKOS_LAMBDA(Point p, Point /*normal*/, double t) { return t * p.y; });
  TimeOptions options;
  options.end = 0.1;
  const TimeReport report = advance(exec, diffusion, forcing, u, options);

  std::printf("outflow %.12f; mean %.6f at t = %g\n", outflow, space.integral(exec, u), report.time);
  return std::abs(outflow - 1) < 1e-8 && report.time == 0.1;
}

int main(int argc, char** argv) {
  const Kokkos::ScopeGuard kokkos(argc, argv);
  try {
    return first_steps() ? 0 : 1;
  } catch (const Error& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
