// For a linear problem du/dt = A u + f, the classical RK4 step equals the nested form
//   w = u + h/4 (A u + g₁),  w = u + h/3 (A w + g₂),  w = u + h/2 (A w + g₃),  u = u + h (A w + g₄),
// where each g is a mean of f at the start, middle and end of the step. So a stage is one apply, and it
// needs one extra vector, or two where the operator does not work in place.
#include <optional>

#include "solvers/lanczos.hpp"
#include "support/message.hpp"
#include "time/forcing_fit.hpp"
#include "time/method.hpp"
#include "time/methods/single_rk4.hpp"
#include "time/spectral_radius.hpp"

namespace sbpsat::detail {
namespace {

class Rk4 final : public Method {
 public:
  Rk4(const ExecutionSpace& exec, Run& run)
      : run_(run),
        op_(run.op),
        state_(run.state),
        samples_(exec, op_, run.forcing, run.options.precision == Precision::single ? 4 : 3) {
    // The stable step may be long beside a pulse. Fields that nothing describes could be too rough to fit.
    const bool varies =
        samples_.has_fields() || std::any_of(run.forcing.terms.begin(), run.forcing.terms.end(),
                                             [](const auto& term) { return term.amplitude != nullptr; });
    if (run.options.step > 0 ? !run.events.peaks.empty()
                             : varies && (run.events.is_described || !samples_.has_fields()))
      fit_.emplace(exec, op_, run.forcing, run.events, 8);
    stages_[0] = run.vector(exec);
    stages_[1] = op_.works_in_place() ? stages_[0] : run.vector(exec);
    if (run.options.precision == Precision::single) single_.emplace(exec, op_, samples_);
    // Looking at the solution waits for the device and the other ranks, so it is rare: about every 10⁸
    // DoF-steps on a rank, which is a tenth of a second or more.
    check_interval_ = std::clamp<GlobalIndex>(
        GlobalIndex{100'000'000} * op_.ranks().size() / op_.space().global_dofs(), 16, 1024);
  }

  void prepare(const ExecutionSpace& exec) override {
    const double h = run_.step_limit();
    if (run_.options.step == 0 || h <= run_.stable_step()) return;
    const bool is_estimated = run_.options.spectral_radius == 0;
    const double limit = run_.stable_step() * (is_estimated ? spectral_margin : 1);
    if ((op_.properties().symmetric && is_estimated && h > limit) || amplifies(exec, h))
      refuse("the step ", h, " is above RK4's stability limit of about ", limit, "; a step of ",
             run_.stable_step(), " is safe, and is the default");
  }

  void resume(const ExecutionSpace& exec) override {
    samples_.refresh(exec);
    if (single_) single_->resume();
  }
  bool has_short_steps() const override { return true; }

  void begin(const ExecutionSpace& exec, Input /*u*/, double stop) override {
    start_ = fitted_until_ = state_.time;
    count_ = equal_steps(stop - start_,
                         std::min(run_.step_limit(), run_.options.step > 0 ? HUGE_VAL : run_.stable_step()));
    done_ = 0;
    length_ = (stop - start_) / static_cast<double>(count_);
    inside_ = run_.events.breaks.empty() ? 0 : Events::margin(stop, length_);
    samples_.take(exec, 2, start_ + inside_);
  }

  double step(const ExecutionSpace& exec, Output u, double stop) override {
    // An origin costs about two steps in single precision.
    if (single_ && count_ - done_ >= 4) {
      samples_.take(exec, 3, state_.time);
      if (single_->start(exec, u, length_, stages_[0])) return single_steps(exec, u, stop);
    }
    const std::int64_t before = done_;
    const double reached = one_step(exec, u, stop, [&](double h) { take_stages(exec, u, h, true); });
    if (done_ > before && done_ % check_interval_ == 0 && done_ < count_) run_.require_finite(exec, u);
    return reached;
  }

 private:
  /// After 64 steps the deviation's rounding is still far below a step's change, and the origin costs 3%.
  double single_steps(const ExecutionSpace& exec, Output u, double stop) {
    const double first = state_.time;
    for (int left = 64; left > 0 && stop > state_.time; --left, ++run_.state.steps)
      run_.state.time = one_step(exec, u, stop, [&](double h) { single_->step(exec, h); });
    single_->finish(exec, u);
    if (++origins_ % 16 == 0) run_.require_finite(exec, u);
    --run_.state.steps;  // the driver counts the last, and moves the time
    return std::exchange(run_.state.time, first);
  }

  template <class Stages>
  double one_step(const ExecutionSpace& exec, Input u, double stop, const Stages& stages) {
    const auto on_grid = [&](std::int64_t i) {
      return i == count_ ? stop : start_ + static_cast<double>(i) * length_;
    };
    const double next = on_grid(done_ + 1), to = resolved_end(exec, u, next, stop);
    samples_.swap(0, 2);
    samples_.take(exec, 1, (state_.time + to) / 2);
    samples_.take(exec, 2, to == stop ? stop - inside_ : to);
    stages(state_.time == on_grid(done_) && to == next ? length_ : to - state_.time);
    if (to == next) ++done_;
    return to;
  }

  void take_stages(const ExecutionSpace& exec, Output u, double h, bool is_forced) {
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
  /// rest: in these 240 steps, one that gains 5% a step grows 10⁵-fold.
  bool amplifies(const ExecutionSpace& exec, double h) {
    const Vector probe = noise_vector(exec, op_, op_.diffusion().inverse_mass());
    double norm = HUGE_VAL;
    for (int round = 0; round < 30; ++round) {
      const double before = std::exchange(norm, op_.space().norm(exec, probe));
      if (!(norm <= before * (1 + 1e-9))) return true;
      for (int i = 0; i < 8; ++i) take_stages(exec, probe, h, false);
    }
    return false;
  }

  /// The end of the next step towards `next`: sooner, if the forcing changes too fast.
  double resolved_end(const ExecutionSpace& exec, Input u, double next, double end) {
    if (!fit_) return next;
    const double time = state_.time;
    if (std::min(next, time + fitted_step_) > fitted_until_) {
      const double window =
          fit_->longest_step(exec, time, end - time, state_.spectral_radius,
                             run_.options.step > 0 ? fixed_step_tolerance : run_.asked(state_.scale), u);
      fitted_until_ = window == end - time ? end : time + window;
      fitted_step_ = window / fit_->simpson_parts(exec);
    }
    const std::int64_t parts = equal_steps(next - time, std::max(fitted_step_, 1e-14 * (next - time)));
    return parts == 1
               ? next
               : std::max(time + (next - time) / static_cast<double>(parts), std::nextafter(time, next));
  }

  Run& run_;
  const Operator& op_;
  const TimeReport& state_;
  ForcingSamples samples_;
  std::optional<SingleRk4> single_;
  std::optional<ForcingFit> fit_;
  double fitted_until_ = -HUGE_VAL, fitted_step_ = HUGE_VAL;
  std::array<Vector, 2> stages_;
  // The stretch is cut into `count_` equal steps, each of which a fast forcing may cut again.
  double start_ = 0, length_ = 0, inside_ = 0;
  std::int64_t count_ = 0, done_ = 0, check_interval_ = 0, origins_ = 0;
};

}  // namespace

std::unique_ptr<Method> make_rk4(const ExecutionSpace& exec, Run& run) {
  return std::make_unique<Rk4>(exec, run);
}

}  // namespace sbpsat::detail
