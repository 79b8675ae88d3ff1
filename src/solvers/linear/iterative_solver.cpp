#include "solvers/linear/iterative_solver.hpp"

#include <cfloat>

#include "support/algebra.hpp"
#include "support/kokkos.hpp"
#include "support/message.hpp"

namespace sbpsat::detail {
namespace {

/// ‖|diagonal| x‖², the scale of the round-off in A x.
double squared_operator_scale(const ExecutionSpace& exec, const ConstVector& inverse_diagonal, Input x) {
  const double* values = x.data();
  double sum = 0;
  Kokkos::parallel_reduce(
      "sbpsat::Solver::floor", Range(exec, 0, static_cast<int>(x.size())),
      KOKKOS_LAMBDA(int i, double& part) {
        if (inverse_diagonal(i) != 0)
          part += values[i] / inverse_diagonal(i) * values[i] / inverse_diagonal(i);
      },
      sum);
  return sum;
}

}  // namespace

double implied_condition(double reduction, double iterations) {
  if (iterations < 1) return 1;
  const double rate = std::min(std::pow(reduction, 1 / iterations), 1.0);
  return std::min(std::pow((1 + rate) / (1 - rate), 2), iterations * iterations);
}

double accepted_at_floor(double tolerance) {
  const double usual = SolverOptions().tolerance;
  return tolerance < usual ? tolerance : std::max(tolerance, 100 * usual);
}

void check_options(const SolverOptions& options) {
  if (!(options.tolerance > 0 && options.tolerance < 1))
    refuse("the solver's tolerance must be between 0 and 1, not ", options.tolerance);
  if (options.max_iterations < 1 || options.restart < 1)
    refuse("the solver's max_iterations and restart must be at least 1");
  if (!(options.shift >= 0 && std::isfinite(options.shift)))
    refuse("the shift must be finite and not negative, but is ", options.shift);
  if (!(options.max_imbalance >= 0)) refuse("max_imbalance must not be negative");
}

bool uses_cg(const SolverOptions& options, const Diffusion& diffusion) {
  const bool is_symmetric = diffusion.properties().symmetric;
  if (options.method == SolverMethod::cg && !is_symmetric)
    refuse("CG needs a symmetric SAT, and ", diffusion.sat().name, " is not: use gmres");
  return is_symmetric && options.method != SolverMethod::gmres;
}

void warn_if_semidefinite(const Diffusion& diffusion, const SolverOptions& options, SolverReport& report) {
  if (diffusion.properties().may_be_singular && options.shift == 0)
    report.warnings.push_back("the SAT " + diffusion.sat().name +
                              " is only semidefinite: on a regular mesh the steady solution is not unique");
}

IterativeSolver::IterativeSolver(const ExecutionSpace& exec, const Space& space)
    : space_(space), work_(exec, space.size()), basis_(space.mesh().communicator(), space.size()) {
  work_.r = allocate<double>(exec, "sbpsat::Solver::work", space.size());
}

double IterativeSolver::Run::dot(Input a, Input b) const { return ranks.sum(local_dot(exec, a, b)); }

void IterativeSolver::Run::require_finite() const {
  if (!std::isfinite(sums.rr + sums.xx + sums.zz))
    give_up("the solver broke down in iteration ", iterations, ": a value is no longer finite");
}

void IterativeSolver::Run::count(double estimate) {
  ++iterations;
  if (system.precondition) amplification = implied_condition(estimate / first_residual, iterations);
  if (options.monitor) options.monitor(iterations, estimate);
}

void IterativeSolver::conjugate_gradients(Run& run) {
  bool knows_size = false;
  const auto is_done = [&] { return knows_size && run.worst() <= run.target; };
  const bool is_positive = run.conjugate_gradients([&](const Iteration::Step& step) {
    if (!knows_size && run.residual() <= run.target) {  // from here on the solution hardly changes
      const Vector& solution = run.work.z;
      combine(run.exec, Terms().add(1, run.x).add(step.length, run.work.p), solution);
      run.sums.xx = run.dot(solution, solution);
      knows_size = true;
    }
    if (run.system.precondition) {
      // The check of the true residual will apply the preconditioner anyway, so a step that is the last even
      // if z has fallen four times less than r does not.
      run.sums.zz = 16 * step.before.zz * (run.sums.rr / step.before.rr);
      if (!is_done()) run.precondition();
    }
    run.require_finite();
    const bool is_last = is_done() || run.iterations + 1 >= run.options.max_iterations;
    run.count(run.residual());
    return is_last;
  });
  // A residual below that is round-off, in the null space of a semidefinite operator.
  if (!is_positive && run.residual() >= 1e-13)
    give_up("CG broke down in iteration ", run.iterations + 1,
            ": the operator is indefinite or singular. Is the SAT's penalty too small?");
}

SolverReport IterativeSolver::solve(const ExecutionSpace& exec, const LinearSystem& system, bool use_cg,
                                    const SolverOptions& options, Input b, Output x) {
  space_.mesh().communicator().together([&] {
    require_size(b.size(), space_.size(), "the right-hand side");
    require_size(x.size(), space_.size(), "the solution");
    if (!b.empty() && b.data() == x.data())
      refuse("the solution must not be the same View as the right-hand side");
  });
  // The squares of the entries must stay in range. A power of two changes no digit.
  const Communicator& ranks = space_.mesh().communicator();
  const double scale = rescaling(ranks.max(greatest_magnitude(exec, b)));
  if (scale == 1) return iterate(exec, system, use_cg, options, b, x);
  const Vector scaled = allocate<double>(exec, "sbpsat::Solver::scaled_load", b.size());
  axpby(exec, scale, b, 0, scaled);
  const bool is_useless = scale * ranks.max(greatest_magnitude(exec, x)) > 1e100;
  combine(exec, Terms().add(is_useless ? 0 : scale, x), x);
  const auto scale_back = [&] { combine(exec, Terms().add(1 / scale, x), x); };
  try {
    SolverReport report = iterate(exec, system, use_cg, options, scaled, x, scale);
    scale_back();
    return report;
  } catch (const Error&) {
    scale_back();
    throw;
  }
}

SolverReport IterativeSolver::iterate(const ExecutionSpace& exec, const LinearSystem& system, bool use_cg,
                                      const SolverOptions& options, Input b, Output x, double scale) {
  SolverReport report;
  Vector balanced;
  if (!system.floating->empty()) {
    balanced = allocate<double>(exec, "sbpsat::Solver::balanced_load", b.size());
    assign(exec, b, balanced);
    report.imbalance = system.floating->balance(exec, balanced, options.max_imbalance, scale);
    b = balanced;
  }
  Run run{{exec, space_.mesh().communicator(), system, work_, x}, options};
  run.target = std::max(options.tolerance, 0.1 * DBL_EPSILON);
  run.b_norm = std::sqrt(run.dot(b, b));
  if (!std::isfinite(run.b_norm))
    give_up("the right-hand side is not finite: check the source and the boundary values");
  if (run.b_norm == 0) {
    combine(exec, {}, x);
    return report;
  }

  for (double previous = DBL_MAX;;
       run.target = std::min(run.target, std::max(options.tolerance / 2, 0.1 * DBL_EPSILON))) {
    system.floating->remove_mean(exec, x);
    system.apply(-1, x, 1, b, work_.r);
    system.floating->balance(exec, work_.r, HUGE_VAL);
    run.measure_residual();
    run.sums.xx = run.dot(x, x);
    if (system.precondition) run.precondition();
    run.require_finite();
    if (run.iterations == 0) run.first_residual = run.residual();
    if (run.worst() <= options.tolerance) break;
    if (run.iterations == 0 && run.residual() > 1e8) {  // zero is a far better first guess
      combine(exec, {}, x);
      continue;
    }

    // How many times the round-off in b - A x the residual is.
    const double excess =
        std::sqrt(run.sums.rr) / DBL_EPSILON /
        (run.b_norm + std::sqrt(run.ranks.sum(squared_operator_scale(exec, system.inverse_diagonal, x))));
    const bool has_stalled = run.worst() > previous / 2 && excess < 1000;
    if (has_stalled || (excess < 2 && run.error() <= 100 * options.tolerance)) {
      if (run.residual() > 0.1 || (run.residual() > 1e-6 && run.correction() > 1e-3))
        give_up(
            "the operator is singular, or too ill-conditioned for double precision: round-off leaves a "
            "relative residual of ",
            run.residual());
      // The estimate of the error is itself round-off below 1e-13.
      if (system.precondition && std::max(run.error(), 1e-13) <= accepted_at_floor(options.tolerance)) break;
      report.at_floor = true;
      report.warnings.push_back(message("round-off puts the tolerance of ", options.tolerance,
                                        " out of reach: stopped at the floor, with a residual of ",
                                        run.residual(), " and a preconditioned residual of ",
                                        run.correction()));
      break;
    }
    if (run.iterations >= options.max_iterations)
      give_up(use_cg ? "CG" : "GMRES", " did not converge in ", run.iterations,
              " iterations: the residual is ", run.residual(), " and the preconditioned residual ",
              run.correction(), ", for a tolerance of ", options.tolerance);
    previous = run.worst();
    const int before = run.iterations;
    use_cg ? conjugate_gradients(run) : gmres(run, system.inverse_diagonal);
    run.iterations = std::max(run.iterations, before + 1);
  }
  warn_if_imbalanced(report);
  report.iterations = run.iterations;
  report.residual = run.residual();
  return report;
}

}  // namespace sbpsat::detail
