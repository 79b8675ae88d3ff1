#include <optional>

#include "solvers/krylov/krylov.hpp"
#include "support/algebra.hpp"
#include "time/esdirk.hpp"
#include "time/forcing_fit.hpp"
#include "time/integrator.hpp"

namespace sbpsat::detail {
namespace {

class Implicit final : public Integrator {
 public:
  Implicit(const ExecutionSpace& exec, const Diffusion& diffusion, const Forcing& forcing,
           const TimeOptions& options)
      : Integrator(diffusion, forcing, options, TimeMethod::implicit),
        fit_(exec, op_, forcing, landmarks_, 8, options.step > 0 ? fixed_step_tolerance : options.tolerance),
        next_(work_vector(exec)),
        rhs_(work_vector(exec)),
        error_(work_vector(exec)) {
    for (Vector& rate : rates_) rate = work_vector(exec);
    uses_cg(options.solver, diffusion);  // so that it is refused now, and not in the first step
    options_.solver.transpose = false;
    // Or else the steps would follow each node that a moving jump passes.
    options_.tolerance = std::max(options.tolerance, 0.01 * forcing.field_tolerance);
  }

 private:
  /// out = du/dt
  void rate(const ExecutionSpace& exec, double time, Input u, const Vector& out) {
    constexpr double one = 1;
    fit_.samples.take(exec, 0, time);
    Apply call = Apply::rate(1, u, out);
    fit_.samples.add(&one, 1, 1, call.terms, call.boundary);
    op_.apply(exec, call);
  }

  /// x <- (I - length A)⁻¹ x
  void damp(const ExecutionSpace& exec, double length, double tolerance, const Vector& x) {
    options_.solver.shift = 1 / length;
    if (!solver_) solver_.emplace(exec, diffusion_, options_.solver);
    solver_->set_shift(1 / length);
    solver_->set_tolerance(tolerance);
    multiply(exec, op_.diffusion().mass(), x, 0, rhs_);
    combine(exec, {}, x);
    solver_->solve(exec, rhs_, x);
    combine(exec, Terms().add(1 / length, x), x);
  }

  /// Leaves the new solution in `next_`.
  void take_stages(const ExecutionSpace& exec, Input u, double h) {
    const double tolerance =
        options_.step > 0 ? options_.solver.tolerance : std::clamp(0.1 * options_.tolerance, 1e-13, 1e-5);
    const auto sum_to = [&](int stage, int count) {
      Terms terms;
      terms.add(1, u);
      for (int j = 0; j < count; ++j) terms.add(h * esdirk_matrix[stage][j], rates_[j]);
      combine(exec, terms, next_);
    };
    for (int stage = 0; stage < esdirk_stages; ++stage) {
      sum_to(stage, stage);
      // Just inside the step, so that a switch at either end belongs to the step beyond it.
      const double inside = Landmarks::margin(state_.time, h);
      rate(exec,
           state_.time + esdirk_times[stage] * h +
               (stage == 0                   ? inside
                : stage == esdirk_stages - 1 ? -inside
                                             : 0),
           next_, rates_[stage]);
      if (stage > 0) damp(exec, esdirk_diagonal * h, tolerance, rates_[stage]);
    }
    sum_to(esdirk_stages - 1, esdirk_stages);
  }

  /// The embedded method is not L-stable, so its difference is damped as the step damps.
  double estimate_error(const ExecutionSpace& exec, double h) {
    Terms terms;
    for (int j = 0; j < esdirk_stages; ++j)
      terms.add(h * (esdirk_matrix[esdirk_stages - 1][j] - esdirk_embedded[j]), rates_[j]);
    combine(exec, terms, error_);
    damp(exec, esdirk_diagonal * h, 1e-3, error_);
    return require_finite(exec, error_);
  }

  void march(const ExecutionSpace& exec, Output u, double end) override {
    if (state_.scale == 0) state_.scale = require_finite(exec, u);
    if (state_.next_step == 0) state_.next_step = 1e-3 * (end - state_.time);
    while (state_.time < end) {
      const double span = end - state_.time,
                   wanted = options_.step > 0 ? step_limit() : std::min(step_limit(), state_.next_step);
      double h = span / static_cast<double>(equal_steps(span, std::max(wanted, 1e-14 * span)));
      if (options_.step == 0 || !landmarks_.peaks.empty())
        h = fit_.longest_step(exec, state_.time, h, state_.spectral_radius, u);
      take_stages(exec, u, h);
      if (options_.step > 0 || control(exec, h, wanted, end)) {
        assign(exec, next_, u);
        complete_step(h, end);
      }
      if (state_.time < end && !keep_going(exec, state_.time)) return;
    }
  }

  /// Whether to accept the step. Sets the next one.
  bool control(const ExecutionSpace& exec, double h, double wanted, double end) {
    const double norm = require_finite(exec, next_), error = estimate_error(exec, h);
    if (state_.scale == 0 && norm > 0) state_.scale = norm_to_come(exec, end);
    // A solution that is tiny beside its own past or future need not be followed to every digit.
    const double ratio =
        error == 0 ? 0 : error / std::max({norm, 1e-3 * state_.scale, 1e-305}) / options_.tolerance;
    const bool is_accepted =
        ratio <= 1 ||
        h * std::max(state_.spectral_radius, 1e6 / (end - state_.time)) < 100 * options_.tolerance ||
        h <= 1e-13 * std::abs(end);
    propose_step(h, wanted, ratio, is_accepted);
    if (is_accepted) state_.scale = std::max(state_.scale, norm);
    return is_accepted;
  }

  /// For a start from zero: the greatest answer to one backward Euler step, to the middle of what remains or
  /// across one of the next peaks.
  double norm_to_come(const ExecutionSpace& exec, double end) {
    const double half = (end - state_.time) / 2;
    const auto answer = [&](double time) {
      const double limit = landmarks_.next_break(time, time + half) - time;
      const double length =
          landmarks_.peaks.empty() ? half : fit_.longest_step(exec, time, limit, state_.spectral_radius, {});
      rate(exec, time, next_, error_);
      damp(exec, length, 1e-3, error_);
      return length * require_finite(exec, error_);
    };
    double greatest = answer(state_.time + half);
    auto peak = landmarks_.peak_after(state_.time);
    for (int count = 0; count < 4 && peak != landmarks_.peaks.end(); ++count)
      greatest = std::max(greatest, answer(*peak++));
    return greatest;
  }

  ForcingFit fit_;
  Vector next_, rhs_, error_;
  std::array<Vector, esdirk_stages> rates_;
  std::optional<Solver> solver_;
};

}  // namespace

std::shared_ptr<Integrator> make_implicit(const ExecutionSpace& exec, const Diffusion& diffusion,
                                          const Forcing& forcing, const TimeOptions& options) {
  return std::make_shared<Implicit>(exec, diffusion, forcing, options);
}

}  // namespace sbpsat::detail
