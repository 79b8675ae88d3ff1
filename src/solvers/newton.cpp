// Steady nonlinear problems. The residual r(u) = H f + (boundary data) - K(u) u is driven to zero by Picard's
// steps, which keep u within the range of its data, and then by Newton's. A line search makes r orthogonal to
// each step.
#include <optional>

#include "operator/nonlinear_operator.hpp"
#include "solvers/krylov/krylov.hpp"
#include "solvers/multigrid/preconditioner.hpp"
#include "support/kokkos.hpp"
#include "support/message.hpp"

namespace sbpsat {
namespace detail {
namespace {

class Newton {
 public:
  Newton(const ExecutionSpace& exec, NonlinearOperator& problem, Input source, Input values, Output u,
         const SolverOptions& options)
      : exec_(exec),
        problem_(problem),
        op_(problem.op),
        source_(source),
        values_(values),
        u_(u),
        options_(options),
        krylov_(exec, op_.space()) {
    for (Vector* vector : {&r_, &step_, &trial_, &work_, &ones_})
      *vector = op_.vector(exec, "sbpsat::Nonlinear::work");
    op_.fill_elements(exec, std::vector<double>(op_.space().nodes_per_element(), 1), ones_);
    report_.linear_solves = 0;
  }

  SolverReport solve() {
    if (magnitude(u_) == 0) guess();
    double previous = HUGE_VAL;
    for (;;) {
      if (!is_near_ || uses_picard_) linearize();
      const double error = measure();
      if (options_.monitor) options_.monitor(report_.iterations, error);
      if (error <= options_.tolerance) break;
      if (error < 1e-6 && error > previous / 2 && !uses_picard_) {
        report_.at_floor = error > 100 * options_.tolerance;
        if (report_.at_floor)
          report_.warnings.push_back(message("the tolerance of ", options_.tolerance,
                                             " is out of reach: stopped at an estimated error of ", error));
        break;
      }
      if (report_.linear_solves == most_solves || blocked_ == 8 ||
          report_.iterations >= options_.max_iterations)
        stall(error);
      previous = error;
      take_step();
    }
    problem_.evaluate(exec_, 0, u_);
    problem_.require_absolute(exec_, u_);
    return report_;
  }

 private:
  static constexpr int most_solves = 60;

  double dot(Input a, Input b) const { return op_.ranks().sum(local_dot(exec_, a, b)); }
  double magnitude(Input x) const { return op_.ranks().max(greatest_magnitude(exec_, x)); }
  double norm(Input x) const { return op_.space().norm(exec_, x); }
  double variation(Input x) const {
    combine(exec_, Terms().add(1, x).add(-op_.space().integral(exec_, x) / op_.space().area(exec_), ones_),
            work_);
    return norm(work_);
  }

  /// Of x, with the terms as they were last evaluated.
  void residual(Input x, const Vector& out) const {
    Apply apply = Apply::rate(1, x, out);
    apply.boundary.add(1, values_);
    problem_.rate(exec_, apply);
    multiply(exec_, op_.diffusion().mass(), out, 0, out);
    if (!source_.empty()) multiply(exec_, op_.space().weights(), source_, 1, out);
  }

  /// step · r(u + length step); or nothing, and a note of the fault, where the terms are out of range.
  std::optional<double> work_along(double length) {
    combine(exec_, Terms().add(1, u_).add(length, step_), trial_);
    problem_.evaluate(exec_, 0, trial_);
    try {
      problem_.require_valid(exec_, trial_);
    } catch (const RunError& error) {
      fault_ = error.what();
      return std::nullopt;
    }
    residual(trial_, work_);
    if (linear_) linear_->floating.balance(exec_, work_, HUGE_VAL);
    const double work = dot(step_, work_);
    return std::isfinite(work) ? std::optional(work) : std::nullopt;
  }

  /// A length at which that work has fallen from `first` to `slack` times as much; or else `longest`, or the
  /// last at which the terms are in range.
  double search(double first, double slack, double longest) {
    double low = 0, high = HUGE_VAL, at_low = first, at_high = NAN, length = 1;
    fault_.clear();
    for (int round = 0; round < 120; ++round) {
      const std::optional<double> work = work_along(length);
      if (work && std::abs(*work) <= slack * first) return length;
      if (work && *work > 0) {
        low = length;
        at_low = *work;
      } else {
        high = length;
        at_high = work.value_or(NAN);
      }
      if (low >= longest || (std::isnan(at_high) && high < 2.5 * low) || high - low < 0.01 * slack * low)
        break;
      const double share = std::isnan(at_high) ? 0.5 : std::clamp(at_low / (at_low - at_high), 0.2, 0.8);
      length = std::isinf(high) ? 2 * low : low + share * (high - low);
    }
    if (!std::isnan(at_high)) fault_.clear();
    return low;
  }

  void guess() {
    const std::optional<double> mean = problem_.dirichlet_mean(exec_, values_);
    assign(exec_, ones_, step_);
    std::optional<double> heat;
    for (const double start : {0.0, 1.0, 300.0, 1000.0}) {  // a law such as 1/u has no value at 0
      if (!(heat = work_along(mean.value_or(0) + start))) continue;
      assign(exec_, trial_, u_);
      break;
    }
    if (!heat) combine(exec_, Terms().add(mean.value_or(0), ones_), u_);
    if (mean || heat.value_or(0) == 0) return;
    combine(exec_, Terms().add(*heat > 0 ? 1 : -1, ones_), step_);
    constexpr double longest = 1e9;
    if (const double length = search(std::abs(*heat), 1e-3, longest); length < longest && fault_.empty())
      axpby(exec_, length, step_, 1, u_);
  }

  void linearize() {
    linear_.reset();
    linear_.emplace(exec_, problem_.linearized(exec_, 0, u_, {}), 0, Multigrid::Effort::light);
  }

  /// Leaves r(u) in `r_`, and estimates the relative error by a cycle.
  double measure() {
    problem_.evaluate(exec_, 0, u_);
    combine(exec_, {}, trial_);
    residual(trial_, work_);
    report_.imbalance = linear_->floating.balance(exec_, work_, options_.max_imbalance);
    residual(u_, r_);
    linear_->floating.balance(exec_, r_, HUGE_VAL);
    load_ = std::max(report_.linear_solves == 0 ? norm(r_) : load_, norm(work_));
    if (!std::isfinite(load_)) give_up("the load is not finite: check the source and the boundary values");
    report_.residual = load_ == 0 ? 0 : norm(r_) / load_;
    linear_->cycle.apply(exec_, r_, step_);
    linear_->floating.remove_mean(exec_, step_);
    const double error = norm(step_);
    return error == 0 ? 0 : error / std::max(error, norm(u_));
  }

  /// y = J x. Only the terms are differenced, and not u, whose penalties would drown that in round-off.
  void jacobian(Input x, Input at_u, Output y) {
    const double size = magnitude(x), length = size == 0 ? 0 : 1e-7 * magnitude(u_) / size;
    if (length == 0) return linear_->op.apply(exec_, {x, y});
    combine(exec_, Terms().add(1, u_).add(length, x), trial_);
    problem_.evaluate(exec_, 0, trial_);
    residual(u_, work_);
    combine(exec_, Terms().add(1, at_u).add(-1, work_), work_);
    Apply apply{x, y};
    apply.terms.add(1 / length, work_);
    op_.apply(exec_, apply);
  }

  void solve_for_step() {
    const Vector at_u = op_.vector(exec_, "sbpsat::Nonlinear::residual");
    residual(u_, at_u);
    LinearSystem system;
    system.apply = [&](Input x, Input rhs, Output y) {
      uses_picard_ ? linear_->op.apply(exec_, {x, y}) : jacobian(x, at_u, y);
      axpby(exec_, 1, rhs, -1, y);
    };
    system.precondition = [&](const Vector& r, const Vector& z) { linear_->cycle.apply(exec_, r, z); };
    system.inverse_diagonal = linear_->inverse_diagonal;
    system.floating = &linear_->floating;
    SolverOptions inner;
    inner.tolerance = 1e-4;
    inner.max_iterations = 100;
    inner.max_imbalance = HUGE_VAL;
    inner.monitor = [&](int /*iteration*/, double /*residual*/) { ++report_.iterations; };
    ++report_.linear_solves;
    try {
      krylov_.solve(exec_, system, false, inner, r_, step_);
    } catch (const RunError&) {  // the line search judges what there is of it
    }
  }

  void take_step() {
    solve_for_step();
    const double first = dot(step_, r_), size = norm(step_);
    const bool is_downhill = first > 0 && std::isfinite(size);
    // Where Picard's steps lead, the slope of λ can turn Newton's uphill, and still they are right.
    const bool is_small = !uses_picard_ && size < 0.01 * variation(u_) && work_along(1);
    const double length = is_small ? 1 : is_downhill ? search(first, 0.2, 4) : 0;
    if (length > 0) axpby(exec_, length, step_, 1, u_);
    blocked_ = !is_small && !fault_.empty() && length < 1 ? blocked_ + 1 : 0;
    const double change = length * size, range = variation(u_);
    is_near_ = change < 0.003 * range;
    picard_steps_ = uses_picard_ ? picard_steps_ + 1 : 0;
    uses_picard_ = uses_picard_ ? change > 0.2 * range && picard_steps_ < 3 : length < 0.25;
    if (!problem_.terms.diffusivity && !problem_.terms.tensor && length > 0) uses_picard_ = false;
  }

  [[noreturn]] void stall(double error) const {
    const std::string count = message(report_.linear_solves, " linear solves");
    if (blocked_ > 0) give_up("after ", count, ", the way to a steady solution is barred: ", fault_);
    give_up("the nonlinear iteration has stalled after ", count, ", at an estimated relative error of ",
            error, ". That is greatest in ", problem_.describe_greatest(exec_, step_, u_),
            ". There may be no steady solution; an unsteady run would show");
  }

  const ExecutionSpace& exec_;
  NonlinearOperator& problem_;
  const Operator& op_;
  Input source_, values_;
  Output u_;
  const SolverOptions& options_;
  Krylov krylov_;
  std::optional<OwnMultigrid> linear_;
  Vector r_, step_, trial_, work_, ones_;
  SolverReport report_;
  std::string fault_;
  double load_ = 0;
  bool uses_picard_ = true, is_near_ = false;
  int picard_steps_ = 0, blocked_ = 0;  // in a row; the second were cut short by a fault
};

}  // namespace
}  // namespace detail

SolverReport Nonlinear::solve(const ExecutionSpace& exec, Input source, Input boundary_values, Output u,
                              const SolverOptions& options) const {
  using namespace detail;
  const Space& space = diffusion().space();
  check_options(options);
  if (options.transpose || options.shift != 0) refuse("a nonlinear solve has no transpose and no shift");
  space.mesh().communicator().together([&] {
    require_size(u.size(), space.size(), "the solution");
    if (!source.empty()) require_size(source.size(), space.size(), "the source");
    if (!boundary_values.empty())
      require_size(boundary_values.size(), space.boundary_weights().size(), "the boundary vector");
  });
  const Region region("sbpsat::Nonlinear::solve");
  SolverReport report = Newton(exec, *data_, source, boundary_values, u, options).solve();
  warn_if_imbalanced(report);
  warn_if_semidefinite(diffusion(), options, report);
  return report;
}

}  // namespace sbpsat
