#include "operator_rates.hpp"

#include <sbpsat/analysis.hpp>
#include <sbpsat/sbpsat.hpp>

#include <KokkosSparse_spmv.hpp>
#include <optional>

#include "problems.hpp"
#include "timing.hpp"

#include "support/backend.hpp"

namespace sbpsat::perf {
namespace {

Mesh mesh_for(const Benchmark& benchmark) {
  return (benchmark.dimension == 2 ? benchmark_mesh : benchmark_solid)(
      benchmark.geometry, benchmark.dofs / benchmark.reference().node_count());
}

/// From Kokkos Kernels 4.3 on, a handle keeps what a vendor's library would otherwise set up in every call.
class CsrProduct {
 public:
  explicit CsrProduct(const analysis::CrsMatrix& matrix) : matrix_(matrix) {}

  void operator()(const ExecutionSpace& exec, const ConstVector& x, const Vector& y) const {
#if defined(KOKKOSKERNELS_VERSION) && KOKKOSKERNELS_VERSION >= 40300
    KokkosSparse::spmv(exec, handle_.get(), "N", 1.0, matrix_, x, 0.0, y);
#else
    static_cast<void>(exec);  // it is the default instance
    KokkosSparse::spmv("N", 1.0, matrix_, x, 0.0, y);
#endif
  }

 private:
  analysis::CrsMatrix matrix_;
#if defined(KOKKOSKERNELS_VERSION) && KOKKOSKERNELS_VERSION >= 40300
  using Handle = KokkosSparse::SPMVHandle<ExecutionSpace, analysis::CrsMatrix, ConstVector, Vector>;
  std::shared_ptr<Handle> handle_ = std::make_shared<Handle>();
#endif
};

double relative_difference(const ExecutionSpace& exec, const Diffusion& diffusion, const CsrProduct& product,
                           const Vector& u, const Vector& y) {
  const Space& space = diffusion.space();
  const Vector rough =
      space.vector("sbpsat::bench::rough");  // a smooth vector would leave only round-off to compare
  Kokkos::parallel_for(
      "sbpsat::bench::rough", Kokkos::RangePolicy<ExecutionSpace>(exec, 0, u.size()),
      KOKKOS_LAMBDA(std::int64_t i) { rough(i) = sin(1e6 * u(i)); });
  product(exec, rough, y);
  const double norm = space.norm(exec, y);
  diffusion.apply(exec, 1, rough, -1, y);
  return space.norm(exec, y) / norm;
}

/// Eight steps, through the public API.
std::function<void()> rk4_task(const ExecutionSpace& exec, const Diffusion& diffusion, const Forcing& forcing,
                               double radius, const Vector& u) {
  TimeOptions options;
  options.method = TimeMethod::rk4;
  options.spectral_radius = radius;
  options.step = 1 / radius;
  return [=, stepper = TimeStepper(exec, diffusion, forcing, options), time = 0.0]() mutable {
    stepper.advance_to(exec, u, time += 8 / radius * (1 - 1e-6));
  };
}

/// The fastest run of eight iterations of Jacobi CG, as its monitor sees them.
double cg_iteration_seconds(const ExecutionSpace& exec, const Diffusion& diffusion, const Vector& b) {
  const Kokkos::Timer timer;
  std::vector<double> times;
  SolverOptions options;
  options.preconditioner = Preconditioner::jacobi;
  options.max_iterations = 33;
  options.monitor = [&](int, double) { times.push_back(timer.seconds()); };
  try {
    solve(exec, diffusion, b, diffusion.space().vector("sbpsat::bench::x"), options);
  } catch (const RunError&) {
    if (times.size() < 33) throw;  // otherwise it has only run out of iterations
  }
  double best = timer.seconds();
  for (std::size_t i = 8; i < times.size(); ++i) best = std::min(best, (times[i] - times[i - 8]) / 8);
  return best;
}

}  // namespace

Rates measure_rates(const Benchmark& benchmark) {
  const ExecutionSpace exec;
  const Mesh mesh = mesh_for(benchmark);
  const Kokkos::Timer timer;
  const Space space(exec, mesh, benchmark.family, benchmark.degree);
  const Diffusion diffusion = benchmark_operator(exec, space, benchmark.geometry, benchmark.sat);
  Rates rates{space.global_dofs(), space.lanes(), detail::on_host};
  rates.setup_seconds = timer.seconds();
  const auto dofs = static_cast<double>(rates.dofs);
  const Vector u = benchmark_field(exec, space), y = space.vector("sbpsat::bench::y");

  std::vector<std::function<void()>> tasks;
  std::vector<std::pair<double*, int>> results;  // where each goes, and how many stages a call has
  const auto add = [&](double& rate, int stages, std::function<void()> task) {
    results.emplace_back(&rate, stages);
    tasks.push_back(std::move(task));
  };
  add(rates.apply, 1, [&] { diffusion.apply(exec, u, y); });
  if (benchmark.with_csr) {
    const CsrProduct product(analysis::to_crs(exec, space, analysis::assemble(exec, diffusion).k));
    rates.csr_difference = relative_difference(exec, diffusion, product, u, y);
    if (!(rates.csr_difference < 1e-11))
      throw RunError("the assembled matrix and the kernels give different vectors");
    add(rates.csr, 1, [=] { product(exec, u, y); });
  }
  if (benchmark.with_solvers) {
    const double radius = 1.1 * estimate_spectral_radius(exec, diffusion);
    const Forcing source{{{[](double t) { return std::cos(6 * t); }, u, {}}}, {}, {}};
    add(rates.rk_stage, 32, rk4_task(exec, diffusion, {}, radius, benchmark_field(exec, space)));
    add(rates.rk_stage_forced, 32, rk4_task(exec, diffusion, source, radius, benchmark_field(exec, space)));
    if (diffusion.properties().symmetric)
      rates.cg_iteration = dofs / cg_iteration_seconds(exec, diffusion, u);
  }
  std::optional<Solver> solver;
  Diffusion changing = diffusion;
  const Vector zero = space.vector("sbpsat::bench::zero");  // with it a solve ends as soon as it is set up
  if (benchmark.with_multigrid) {
    solver.emplace(exec, diffusion);
    add(rates.first_set_up, 1, [&] { const Solver fresh(exec, diffusion); });
    add(rates.new_shift, 1, [&, shift = 1.0]() mutable {
      solver->set_shift(shift = 17 - shift);
      solver->solve(exec, zero, y);
    });
    add(rates.new_diffusivity, 1, [&] {
      space.dimension() == 2 ? changing.set_diffusivity(exec, diffusion.diffusivity())
                             : changing.set_diffusivity(exec, diffusion.diffusivity3());
      solver->solve(exec, zero, y);
    });
  }
  const auto seconds = best_seconds(tasks, benchmark.seconds);
  for (std::size_t i = 0; i < tasks.size(); ++i) *results[i].first = results[i].second * dofs / seconds[i];
  for (double* cost : {&rates.first_set_up, &rates.new_shift, &rates.new_diffusivity})
    if (*cost > 0) *cost = rates.apply / *cost;
  return rates;
}

std::vector<double> measure_together(const std::vector<Benchmark>& benchmarks) {
  const ExecutionSpace exec;
  std::vector<std::function<void()>> tasks;
  std::vector<double> dofs;
  for (const Benchmark& benchmark : benchmarks) {
    const Space space(exec, mesh_for(benchmark), benchmark.family, benchmark.degree);
    dofs.push_back(static_cast<double>(space.global_dofs()));
    tasks.emplace_back([exec, diffusion = benchmark_operator(exec, space, benchmark.geometry, benchmark.sat),
                        u = benchmark_field(exec, space),
                        y = space.vector("sbpsat::bench::y")] { diffusion.apply(exec, u, y); });
  }
  auto seconds = best_seconds(tasks, benchmarks.front().seconds);
  for (std::size_t i = 0; i < seconds.size(); ++i) seconds[i] /= dofs[i];
  return seconds;
}

}  // namespace sbpsat::perf
