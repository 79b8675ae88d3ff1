// Steady nonlinear problems. The residual r(u) = H f + (boundary data) - K(u) u is driven to zero by Picard's
// steps, which keep u within the range of its data, and then by Newton's. A line search makes r orthogonal to
// each step.
//
// Where a source or a flux rises with u there may be several solutions, or none. The iteration then goes the
// way of an unsteady run, by pseudo-transient continuation: each step is a backward Euler step, of length 1 /
// shift, which is shortened until the laws are nearly linear along it, and grows without bound as the end
// comes near. An iteration that stalls starts again in that way.
#include <optional>

#include "operator/nonlinear_operator.hpp"
#include "solvers/multigrid/multigrid.hpp"
#include "support/algebra.hpp"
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
        iterative_(exec, op_.space()) {
    for (Vector* vector : {&r_, &step_, &trial_, &work_, &ones_, &start_})
      *vector = op_.vector(exec, "sbpsat::Nonlinear::work");
    op_.fill_elements(exec, std::vector<double>(op_.space().nodes_per_element(), 1), ones_);
    report_.linear_solves = 0;
  }

  SolverReport solve() {
    if (magnitude(u_) == 0) guess();
    linearize();
    if (!floating_.empty()) {
      floating_.remove_mean(exec_, u_);
      linearize();
    }
    assign(exec_, u_, start_);
    is_cautious_ = rises_;
    while (!iterate()) {
      if (is_retry_ || has_run_away()) stall();
      is_retry_ = is_cautious_ || !rises_;
      is_cautious_ = uses_picard_ = true;
      is_near_ = false;
      picard_steps_ = blocked_ = 0;
      shift_ = least_shift_ = 0;
      assign(exec_, start_, u_);
      linearize();
    }
    problem_.evaluate(exec_, 0, u_);
    problem_.require_absolute(exec_, u_);
    problem_.publish(exec_);
    wait_for(exec_);
    return report_;
  }

 private:
  /// Says whether it has converged.
  bool iterate() {
    const int last_solve = report_.linear_solves + (is_cautious_ ? 150 : 40);
    for (int stalls = 0;;) {
      const double previous = std::exchange(error_, measure());
      // Only a solve tells how far a cycle's correction falls short of the error.
      const bool is_known = error_ == 0 || (amplification_ > 0 && shift_ == 0);
      if (options_.monitor) options_.monitor(report_.iterations, error_);
      if (is_known && error_ * amplification_ <= options_.tolerance) return true;
      stalls = is_known && error_ < 1e-6 && error_ > previous / 2 && !uses_picard_ ? stalls + 1 : 0;
      if (stalls == 2) {
        const double error = last_step_ / norm(u_);
        report_.at_floor = error > accepted_at_floor(options_.tolerance);
        if (report_.at_floor)
          report_.warnings.push_back(message("the tolerance of ", options_.tolerance,
                                             " is out of reach: stopped at an estimated error of ", error));
        return true;
      }
      if (report_.linear_solves == last_solve || blocked_ == (is_cautious_ ? 8 : 3) ||
          report_.iterations >= options_.max_iterations || has_run_away())
        return false;
      take_step();
      try {
        if (!is_near_ || uses_picard_ || shift_ != cycle_.shift() ||
            problem_.mismatch(exec_, *frozen_, 0, evaluated(), {}, shift_) > 2)
          linearize();
      } catch (const RunError&) {  // the slopes are out of all proportion
        return false;
      }
      if (rises_ && !is_cautious_) return false;
    }
  }

  /// The steps in pseudo-time have shrunk as they do before a blow-up.
  bool has_run_away() const {
    return rises_ && blocked_ == 0 && shift_ > 1e8 * least_shift_ && norm(u_) > 2 * norm(start_);
  }

  Input evaluated() {
    problem_.evaluate(exec_, 0, u_);
    return u_;
  }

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
    floating_.balance(exec_, work_, HUGE_VAL);
    const double work = dot(step_, work_) - length * inertia_;
    return std::isfinite(work) ? std::optional(work) : std::nullopt;
  }

  /// A length at which that work has fallen from `first` to `slack` times as much; or else `longest`, or the
  /// last at which the terms are in range.
  double search(double first, double slack, double longest) {
    double low = 0, high = HUGE_VAL, at_low = first, at_high = NAN, length = std::min(1.0, longest);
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
      if (low >= longest || (std::isnan(at_high) && high < 2.5 * low) || high - low < 1e-12 * low) break;
      // The secant, kept near the middle so that the bracket shrinks by 0.3 at least.
      const double share = std::isnan(at_high) ? 0.5 : std::clamp(at_low / (at_low - at_high), 0.3, 0.7);
      length = std::isinf(high) ? std::min(2 * low, longest) : low + share * (high - low);
    }
    if (!std::isnan(at_high)) fault_.clear();
    return low;
  }

  /// From the constant u, the first constant at which the heat balances, in the direction that it drives u.
  /// Says whether there is one.
  bool settle(double start, double heat) {
    combine(exec_, Terms().add(heat > 0 ? 1 : -1, ones_), step_);
    const Vector& from = start_;
    assign(exec_, u_, from);
    double reach = start == 0 ? 1e-100 : 1e-3 * std::abs(start);
    for (double work = std::abs(heat), first = work; reach < 1e100;) {
      combine(exec_, Terms().add(1, u_).add(reach, step_), trial_);
      const double length = reach * problem_.clear_share(exec_, u_, trial_);
      const std::optional<double> next = work_along(length);
      if (!next || length == 0) break;
      if (*next <= 0) {
        combine(exec_, Terms().add(length, step_), step_);
        axpby(exec_, search(work * length, 1e-3, 1), step_, 1, u_);
        return true;
      }
      assign(exec_, trial_, u_);
      // The units are not known, so it goes fast for as long as nothing changes.
      reach = length * (start == 0 && std::abs(*next - first) < 1e-6 * first ? 30 : 1.5);
      work = *next;
    }
    assign(exec_, from, u_);
    return false;
  }

  void guess() {
    const std::optional<double> mean = problem_.dirichlet_mean(exec_, values_);
    for (const double offset : {0.0, 1.0, 300.0, 1000.0}) {  // a law such as 1/u has no value at 0
      const double start = mean.value_or(0) + offset;
      combine(exec_, Terms().add(start, ones_), u_);
      assign(exec_, ones_, step_);
      const std::optional<double> heat = work_along(0);
      if (!heat) continue;
      const bool is_settled = mean || *heat == 0 || settle(start, *heat);
      if (mean || problem_.terms.radiating.empty() ||
          (is_settled &&
           op_.space().integral(exec_, u_) >= problem_.terms.absolute_zero * op_.space().area(exec_)))
        return;
    }
    if (mean) combine(exec_, Terms().add(*mean, ones_), u_);
  }

  void linearize() {
    cycle_.release();
    frozen_.reset();
    frozen_ = problem_.linearized(exec_, 0, u_, {});
    cycle_.prepare(exec_, Operator(frozen_->diffusion), shift_);
    if (shift_ == 0) floating_ = cycle_.floating();
    rises_ = rises_ || frozen_->rises || !problem_.terms.peaks.empty();
  }

  /// Leaves r(u) in `r_`, and estimates the relative error by a cycle.
  double measure() {
    problem_.evaluate(exec_, 0, u_);
    combine(exec_, {}, trial_);
    residual(trial_, work_);
    report_.imbalance = floating_.balance(exec_, work_, options_.max_imbalance);
    residual(u_, r_);
    floating_.balance(exec_, r_, HUGE_VAL);
    load_ = std::max(report_.linear_solves == 0 ? norm(r_) : load_, norm(work_));
    if (!std::isfinite(load_)) give_up("the load is not finite: check the source and the boundary values");
    report_.residual = load_ == 0 ? 0 : norm(r_) / load_;
    cycle_.apply(exec_, r_, step_);
    floating_.remove_mean(exec_, step_);
    const double error = norm(step_);
    return error == 0 ? 0 : error / std::max(error, norm(u_));
  }

  /// y = J x. Only the terms are differenced, and not u, whose penalties would drown that in round-off.
  void jacobian(Input x, Input at_u, Output y) {
    // The root of the rounding unit balances a difference's truncation and its round-off.
    const double size = magnitude(x), length = size == 0 ? 0 : 1e-8 * magnitude(u_) / size;
    if (length == 0) return cycle_.op().apply(exec_, {x, y, Form::own, shift_});
    combine(exec_, Terms().add(1, u_).add(length, x), trial_);
    problem_.evaluate(exec_, 0, trial_);
    residual(u_, work_);
    combine(exec_, Terms().add(1, at_u).add(-1, work_), work_);
    Apply apply{x, y, Form::own, shift_};
    apply.terms.add(1 / length, work_);
    op_.apply(exec_, apply);
  }

  void solve_for_step() {
    const Vector at_u = op_.vector(exec_, "sbpsat::Nonlinear::residual");
    residual(u_, at_u);
    LinearSystem system = cycle_.system(exec_);
    system.apply = [&](double a, Input x, double b, Input z, Output y) {
      uses_picard_ ? cycle_.op().apply(exec_, {x, y, Form::own, shift_}) : jacobian(x, at_u, y);
      if (a != 1 || !z.empty()) combine(exec_, Terms().add(a, y).add(b, z), y);
    };
    system.floating = &floating_;
    SolverOptions inner;
    // Two such steps reach the 8 digits of a differenced Jacobian, and multigrid needs far fewer iterations
    // than these.
    inner.tolerance = 1e-4;
    inner.max_iterations = 100;
    inner.max_imbalance = HUGE_VAL;
    inner.monitor = [&](int /*iteration*/, double /*residual*/) { ++report_.iterations; };
    ++report_.linear_solves;
    const double correction = norm(step_), before = report_.iterations;
    try {
      iterative_.solve(exec_, system, false, inner, r_, step_);
    } catch (const RunError&) {  // the line search judges what there is of it
    }
    amplification_ =
        std::max(implied_condition(inner.tolerance, report_.iterations - before), norm(step_) / correction);
  }

  /// The share of the step along which the source and the flux are nearly linear: their curvature changes it
  /// by less than half.
  double linear_share(double longest) {
    const Vector zero = op_.vector(exec_, "sbpsat::Nonlinear::work"),
                 bend = op_.vector(exec_, "sbpsat::Nonlinear::work");
    for (double length = longest; length > longest / 64; length /= 2) {
      combine(exec_, {}, bend);
      for (const auto& [share, weight] : {std::pair(0.0, 2.0), {0.5, -4.0}, {1.0, 2.0}}) {
        combine(exec_, Terms().add(1, u_).add(share * length, step_), trial_);
        problem_.evaluate(exec_, 0, trial_);
        Apply apply = Apply::rate(weight, zero, bend);
        apply.terms.add(1, bend);
        problem_.rate(exec_, apply);
      }
      multiply(exec_, op_.diffusion().mass(), bend, 0, bend);
      cycle_.apply(exec_, bend, work_);
      if (norm(work_) <= 0.5 * length * norm(step_)) return length;
    }
    return longest / 64;
  }

  // The thresholds here choose the way to a solution, and never whether one is accepted. Lengths are in
  // shares of the range of u. A step under 1% is taken whole, since the laws are nearly linear over it.
  // Picard's steps, which converge from further away, go on while u moves by 20%, or by 1% on a second try;
  // they come back when a line search keeps under a quarter of Newton's. The shift changes by 3, the most
  // that one multigrid serves, and is dropped once it is small beside the slowest decay.
  void take_step() {
    solve_for_step();
    const double first = dot(step_, r_), size = norm(step_);
    const bool is_downhill = first > 0 && std::isfinite(size);
    multiply(exec_, cycle_.op().diffusion().mass(), step_, 0, work_);
    const double rate = std::abs(first) / dot(step_, work_);  // of the decay along the step, with the shift
    inertia_ = shift_ * dot(step_, work_);
    fault_.clear();
    // Where Picard's steps lead, the slope of λ can turn Newton's uphill, and still they are right.
    const bool is_small =
        !uses_picard_ && size < 0.01 * variation(u_) && (is_downhill || !rises_ || size < 1e-6 * norm(u_)) &&
        work_along(1).value_or(-HUGE_VAL) > -10 * std::abs(first) - 1e-6 * size * norm(u_) * rate;
    combine(exec_, Terms().add(1, u_).add(1, step_), trial_);
    const double clear = problem_.clear_share(exec_, u_, trial_);
    const double trusted = is_small || !is_downhill || !rises_ ? clear : linear_share(clear);
    const double length = is_small ? clear : is_downhill ? search(first, 0.2, is_cautious_ ? trusted : 4) : 0;
    if (length > 0) axpby(exec_, length, step_, 1, u_);
    blocked_ = !is_small && !fault_.empty() && length < 1 ? blocked_ + 1 : 0;
    const double change = length * size, range = variation(u_);
    last_step_ = size;
    is_near_ = change < 0.003 * range && length == 1;
    picard_steps_ = uses_picard_ ? picard_steps_ + 1 : 0;
    const bool is_far =
        is_retry_ ? change > 0.01 * range && picard_steps_ < 30 : change > 0.2 * range && picard_steps_ < 3;
    uses_picard_ = uses_picard_ ? is_far : length < 0.25 * clear;
    if (!problem_.terms.diffusivity && !problem_.terms.tensor && !problem_.terms.conductance &&
        (length > 0 || is_cautious_))
      uses_picard_ = false;
    if (!is_cautious_ || !std::isfinite(rate)) return;
    if (length == 0 || trusted < 0.3 * clear || (blocked_ > 0 && blocked_ < 4)) {
      shift_ = std::max(3 * shift_, 2 * rate);
      least_shift_ = least_shift_ == 0 ? shift_ : std::min(least_shift_, shift_);
    } else if (trusted == clear) {
      shift_ = shift_ < 0.3 * rate ? 0 : shift_ / 3;
    }
  }

  [[noreturn]] void stall() const {
    const std::string count = message(report_.linear_solves, " linear solves");
    if (blocked_ > 0)
      give_up("after ", count, ", the way to a steady solution is barred, and there may be none: ", fault_);
    if (has_run_away())
      give_up(
          "there may be no steady solution: a source or a flux rises with u faster than the heat can leave, "
          "and u runs away in ",
          problem_.describe_greatest(exec_, u_, u_));
    give_up("the nonlinear iteration has stalled after ", count, ", at an estimated relative error of ",
            error_, ". That is greatest in ", problem_.describe_greatest(exec_, step_, u_),
            ". There may be no steady solution; an unsteady run would show");
  }

  const ExecutionSpace& exec_;
  NonlinearOperator& problem_;
  const Operator& op_;
  Input source_, values_;
  Output u_;
  const SolverOptions& options_;
  IterativeSolver iterative_;
  std::optional<Linearization> frozen_;
  Multigrid cycle_{Multigrid::Effort::light};
  FloatingPieces floating_;
  Vector r_, step_, trial_, work_, ones_, start_;
  SolverReport report_;
  std::string fault_;
  double load_ = 0;
  double error_ = HUGE_VAL,
         amplification_ = 0;  // by a cycle; and how many times that it may be, once that is known
  double shift_ = 0, least_shift_ = 0, inertia_ = 0, last_step_ = 0;
  bool uses_picard_ = true, is_near_ = false;
  bool rises_ = false, is_cautious_ = false, is_retry_ = false;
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
