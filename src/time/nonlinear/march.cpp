// Chooses the steps of a nonlinear run: their lengths, and whether they are explicit.
#include <cfloat>

#include "support/algebra.hpp"
#include "support/message.hpp"
#include "time/integrator.hpp"
#include "time/nonlinear/step.hpp"

namespace sbpsat::detail {
namespace {

class NonlinearMarch final : public Integrator {
 public:
  NonlinearMarch(const ExecutionSpace& exec, const Nonlinear& problem, const Forcing& forcing,
                 const TimeOptions& options)
      : Integrator(problem.diffusion(), forcing, options,
                   options.method == TimeMethod::implicit ? TimeMethod::implicit : TimeMethod::rk4),
        tolerance_(std::max(options.tolerance, 0.01 * forcing.field_tolerance)),
        stage_tolerance_(
            std::clamp(options.step > 0 ? options.solver.tolerance : 0.1 * tolerance_, 1e-14, 1e-5)),
        balance_(exec, problem, forcing, std::min(tolerance_, 10 * stage_tolerance_)),
        now_{work_vector(exec), work_vector(exec)},
        next_{work_vector(exec), work_vector(exec)} {
    state_.spectral_radius = options.spectral_radius;
    use(exec, state_.method);
  }

  void prepare(const ExecutionSpace& /*exec*/) override {}  // the spectral radius needs u

 private:
  bool is_explicit() const { return state_.method == TimeMethod::rk4; }
  double stable_step() const { return stable_rk4_step(op_.properties(), state_.spectral_radius); }

  void use(const ExecutionSpace& exec, TimeMethod method) {
    step_.reset();
    state_.method = method;
    step_ = is_explicit() ? make_explicit_step(exec, balance_)
                          : make_implicit_step(exec, balance_, stage_tolerance_);
    judged_work_ = credit_ = 0;
    steps_to_estimate_ = 0;
  }

  /// A step ends on each peak too, where its estimate sees the pulse.
  double next_stop(double end) const override {
    const auto peak = landmarks_.peak_after(state_.time + 1e-12 * std::abs(state_.time));
    return landmarks_.next_break(
        state_.time, peak != landmarks_.peaks.end() && *peak < end - 1e-12 * std::abs(end) ? *peak : end);
  }

  /// Estimates are made as often as keeps their change within the margin. Short steps count for less.
  void follow_radius(const ExecutionSpace& exec) {
    if (options_.spectral_radius > 0 || steps_to_estimate_ > 0) return;
    balance_.evaluate(exec, state_.time, now_.y);
    const double radius = spectral_margin * estimate_spectral_radius(exec, balance_.linearized(exec));
    if (!std::isfinite(radius)) give_up("the operator's spectral radius is not finite");
    const double growth = radius / std::exchange(state_.spectral_radius, radius);
    interval_ = std::clamp(growth > 1.05 || growth < 0.85 ? interval_ / 2
                           : growth < 1.005               ? 8 * interval_
                           : growth < 1.025               ? 2 * interval_
                                                          : interval_,
                           4, 2048);
    steps_to_estimate_ = is_explicit() ? interval_ : 20;
  }

  /// For a start from zero: about the least that the forcing will make of u, which is one explicit step's
  /// worth.
  double norm_to_come(const ExecutionSpace& exec, double end) {
    const double horizon = std::max(end, options_.end);
    std::vector<double> times{(state_.time + horizon) / 2, horizon};
    for (auto peak = landmarks_.peak_after(state_.time); times.size() < 6 && peak != landmarks_.peaks.end();
         ++peak)
      times.push_back(*peak);
    const double latest = std::exchange(balance_.latest, horizon);
    double greatest = 0;
    for (const double time : times) {
      balance_.evaluate(exec, time, now_.y);
      balance_.rate(exec, next_.rate);
      if (const double norm = balance_.effect(exec, next_.rate); std::isfinite(norm))
        greatest = std::max(greatest, norm);
    }
    balance_.latest = latest;
    return greatest * std::min(stable_step(), 1e-3 * (horizon - state_.time));
  }

  void start(const ExecutionSpace& exec, Input u, double end) {
    const double inside = Landmarks::margin(end, end - state_.time);
    balance_.earliest = state_.time + inside;
    balance_.latest = std::max(balance_.earliest, end - inside);
    balance_.start(exec, u, now_.y);
    balance_.evaluate(exec, state_.time, now_.y);
    balance_.require_valid(exec);
    balance_.problem.require_absolute(exec, u);
    balance_.rate(exec, now_.rate);
    balance_.problem.require_range(exec, now_.rate, -DBL_MAX,
                                   "rate that the source and the boundary values give", u);
    follow_radius(exec);
    if (state_.scale == 0) state_.scale = require_finite(exec, u);
    if (state_.scale == 0) state_.scale = norm_to_come(exec, end);
    if (state_.next_step == 0)
      state_.next_step = std::min(1e-3 * (end - state_.time), (is_explicit() ? 1 : 100) * stable_step());
    is_rough_ = true;
  }

  /// The step that is to be tried next.
  double wanted_step(const ExecutionSpace& exec) {
    follow_radius(exec);
    if (options_.step == 0)
      return std::min({step_limit(), state_.next_step, is_explicit() ? stable_step() : HUGE_VAL});
    if (is_explicit() && step_limit() > stable_step() * spectral_margin) {
      if (options_.method == TimeMethod::rk4)
        refuse("at t = ", state_.time, " the step ", step_limit(),
               " is above RK4's stability limit of about ", stable_step(),
               "; the default follows that limit");
      use(exec, TimeMethod::implicit);
    }
    return step_limit();
  }

  /// Implicit steps are tried once explicit ones have long been at their limit, and kept for as long as they
  /// pay.
  void choose_method(const ExecutionSpace& exec, double progress, double end) {
    if (options_.method != TimeMethod::automatic || options_.step > 0) return;
    const double explicit_cost =
        4 * stage_cost(balance_) / std::min(stable_step(), step_limit());  // for a unit of time
    const double spent = step_->work - std::exchange(judged_work_, step_->work);
    if (is_explicit()) {
      if (progress > 0.3 * stable_step()) credit_ += spent;
      if (credit_ < patience_ || (std::max(end, options_.end) - state_.time) * explicit_cost < patience_ ||
          step_limit() < 100 * stable_step() || !op_.properties().energy_stable)
        return;
      use(exec, TimeMethod::implicit);
      state_.next_step = 100 * stable_step();
      is_rough_ = true;
    } else if ((credit_ = std::min(credit_ + progress * explicit_cost - spent, patience_)) < -patience_ / 2) {
      patience_ *= 2;
      use(exec, TimeMethod::rk4);
    }
  }

  /// Gives the error over what is allowed.
  double try_step(const ExecutionSpace& exec, double h) {
    const double floor = std::max(1e-3 * state_.scale, 1e-305),
                 error = step_->take(exec, {state_.time, h, floor, is_rough_}, now_, next_);
    norm_ = op_.space().norm(exec, balance_.solution());
    if (!std::isfinite(error + norm_))
      give_up("the solution is not finite: check the source and the boundary values");
    balance_.problem.require_absolute(exec, balance_.solution());
    return error / std::max(norm_, floor) / tolerance_;
  }

  void step_to(const ExecutionSpace& exec, Output u, double end) {
    double retry = HUGE_VAL;  // a step that failed is halved, even one that the caller chose
    while (end > state_.time) {
      const double span = end - state_.time, wanted = std::min(wanted_step(exec), retry);
      const double h = span / static_cast<double>(equal_steps(span, std::max(wanted, 1e-14 * span)));
      const bool is_least =
          h < 1e-13 * std::abs(state_.time) || h < 1e-10 * stable_step() || wanted < 1e-14 * span;
      steps_to_estimate_ -= std::clamp(h / stable_step(), 0.1, 1.0);
      double ratio = HUGE_VAL;
      try {
        ratio = try_step(exec, h);
      } catch (const RunError&) {
        if (is_least || h < std::min(1e-6 * std::abs(state_.time), 1e-3 * stable_step())) throw;
        retry = h / 2;
        is_rough_ = true;
        steps_to_estimate_ = std::min(steps_to_estimate_, 0.5);
        choose_method(exec, 0, end);
        continue;
      }
      const bool is_accepted = options_.step > 0 || ratio <= 1 || h * state_.spectral_radius < tolerance_;
      if (!is_accepted && is_least)
        give_up("the step has shrunk to ", h, ". u changes fastest in ",
                balance_.problem.describe_greatest(exec, now_.rate, u));
      propose_step(h, wanted, ratio, is_accepted);
      if (is_accepted) {
        assign(exec, balance_.solution(), u);
        balance_.accept(exec);
        std::swap(now_, next_);
        state_.scale = std::max(state_.scale, norm_);
        complete_step(h, end);
        retry *= 1.5;
        is_rough_ = false;
      } else if (is_explicit() && h > stable_step() / 2) {
        steps_to_estimate_ /= 2;
      }
      choose_method(exec, is_accepted ? h : 0, end);
      if (end > state_.time && (!is_explicit() || is_look_due()) && !keep_going(exec, state_.time)) return;
    }
  }

  void march(const ExecutionSpace& exec, Output u, double end) override {
    try {
      start(exec, u, end);
      step_to(exec, u, end);
      balance_.problem.evaluate(exec, state_.time, u);
    } catch (const RunError& error) {
      give_up("at t = ", state_.time, ", ", error.what());
    }
  }

  double tolerance_, stage_tolerance_;
  Balance balance_;
  NonlinearStep::State now_, next_;
  std::unique_ptr<NonlinearStep> step_;
  double norm_ = 0;
  bool is_rough_ = true;
  double steps_to_estimate_ = 0;
  int interval_ = 12;
  double judged_work_ = 0, credit_ = 0, patience_ = 8000;  // in applies
};

}  // namespace

std::shared_ptr<Integrator> make_nonlinear(const ExecutionSpace& exec, const Nonlinear& problem,
                                           const Forcing& forcing, const TimeOptions& options) {
  return std::make_shared<NonlinearMarch>(exec, problem, forcing, options);
}

}  // namespace sbpsat::detail
