#include "solvers/krylov.hpp"

#include <cfloat>

#include "support/algebra.hpp"
#include "support/kokkos.hpp"
#include "support/message.hpp"

namespace sbpsat::detail {
namespace {

/// x += step p and r -= step q, and then the sums for z = d r, in one pass and one wait.
struct StepAndSum {
  using value_type = double[];
  const int value_count = 4;
  double step;
  const double *p, *q, *d;
  double *x, *r;

  KOKKOS_FUNCTION void operator()(int i, double* sums) const {
    double solution = x[i], residual = r[i];
    if (step != 0) {
      x[i] = solution += step * p[i];
      r[i] = residual -= step * q[i];
    }
    const double z = d == nullptr ? 0 : d[i] * residual;
    sums[0] += residual * residual;
    sums[1] += solution * solution;
    sums[2] += z * z;
    sums[3] += residual * z;
  }
};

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

void check_options(const SolverOptions& options) {
  if (!(options.tolerance > 0 && options.tolerance < 1))
    refuse("the solver's tolerance must be between 0 and 1, not ", options.tolerance);
  if (options.max_iterations < 1 || options.restart < 1)
    refuse("the solver's max_iterations and restart must be at least 1");
  if (!(options.shift >= 0 && std::isfinite(options.shift)))
    refuse("the shift must be finite and not negative, but is ", options.shift);
  if (!(options.max_imbalance >= 0)) refuse("max_imbalance must not be negative");
}

void warn_if_semidefinite(const Diffusion& diffusion, const SolverOptions& options, SolverReport& report) {
  if (diffusion.properties().may_be_singular && options.shift == 0)
    report.warnings.push_back("the SAT " + diffusion.sat().name +
                              " is only semidefinite: on a regular mesh the steady solution is not unique");
}

struct Krylov::Run {
  /// Squared norms of the residual, the solution and the preconditioned residual, and rᵀz.
  struct Sums {
    double rr = 0, xx = 0, zz = 0, rz = 0;
  };

  const ExecutionSpace& exec;
  const Communicator& ranks;
  const LinearSystem& system;
  const SolverOptions& options;
  Output x;
  double b_norm;
  double target;  ///< for this cycle's estimates
  Sums sums;
  int iterations = 0;

  double dot(Input a, Input b) const { return ranks.sum(local_dot(exec, a, b)); }
  double residual() const { return std::sqrt(sums.rr) / b_norm; }
  double correction() const { return sums.zz == 0 ? 0 : std::sqrt(sums.zz / sums.xx); }
  double worst() const { return std::max(residual(), correction() / 100); }

  /// Takes the step, and brings the sums and (for a general preconditioner) z up to date.
  void measure(double step, const Vector& p, const Vector& q, const Vector& r, const Vector& z) {
    static const std::string label = "sbpsat::Solver::update";
    std::array<double, 4> values{};
    const StepAndSum kernel{
        4,        step,    p.data(), q.data(), system.precondition ? nullptr : system.inverse_diagonal.data(),
        x.data(), r.data()};
    Kokkos::parallel_reduce(label, light(Range(exec, 0, static_cast<int>(x.size()))), kernel,
                            HostArray<double>(values.data(), values.size()));
    wait_for(exec);
    if (system.precondition) {
      system.precondition(r, z);
      values[2] = local_dot(exec, z, z);
      values[3] = local_dot(exec, r, z);
    }
    ranks.sum(values.data(), 4);
    sums = {values[0], values[1], values[2], system.is_plain ? values[0] : values[3]};
    if (!std::isfinite(sums.rr + sums.xx + sums.zz))
      give_up("the solver broke down in iteration ", iterations, ": a value is no longer finite");
  }

  void count(double estimate) {
    ++iterations;
    if (options.monitor) options.monitor(iterations, estimate);
  }
};

Krylov::Krylov(const ExecutionSpace& exec, const SpaceData& space) : space_(space) {
  for (Vector* vector : {&r_, &p_, &q_})
    *vector = allocate<double>(exec, "sbpsat::Solver::work", space.size());
  z_ = q_;  // A p is spent by the time z is computed
}

void Krylov::conjugate_gradients(Run& run) {
  const LinearSystem& system = run.system;
  double factor = 0;
  do {
    if (system.precondition || system.is_plain) {
      axpby(run.exec, 1, system.is_plain ? r_ : z_, factor, p_);
    } else {
      multiply(run.exec, system.inverse_diagonal, r_, factor, p_);
    }
    system.apply(p_, nullptr, q_);
    const double curvature = run.dot(p_, q_), rz = run.sums.rz;
    if (curvature <= 0 || rz <= 0) {
      if (run.residual() < 1e-13) return;  // round-off, in the null space of a semidefinite operator
      give_up("CG broke down in iteration ", run.iterations + 1,
              ": the operator is indefinite or singular. Is the SAT's penalty too small?");
    }
    run.measure(rz / curvature, p_, q_, r_, z_);
    run.count(run.residual());
    factor = run.sums.rz / rz;
  } while (run.worst() > run.target && run.iterations < run.options.max_iterations);
}

// Preconditioned on the right, so it minimizes the true residual.
void Krylov::gmres(Run& run) {
  const ExecutionSpace& exec = run.exec;
  const LinearSystem& system = run.system;
  const auto precondition = [&](const Vector& in, const Vector& out) {
    system.precondition ? system.precondition(in, out)
    : system.is_plain   ? assign(exec, in, out)
                        : multiply(exec, system.inverse_diagonal, in, 0, out);
  };
  const auto basis = [&](std::size_t i) -> Vector {
    if (i == basis_.size()) basis_.push_back(allocate<double>(exec, "sbpsat::Solver::basis", space_.size()));
    return basis_[i];
  };
  // Once there is a solution to compare with, the preconditioned residual says how far to go too.
  const double goal = run.b_norm * run.target * (run.sums.xx > 0 ? run.residual() / run.worst() : 1);
  std::vector<double> g{std::sqrt(run.sums.rr)};
  std::vector<std::vector<double>> columns;
  std::vector<Point> rotations;
  axpby(exec, 1 / g[0], r_, 0, basis(0));
  for (int j = 0; j < run.options.restart && run.iterations < run.options.max_iterations; ++j) {
    precondition(basis(j), z_);
    system.apply(z_, nullptr, p_);
    std::vector<double>& h = columns.emplace_back(j + 2);
    for (int i = 0; i <= j; ++i) axpby(exec, -(h[i] = run.dot(basis(i), p_)), basis(i), 1, p_);
    const double rest = h[j + 1] = std::sqrt(run.dot(p_, p_));
    g.push_back(0);
    const auto rotate = [](Point by, double& a, double& b) {
      b = by.x * b - by.y * std::exchange(a, by.x * a + by.y * b);
    };
    for (int i = 0; i < j; ++i) rotate(rotations[i], h[i], h[i + 1]);
    const double size = std::hypot(h[j], rest);
    if (!(size > 0 && std::isfinite(size)))
      give_up("GMRES broke down in iteration ", run.iterations + 1,
              ": the operator is singular, or a value is not finite");
    rotations.push_back({h[j] / size, rest / size});
    h[j] = size;
    rotate(rotations[j], g[j], g[j + 1]);
    run.count(std::abs(g[j + 1]) / run.b_norm);
    if (std::abs(g[j + 1]) <= std::max(goal, 1e-14 * std::sqrt(run.sums.rr))) break;
    axpby(exec, 1 / rest, p_, 0, basis(j + 1));
  }
  for (std::size_t j = columns.size(); j-- > 0;) {
    g[j] /= columns[j][j];
    for (std::size_t i = 0; i < j; ++i) g[i] -= columns[j][i] * g[j];
    axpby(exec, g[j], basis(j), j + 1 == columns.size() ? 0 : 1, p_);
  }
  precondition(p_, z_);
  axpby(exec, 1, z_, 1, run.x);
}

SolverReport Krylov::solve(const ExecutionSpace& exec, const LinearSystem& system, bool use_cg,
                           const SolverOptions& options, Input b, Output x) {
  require_size(b.size(), space_.size(), "the right-hand side");
  require_size(x.size(), space_.size(), "the solution");
  if (!b.empty() && b.data() == x.data())
    refuse("the solution must not be the same View as the right-hand side");
  SolverReport report;
  Vector balanced;
  if (!system.floating->empty()) {
    balanced = allocate<double>(exec, "sbpsat::Solver::balanced_load", b.size());
    assign(exec, b, balanced);
    report.imbalance = system.floating->balance(exec, balanced, options.max_imbalance);
    b = balanced;
  }
  Run run{
      exec, space_.mesh.communicator(), system, options, x, 0, std::max(options.tolerance, 0.1 * DBL_EPSILON),
      {}};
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
    system.apply(x, b.data(), r_);
    system.floating->balance(exec, r_, HUGE_VAL);
    run.measure(0, p_, q_, r_, z_);
    if (run.worst() <= options.tolerance) break;

    // How many times the round-off in b - A x the residual is.
    const double excess =
        std::sqrt(run.sums.rr) / DBL_EPSILON /
        (run.b_norm + std::sqrt(run.ranks.sum(squared_operator_scale(exec, system.inverse_diagonal, x))));
    const bool has_stalled = run.worst() > previous / 2 && excess < 1000;
    if (has_stalled || (excess < 2 && run.correction() <= 100 * options.tolerance)) {
      if (run.residual() > 0.1 || (run.residual() > 1e-6 && run.correction() > 1e-3))
        give_up(
            "the operator is singular, or too ill-conditioned for double precision: round-off leaves a "
            "relative residual of ",
            run.residual());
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
    use_cg ? conjugate_gradients(run) : gmres(run);
    run.iterations = std::max(run.iterations, before + 1);
  }
  if (report.imbalance > 1e-6)
    report.warnings.push_back(message("removed an imbalance of ", report.imbalance,
                                      " of the load on a piece with no Dirichlet or Robin boundary"));
  report.iterations = run.iterations;
  report.residual = run.residual();
  return report;
}

}  // namespace sbpsat::detail
