// For a linear problem du/dt = A u + f, the classical RK4 step equals the nested form
//   w = u + h/4 (A u + g₁),  w = u + h/3 (A w + g₂),  w = u + h/2 (A w + g₃),  u = u + h (A w + g₄),
// where each g is a mean of f at the start, middle and end of the step. So it needs one extra vector, and a
// stage is one apply, in place.
#include "solvers/lanczos.hpp"
#include "support/message.hpp"
#include "time/integrator.hpp"
#include "time/samples.hpp"

namespace sbpsat::detail {
namespace {

class Rk4 final : public Integrator {
 public:
  Rk4(const ExecutionSpace& exec, const Diffusion& diffusion, const Forcing& forcing,
      const TimeOptions& options)
      : Integrator(diffusion, options, TimeMethod::rk4), samples_(exec, op_, forcing, 3) {}

 private:
  /// The stability region reaches 2.785 along the negative axis, and holds the left half-disc of radius 2.6.
  double stable_step() const { return (op_.properties.symmetric ? 2.785 : 2.6) / state_.spectral_radius; }

  void step(const ExecutionSpace& exec, double* u, double h, bool is_forced) {
    constexpr double means[4][3] = {
        {1, 0, 0}, {0.5, 0.5, 0}, {1.0 / 3, 2.0 / 3, 0}, {1.0 / 6, 4.0 / 6, 1.0 / 6}};
    for (int stage = 0; stage < 4; ++stage) {
      const double factor = h / (4 - stage);
      Call call = op_.rate_call(factor, stage == 0 ? u : stage_.data(), stage == 3 ? u : stage_.data());
      call.update.terms.add(1, u);
      if (is_forced) samples_.add(means[stage], 3, factor, call.update.terms, call.boundary);
      op_.run(exec, call);
    }
  }

  /// A step beyond the safe one may still be stable. Noise tells, since an unstable mode soon outgrows the
  /// rest.
  bool amplifies(const ExecutionSpace& exec, double h) {
    const Vector probe = noise_vector(exec, op_.space, op_.mass.inverse);
    double norm = HUGE_VAL;
    for (int round = 0; round < 30; ++round) {
      const double before = std::exchange(norm, diffusion_.space().norm(exec, probe));
      if (!(norm <= before * (1 + 1e-9))) return true;
      for (int i = 0; i < 8; ++i) step(exec, probe.data(), h, false);
    }
    return false;
  }

  void check_step(const ExecutionSpace& exec) override {
    if (stage_.size() == 0) stage_ = work_vector(exec);  // only now, when the estimate's vectors are gone
    const double h = step_limit();
    if (options_.step == 0 || h <= stable_step()) return;
    const bool is_estimated = options_.spectral_radius == 0;
    const double limit = stable_step() * (is_estimated ? spectral_margin : 1);
    if ((op_.properties.symmetric && is_estimated && h > limit) || amplifies(exec, h))
      refuse("the step ", h, " is above RK4's stability limit of about ", limit, "; a step of ",
             stable_step(), " is safe, and is the default");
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
    samples_.take(exec, 2, start);
    for (std::int64_t i = 1; i <= count; ++i) {
      const double next = i == count ? end : start + static_cast<double>(i) * h;
      samples_.swap(0, 2);
      samples_.take(exec, 1, (state_.time + next) / 2);
      samples_.take(exec, 2, next);
      step(exec, u.data(), h, true);
      state_.time = next;
      ++state_.steps;
      if (i % interval != 0 || i == count) continue;
      require_finite(exec, u);
      if (!keep_going(next)) return;
    }
  }

  ForcingSamples samples_;
  Vector stage_;
};

}  // namespace

std::shared_ptr<Integrator> make_rk4(const ExecutionSpace& exec, const Diffusion& diffusion,
                                     const Forcing& forcing, const TimeOptions& options) {
  return std::make_shared<Rk4>(exec, diffusion, forcing, options);
}

}  // namespace sbpsat::detail
