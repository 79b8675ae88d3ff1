// The one loop over time. It cuts a run at its outputs and breaks, chooses the method, and asks the observer.
#include "operator/field_system.hpp"
#include "support/algebra.hpp"
#include "support/kokkos.hpp"
#include "support/message.hpp"
#include "time/cost_model.hpp"
#include "time/method.hpp"
#include "time/spectral_radius.hpp"

namespace sbpsat {
namespace detail {

namespace {

/// The times at which any field's forcing needs care.
Forcing events_of(const ReactionDiffusion& problem) {
  Forcing all;
  all.is_described = true;
  for (const Field& field : problem.fields()) {
    const Events own(field.forcing, problem.space().mesh().communicator());
    all.breaks.insert(all.breaks.end(), own.breaks.begin(), own.breaks.end());
    all.peaks.insert(all.peaks.end(), own.peaks.begin(), own.peaks.end());
    all.field_tolerance = std::max(all.field_tolerance, field.forcing.field_tolerance);
    // One that is only sampled stands for all, and gets its warning.
    if (!own.is_described) all.terms = {{[](double) { return 0.0; }, {}, {}}};
  }
  all.is_described = all.terms.empty();
  return all;
}

}  // namespace

class Driver {
 public:
  Driver(const ExecutionSpace& exec, const Diffusion& diffusion, const Forcing& forcing,
         const TimeOptions& options)
      : run_(exec, diffusion, forcing, options), is_linear_(true) {
    if (options.method == TimeMethod::automatic) {
      const ForcingSamples checked(exec, run_.op, forcing, 0);
    }
    follow_diffusivity(exec);
    if (options.method != TimeMethod::automatic) use(exec, options.method);
  }

  Driver(const ExecutionSpace& exec, const Nonlinear& problem, const Forcing& forcing,
         const TimeOptions& options)
      : run_(exec, problem.data().op.diffusion(), forcing, options), is_linear_(false) {
    if (options.method == TimeMethod::automatic) run_.state.method = TimeMethod::rk4;
    method_ = make_controlled(exec, run_, make_nonlinear_system(exec, run_, problem));
  }

  Driver(const ExecutionSpace& exec, const ReactionDiffusion& problem, const TimeOptions& options)
      : run_(exec, problem.data().any_diffusion(), events_of(problem), options, problem.data().count()),
        is_linear_(false) {
    if (options.method == TimeMethod::automatic) run_.state.method = TimeMethod::rk4;
    method_ = make_controlled(exec, run_, make_coupled_system(exec, run_, problem));
  }

  TimeReport advance_to(const ExecutionSpace& exec, Output u, double end) {
    TimeReport& state = run_.state;
    if (!(end >= state.time && std::isfinite(end)))
      refuse("the end time ", end, " must be finite, and not before the present time ", state.time);
    const Region region("sbpsat::TimeStepper::advance_to");
    state.stopped = false;
    state.scale = std::max(state.scale, run_.require_finite(exec, u));  // the ranks agree on its size too
    plan(exec, u, end);
    method_->resume(exec);
    run_.restart_clock();
    while (end > state.time && !state.stopped) {
      const double stop = method_->next_stop(run_);
      method_->begin(exec, u, stop);
      while (stop > state.time && !state.stopped) {
        if (const double reached = method_->step(exec, u, stop); reached > state.time) {
          state.time = reached;
          ++state.steps;
        }
        if (end > state.time && !state.stopped && (!method_->has_short_steps() || run_.is_look_due()))
          run_.keep_going(exec, state.time);
      }
    }
    method_->pause(exec, u);
    const double norm = run_.require_finite(exec, u);
    state.scale = std::max(state.scale, norm);
    if (!is_unchecked_) run_.stop_at_floor(0, run_.reference(norm));
    left_ = fingerprint_of(exec, u);
    return state;
  }

 private:
  /// The nested RK4 keeps nothing from one call to the next, and so need not wait for this.
  double fingerprint_of(const ExecutionSpace& exec, Input u) const {
    return run_.options.method == TimeMethod::rk4 && is_linear_
               ? 0
               : run_.op.ranks().sum(local_fingerprint(exec, u));
  }

  /// Says whether λ has changed.
  bool follow_diffusivity(const ExecutionSpace& exec) {
    if (!is_linear_ || version_ == run_.op.version()) return false;
    if (run_.options.spectral_radius == 0)
      run_.state.spectral_radius = bound_spectral_radius(exec, run_.op.diffusion());
    if (method_) method_->prepare(exec);
    version_ = run_.op.version();
    return true;
  }

  /// The choice is made again when the caller turns out to go further, to take other intervals, or to change
  /// the problem between them.
  void plan(const ExecutionSpace& exec, Input u, double end) {
    const bool has_new_diffusivity = follow_diffusivity(exec), is_first = std::isnan(left_);
    run_.was_changed = fingerprint_of(exec, u) != left_ || has_new_diffusivity;
    run_.is_steered = run_.is_steered || (run_.was_changed && !is_first);
    run_.output = end;
    run_.interval = end - run_.state.time;
    run_.horizon = std::max(end, run_.options.end);
    if (!is_linear_ || run_.options.method != TimeMethod::automatic) return;
    const bool is_like_before = run_.horizon <= planned_.horizon && run_.is_steered == planned_.is_steered &&
                                run_.interval < 4 * planned_.interval &&
                                planned_.interval < 4 * run_.interval;
    if (method_ && (run_.interval == 0 || (is_like_before && !has_new_diffusivity))) return;
    planned_ = {run_.horizon, run_.interval, run_.is_steered};
    if (const TimeMethod cheapest = cheapest_method(exec, run_); !method_ || cheapest != chosen_)
      use(exec, cheapest);
  }

  void use(const ExecutionSpace& exec, TimeMethod method) {
    const TimeOptions& options = run_.options;
    // The nested RK4 has no estimate of its error. So `automatic` takes it only with a step that the caller
    // has chosen, or beside the greater error of a moving jump.
    is_unchecked_ = method == TimeMethod::rk4 && (options.method == TimeMethod::rk4 || options.step > 0 ||
                                                  run_.forcing.field_tolerance > 0);
    method_.reset();
    run_.state.method = chosen_ = method;
    std::unique_ptr<Method> made = is_unchecked_                     ? make_rk4(exec, run_)
                                   : method == TimeMethod::chebyshev ? make_chebyshev(exec, run_)
                                   : method == TimeMethod::krylov
                                       ? make_projection(exec, run_)
                                       : make_controlled(exec, run_, make_linear_system(exec, run_));
    made->prepare(exec);
    method_ = std::move(made);
  }

  struct Plan {
    double horizon = 0, interval = 0;
    bool is_steered = false;
  };

  Run run_;
  bool is_linear_, is_unchecked_ = false;
  std::unique_ptr<Method> method_;
  TimeMethod chosen_ = TimeMethod::automatic;
  Plan planned_;
  double left_ = NAN;  // the fingerprint of the u that the last call left
  int version_ = -1;
};

namespace {

void check_time_options(const Forcing& forcing, const TimeOptions& options) {
  for (const double value : {options.step, options.max_step, options.spectral_radius, options.start.next_step,
                             options.start.scale})
    if (!(value >= 0 && std::isfinite(value)))
      refuse("a step or a spectral radius must be finite and not negative, but one is ", value);
  if (!std::isfinite(options.start.time)) refuse("the start time is not finite");
  if (!(options.tolerance >= 1e-14 && options.tolerance < 1))
    refuse("the tolerance in time must be from 1e-14 to below 1, not ", options.tolerance);
  if (!(options.absolute_tolerance >= 0))
    refuse("the absolute tolerance must not be negative, but is ", options.absolute_tolerance);
  if (!(options.rough_tolerance >= 0 && options.rough_tolerance < 1))
    refuse("the rough tolerance must be from 0 to below 1, not ", options.rough_tolerance);
  if (!(forcing.field_tolerance >= 0 && forcing.field_tolerance < 1))
    refuse("the forcing's field_tolerance must be from 0 to below 1, not ", forcing.field_tolerance);
}

void require_nonlinear_method(TimeMethod method, const char* cause) {
  if (method == TimeMethod::chebyshev || method == TimeMethod::krylov)
    refuse(to_string(method), " is for ", cause, ": use rk4 or implicit, or leave the choice to us");
}

}  // namespace
}  // namespace detail

TimeStepper::TimeStepper(const ExecutionSpace& exec, const Diffusion& diffusion, const Forcing& forcing,
                         const TimeOptions& options) {
  using detail::refuse;
  detail::Operator(diffusion).require_matrix_free();
  detail::check_time_options(forcing, options);
  const SatProperties& sat = diffusion.properties();
  if (options.method == TimeMethod::krylov && sat.symmetric && !sat.energy_stable)
    refuse("krylov needs a SAT whose stability is assured: use chebyshev, rk4 or implicit");
  if ((options.method == TimeMethod::chebyshev || options.method == TimeMethod::krylov) && !sat.symmetric)
    refuse(options.method == TimeMethod::krylov ? "krylov" : "chebyshev", " needs a symmetric SAT, and ",
           diffusion.sat().name, " is not: use rk4 or implicit");

  const detail::Region region("sbpsat::TimeStepper");
  driver_ = std::make_shared<detail::Driver>(exec, diffusion, forcing, options);
}

TimeStepper::TimeStepper(const ExecutionSpace& exec, const Nonlinear& problem, const Forcing& forcing,
                         const TimeOptions& options) {
  detail::check_time_options(forcing, options);
  detail::require_nonlinear_method(options.method, "linear problems, and this one depends on u");
  const detail::Region region("sbpsat::TimeStepper");
  driver_ = std::make_shared<detail::Driver>(exec, problem, forcing, options);
}

TimeStepper::TimeStepper(const ExecutionSpace& exec, const ReactionDiffusion& problem,
                         const TimeOptions& options) {
  for (const Field& field : problem.fields()) detail::check_time_options(field.forcing, options);
  detail::require_nonlinear_method(options.method, "one linear equation, and not for fields that may react");
  const detail::Region region("sbpsat::TimeStepper");
  driver_ = std::make_shared<detail::Driver>(exec, problem, options);
}

TimeReport TimeStepper::advance_to(const ExecutionSpace& exec, Output u, Scalar time) {
  return driver_->advance_to(exec, u, time);
}

}  // namespace sbpsat
