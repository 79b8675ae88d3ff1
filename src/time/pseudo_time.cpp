// The steady state of several fields, by pseudo-transient continuation: backward Euler steps of length
// 1 / shift, which grow until they are Newton's.
#include "operator/field_system.hpp"
#include "solvers/linear/iterative_solver.hpp"
#include "support/algebra.hpp"
#include "support/kokkos.hpp"
#include "support/message.hpp"
#include "time/system.hpp"

namespace sbpsat {

SolverReport ReactionDiffusion::solve(const ExecutionSpace& exec, Output u,
                                      const SolverOptions& options) const {
  using namespace detail;
  check_options(options);
  if (options.transpose || options.shift != 0) refuse("a nonlinear solve has no transpose and no shift");
  space().mesh().communicator().together(
      [&] { require_size(u.size(), data_->size(), "the vector of all fields"); });
  const Region region("sbpsat::ReactionDiffusion::solve");
  Run run(exec, data_->any_diffusion(), {}, {}, data_->count());
  const auto system = make_coupled_system(exec, run, *this);
  const Vector now = run.vector(exec), next = run.vector(exec), a = run.vector(exec), b = run.vector(exec);
  const auto find_rate = [&] {
    system->evaluate(exec, 0, now);
    system->require_valid(exec);
    system->rate(exec, a, 1, {});
  };
  assign(exec, u, now);
  run.require_finite(exec, now);
  find_rate();
  // The first step is about as long as u would take to double at its present rate.
  const double first_rate = run.norm(exec, a), radius = system->spectral_radius(exec);
  if (!std::isfinite(first_rate)) give_up("the load is not finite: check the source and the boundary values");
  double shift = std::min(first_rate, radius > 1e-290 ? radius : 1), growth = 30;

  SolverReport report;
  report.linear_solves = 0;
  std::string fault;
  // A mode that a step is too short to move shows in the next, which is at least 4 times as long. So it takes
  // two steps in a row that change nothing.
  for (int calm = first_rate == 0 ? 2 : 0; calm < 2;) {
    if (++report.linear_solves > 300 || system->iterations >= options.max_iterations ||
        !(shift > 1e-290 && shift < 1e290)) {
      find_rate();
      give_up("the fields have not settled after ", report.linear_solves - 1,
              " implicit steps, so there may be no stable steady "
              "state; an unsteady run would show.",
              system->describe_fastest(exec, a), fault);
    }
    assign(exec, now, next);
    try {
      system->prepare_step(exec, 0, now, shift);
      system->solve_stage(exec, {0, shift, 0.1 * options.tolerance, now}, next);
      system->evaluate(exec, 0, next);
      system->require_valid(exec);
    } catch (const RunError& error) {
      fault = message(". The last step that failed said: ", error.what());
      shift *= std::max(std::sqrt(growth), 4.0);
      growth = std::max(std::sqrt(growth), 2.0);
      calm = 0;
      continue;
    }
    run.size_of(exec, next);
    combine(exec, Terms().add(1, next).add(-1, now), a);
    const double change = run.norm(exec, a);
    run.fields->settle();
    assign(exec, next, now);
    const double floor =
        change < 1e-5 && change > options.tolerance ? 10 * system->round_off(exec, 0, now, shift, a, b) : 0;
    calm = change <= std::max(options.tolerance, floor) ? calm + 1 : 0;
    report.at_floor = calm > 0 && change > accepted_at_floor(options.tolerance);
    report.residual = change;
    if (options.monitor) options.monitor(system->iterations, change);
    growth = calm > 0 ? 4 : std::min(2 * growth, 30.0);
    shift /= growth;
  }
  if (report.at_floor)
    report.warnings.push_back(message("the tolerance of ", options.tolerance,
                                      " is out of reach: stopped at an estimated error of ",
                                      report.residual));
  report.iterations = system->iterations;
  update(exec, 0, now);
  assign(exec, now, u);
  wait_for(exec);
  return report;
}

}  // namespace sbpsat
