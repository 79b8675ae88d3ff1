// For a linear problem du/dt = A u + f, the classical RK4 step equals the nested form
//   w = u + h/4 (A u + g₁),  w = u + h/3 (A w + g₂),  w = u + h/2 (A w + g₃),  u = u + h (A w + g₄),
// where each g is a mean of f at the start, middle and end of the step. So a stage is one apply, and it
// needs one extra vector, or two where the operator does not work in place.
#include <optional>

#include "solvers/lanczos.hpp"
#include "support/message.hpp"
#include "time/forcing_fit.hpp"
#include "time/integrator.hpp"

namespace sbpsat::detail {
namespace {

class Rk4 final : public Integrator {
 public:
  Rk4(const ExecutionSpace& exec, const Diffusion& diffusion, const Forcing& forcing,
      const TimeOptions& options)
      : Integrator(diffusion, forcing, options, TimeMethod::rk4), samples_(exec, op_, forcing, 3) {
    // The stable step may be long beside a pulse. Fields that nothing describes could be too rough to fit.
    const bool varies =
        samples_.has_fields() || std::any_of(forcing.terms.begin(), forcing.terms.end(),
                                             [](const auto& term) { return term.amplitude != nullptr; });
    if (options.step > 0 ? !landmarks_.peaks.empty()
                         : varies && (landmarks_.is_described || !samples_.has_fields()))
      fit_.emplace(exec, op_, forcing, landmarks_, 8,
                   options.step > 0 ? fixed_step_tolerance : options.tolerance);
  }

 private:
  double stable_step() const { return stable_rk4_step(op_.properties(), state_.spectral_radius); }

  void step(const ExecutionSpace& exec, Output u, double h, bool is_forced) {
    constexpr double means[4][3] = {
        {1, 0, 0}, {0.5, 0.5, 0}, {1.0 / 3, 2.0 / 3, 0}, {1.0 / 6, 4.0 / 6, 1.0 / 6}};
    for (int stage = 0; stage < 4; ++stage) {
      const double factor = h / (4 - stage);
      Apply call =
          Apply::rate(factor, stage == 0 ? u : stages_[(stage + 1) % 2], stage == 3 ? u : stages_[stage % 2]);
      call.terms.add(1, u);
      if (is_forced) samples_.add(means[stage], 3, factor, call.terms, call.boundary);
      op_.apply(exec, call);
    }
  }

  /// A step beyond the safe one may still be stable. Noise tells, since an unstable mode soon outgrows the
  /// rest.
  bool amplifies(const ExecutionSpace& exec, double h) {
    const Vector probe = noise_vector(exec, op_, op_.diffusion().inverse_mass());
    double norm = HUGE_VAL;
    for (int round = 0; round < 30; ++round) {
      const double before = std::exchange(norm, diffusion_.space().norm(exec, probe));
      if (!(norm <= before * (1 + 1e-9))) return true;
      for (int i = 0; i < 8; ++i) step(exec, probe, h, false);
    }
    return false;
  }

  void check_step(const ExecutionSpace& exec) override {
    if (stages_[0].size() == 0) {  // only now, when the estimate's vectors are gone
      stages_[0] = work_vector(exec);
      stages_[1] = op_.works_in_place() ? stages_[0] : work_vector(exec);
    }
    const double h = step_limit();
    if (options_.step == 0 || h <= stable_step()) return;
    const bool is_estimated = options_.spectral_radius == 0;
    const double limit = stable_step() * (is_estimated ? spectral_margin : 1);
    if ((op_.properties().symmetric && is_estimated && h > limit) || amplifies(exec, h))
      refuse("the step ", h, " is above RK4's stability limit of about ", limit, "; a step of ",
             stable_step(), " is safe, and is the default");
  }

  /// The end of the next step towards `next`: sooner, if the forcing changes too fast.
  double resolved_end(const ExecutionSpace& exec, Input u, double next, double end) {
    if (!fit_) return next;
    const double time = state_.time;
    if (std::min(next, time + fitted_step_) > fitted_until_) {
      const double window = fit_->longest_step(exec, time, end - time, state_.spectral_radius, u);
      fitted_until_ = window == end - time ? end : time + window;
      fitted_step_ = window / fit_->simpson_parts(exec);
    }
    const std::int64_t parts = equal_steps(next - time, std::max(fitted_step_, 1e-14 * (next - time)));
    return parts == 1
               ? next
               : std::max(time + (next - time) / static_cast<double>(parts), std::nextafter(time, next));
  }

  void march(const ExecutionSpace& exec, Output u, double end) override {
    const double start = state_.time;
    const std::int64_t count =
        equal_steps(end - start, options_.step > 0 ? step_limit() : std::min(step_limit(), stable_step()));
    const double h = (end - start) / static_cast<double>(count);
    // Looking at the solution waits for the device and the other ranks, so it is rare.
    const Space& space = diffusion_.space();
    const GlobalIndex interval = std::clamp<GlobalIndex>(
        GlobalIndex{100'000'000} * space.mesh().communicator().size() / space.global_dofs(), 16, 1024);
    const double inside = landmarks_.breaks.empty() ? 0 : Landmarks::margin(end, h);
    fitted_until_ = start;
    samples_.take(exec, 2, start + inside);
    for (std::int64_t i = 1; i <= count; ++i) {
      const double next = i == count ? end : start + static_cast<double>(i) * h;
      for (bool is_whole = true; next > state_.time; is_whole = false) {
        if (!is_whole && is_look_due() && !keep_going(exec, state_.time)) return;
        const double to = resolved_end(exec, u, next, end);
        samples_.swap(0, 2);
        samples_.take(exec, 1, (state_.time + to) / 2);
        samples_.take(exec, 2, to == end ? end - inside : to);
        step(exec, u, is_whole && to == next ? h : to - state_.time, true);
        state_.time = to;
        ++state_.steps;
      }
      if (i == count) return;
      if (i % interval == 0) require_finite(exec, u);
      if (is_look_due() && !keep_going(exec, next)) return;
    }
  }

  ForcingSamples samples_;
  std::optional<ForcingFit> fit_;
  double fitted_until_ = -HUGE_VAL, fitted_step_ = HUGE_VAL;
  std::array<Vector, 2> stages_;
};

}  // namespace

std::shared_ptr<Integrator> make_rk4(const ExecutionSpace& exec, const Diffusion& diffusion,
                                     const Forcing& forcing, const TimeOptions& options) {
  return std::make_shared<Rk4>(exec, diffusion, forcing, options);
}

}  // namespace sbpsat::detail
