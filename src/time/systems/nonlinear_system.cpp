// A stage is solved by cycles of multigrid under Anderson's acceleration, on an operator that is linearized
// only now and then. Where a law has a kink or a switch, that becomes Newton's method with a line search.
#include <cfloat>
#include <optional>

#include "solvers/anderson.hpp"
#include "solvers/shifted_solver.hpp"
#include "support/algebra.hpp"
#include "support/message.hpp"
#include "time/cost_model.hpp"
#include "time/spectral_radius.hpp"
#include "time/system.hpp"
#include "time/systems/enthalpy.hpp"

namespace sbpsat::detail {
namespace {

class NonlinearRate final : public System {
 public:
  NonlinearRate(const ExecutionSpace& exec, Run& run, const Nonlinear& handle)
      : System(exec, run),
        handle_(handle),
        problem_(handle.data()),
        op_(run.op),
        root_volume_(std::sqrt(op_.space().area(exec))) {
    if (problem_.terms.capacity) capacity_ = run.vector(exec);
    if (problem_.terms.enthalpy) enthalpy_.emplace(exec, problem_, capacity_);
    if (problem_.terms.capacity && !enthalpy_) inverse_capacity_ = run.vector(exec);
    if (const std::size_t size = run.options.excess_enthalpy.size(); size > 0)
      require_size(size, op_.space().size(), "the excess enthalpy");
    const Nonlinearity& terms = problem_.terms;
    // A trace may move further than any node.
    for (const auto& peak : terms.peaks) stride_ = std::min(stride_, peak.of_flux ? 0 : peak.stride);
    offer_single(!terms.capacity && !terms.tensor && !terms.conductance && stride_ > 0 &&
                     (terms.together.in_single || (!terms.diffusivity && !terms.source)),
                 {{&op_, &forcing_, &problem_}}, terms.together.in_single, static_cast<bool>(terms.source),
                 [this](const ExecutionSpace& on, double time, const float* u) {
                   problem_.evaluate_flux(on, time, u);
                 });
  }

  bool is_linear() const override { return false; }
  bool takes_batches() const override { return !enthalpy_ && stride_ > 0; }
  double stride() const override { return stride_; }
  double rate_cost() const override { return enthalpy_ ? cost::rate_with_enthalpy : cost::nonlinear_rate; }

  void start(const ExecutionSpace& exec, double time, Input u, const Vector& y) override {
    if (!enthalpy_) return assign(exec, u, y);
    enthalpy_->start(exec, confined(time), u, y);
    if (!std::exchange(has_started_, true)) axpby(exec, 1, run_.options.excess_enthalpy, 1, y);
  }

  Input evaluate(const ExecutionSpace& exec, double time, const Vector& y) override {
    time_ = confined(time);
    u_ = enthalpy_ ? enthalpy_->invert(exec, time_, y, accuracy / root_volume_) : y;
    if (problem_.terms.capacity && !enthalpy_) problem_.terms.capacity(exec, time_, y, capacity_);
    problem_.evaluate(exec, time_, u_);
    return u_;
  }

  void rate(const ExecutionSpace& exec, const Vector& out, double factor, Terms terms) override {
    const bool is_fused = enthalpy_ || !problem_.terms.capacity;
    problem_.rate(exec, forced_rate(exec, time_, u_, out, factor, is_fused ? terms : Terms()));
    if (is_fused) return;
    reciprocal(exec, capacity_, inverse_capacity_);
    multiply(exec, inverse_capacity_, out, 0, out);
    combine(exec, terms.add(1, out), out);
  }

  void require_valid(const ExecutionSpace& exec) const override {
    if (problem_.terms.capacity && !enthalpy_)
      problem_.require_range(exec, capacity_, DBL_MIN, "capacity", u_);
    problem_.require_valid(exec, u_);
  }
  void require_sound(const ExecutionSpace& exec) const override { problem_.require_absolute(exec, u_); }
  double clear_share(const ExecutionSpace& exec, Input u) override {
    return problem_.clear_share(exec, u, u_);
  }
  void accept(const ExecutionSpace& exec) override {
    if (enthalpy_) enthalpy_->accept(exec, time_);
    landings_ = 0;
  }
  void pause(const ExecutionSpace& exec, Input u, const Vector& y) override {
    problem_.evaluate(exec, run_.state.time, u);
    problem_.publish(exec);
    run_.state.excess_enthalpy = enthalpy_ ? enthalpy_->excess(exec, time_, u, y) : Vector();
  }
  double spectral_radius(const ExecutionSpace& exec) override {
    return bound_spectral_radius(exec, problem_.linearized(exec, time_, u_, capacity_).diffusion);
  }
  void to_solution(const ExecutionSpace& exec, const Vector& change) const override {
    if (enthalpy_) enthalpy_->to_solution(exec, change);
  }
  bool has_front() const override { return enthalpy_ && (enthalpy_->has_front() || landings_ > 10); }
  std::string describe_fastest(const ExecutionSpace& exec, Input rate) const override {
    return " u changes fastest in " + problem_.describe_greatest(exec, rate, u_);
  }

  void prepare_step(const ExecutionSpace& exec, double time, const Vector& y, double shift) override {
    if (!anderson_) {
      anderson_.emplace(exec, op_.ranks(), op_.space().size());
      for (Vector* vector : {&residual_, &correction_, &change_, &trial_}) *vector = run_.vector(exec);
      for (Vector* vector : {&stiffness_, &intercept_}) *vector = enthalpy_ ? run_.vector(exec) : Vector();
    }
    if (cycles_ > 0) {
      fewest_cycles_ = std::min(fewest_cycles_, cycles_);
      waste_ += cost::cycle * (cycles_ - fewest_cycles_);
    }
    cycles_ = 0;
    if (linear_ && solver_.multigrid().serves(Operator(linear_->diffusion), shift) &&
        waste_ <= cost::linearization)
      return;
    evaluate(exec, time, y);
    linearize(exec, shift);
  }

  void solve_stage(const ExecutionSpace& exec, const Stage& stage, const Vector& y) override {
    const double waste = std::exchange(waste_, HUGE_VAL);  // if it fails, the next try starts anew
    const bool is_refreshed = iterate(exec, stage, y);
    waste_ = is_refreshed ? 0 : waste;
    calm_stages_ = is_refreshed ? 0 : calm_stages_ + 1;
  }

  bool is_smooth() const override { return calm_stages_ >= 5; }

  void damp(const ExecutionSpace& exec, double shift, const Vector& defect) override {
    to_load(exec, defect);
    cycle(exec, defect);
    to_change(exec, defect);
    to_solution(exec, defect);
    combine(exec, Terms().add(solver_.amplification(shift), defect), defect);
  }

  void decay(const ExecutionSpace& exec, double /*shift*/, const Vector& error) override {
    solver_.multigrid().op().apply(exec, {error, residual_});
    cycle(exec, residual_);
    axpby(exec, -1, correction_, 1, error);
  }

 private:
  /// A linearization serves while none of its coefficients is this many times off. With an enthalpy,
  /// what counts is the defect at the nodes whose capacity is off by the second factor.
  static constexpr double most_mismatch = 4, most_change = 2;
  /// Beyond these a shorter step is cheaper.
  static constexpr int most_cycles = 80, most_linearizations = 16;

  double norm(const ExecutionSpace& exec, Input x) const { return op_.space().norm(exec, x); }

  void linearize(const ExecutionSpace& exec, double shift) {
    solver_.multigrid().release();
    linear_.reset();
    linear_ = problem_.linearized(exec, time_, u_, capacity_);
    solver_.prepare(exec, Operator(linear_->diffusion), shift);
    if (enthalpy_) {
      reciprocal(exec, solver_.multigrid().inverse_diagonal(), stiffness_);
      multiply(exec, op_.diffusion().inverse_mass(), stiffness_, 0, stiffness_);
      constexpr double theta = 0.3;  // of the diagonal, since the neighbours move too
      combine(exec, Terms().add(theta / shift, stiffness_).add(-theta * (1 - 1e-9), linear_->capacity),
              stiffness_);
    }
    work += cost::linearization;
    waste_ = 0;
    fewest_cycles_ = INT_MAX;
    cycles_ = 0;
  }

  /// From a defect of the rate to a load of the linearized operator.
  void to_load(const ExecutionSpace& exec, const Vector& defect) const {
    multiply(exec, op_.diffusion().mass(), defect, 0, defect);
    if (problem_.terms.capacity && !enthalpy_) multiply(exec, capacity_, defect, 0, defect);
  }
  void cycle(const ExecutionSpace& exec, const Vector& load) {
    solver_.cycle(exec, load, correction_);
    work += cost::cycle;
  }
  /// From the last cycle's change of u to one of y.
  void to_change(const ExecutionSpace& exec, const Vector& out) const {
    enthalpy_ ? multiply(exec, linear_->capacity, correction_, 0, out) : assign(exec, correction_, out);
  }

  /// Leaves the stage's residual at y in `residual_`, as a load.
  void find_residual(const ExecutionSpace& exec, const Stage& stage, const Vector& y) {
    evaluate(exec, stage.time, y);
    require_valid(exec);
    rate(exec, residual_, 1, Terms().add(-stage.shift, y).add(stage.shift, stage.base));
    to_load(exec, residual_);
  }

  /// The last step, `change_`, has crossed a kink. If the residual now opposes it, this moves y back to where
  /// it hardly does. `first` is the product of the correction and the residual before the step.
  void search_back(const ExecutionSpace& exec, const Stage& stage, double first, double unit,
                   const Vector& y) {
    const auto work_here = [&] {
      combine(exec, Terms().add(unit, residual_), residual_);
      return op_.ranks().sum(local_dot(exec, correction_, residual_)) * unit;
    };
    double low = 0, high = 1, length = 1, found = work_here();
    // Bisection, until the work along the step has halved; 50 rounds exhaust a double's digits.
    for (int round = 0; round < 50 && (found < -0.5 * first || (round > 0 && found > 0.5 * first)); ++round) {
      (found > 0 ? low : high) = length;
      axpby(exec, (low + high) / 2 - length, change_, 1, y);
      length = (low + high) / 2;
      find_residual(exec, stage, y);
      found = work_here();
    }
    find_residual(exec, stage, y);
  }

  /// The last step has followed the tangents of the enthalpy, and some nodes have left or entered a peak. To
  /// keep their y would overshoot out of it, and to keep their u would overshoot into it. So each takes the
  /// point of the graph that its own equation would, as in a primal-dual active set method.
  void land_on_graph(const ExecutionSpace& exec, const Stage& stage, const Vector& y) {
    ++landings_;
    reciprocal(exec, linear_->capacity, trial_);
    axpby(exec, 1, y, -1, intercept_);
    multiply(exec, trial_, intercept_, 0, intercept_);
    assign(exec, y, trial_);
    multiply(exec, stiffness_, intercept_, 1, trial_);
    enthalpy_->relax(exec, time_, stiffness_, trial_, accuracy / root_volume_, y);
    find_residual(exec, stage, y);
  }

  /// Says whether it had to linearize again.
  bool iterate(const ExecutionSpace& exec, const Stage& stage, const Vector& y) {
    double least = HUGE_VAL, last = 0, first = 0, along = 0, unit = 1, tolerance = stage.tolerance;
    int linearizations = 0, since_least = 0, steps = 0;  // steps with this linearization
    for (int count = 0; count < most_cycles; ++count, ++steps) {
      find_residual(exec, stage, y);
      double mismatch = problem_.mismatch(exec, *linear_, time_, u_,
                                          enthalpy_ ? Input(linear_->capacity) : capacity_, stage.shift);
      double unseen = 0;  // what the defects can do at nodes whose capacity is not the linearization's
      if (enthalpy_) {
        multiply(exec, op_.diffusion().inverse_mass(), residual_, 0, trial_);
        enthalpy_->keep_changed(exec, linear_->capacity, most_change, trial_);
        unseen = norm(exec, trial_) / stage.shift;
      }
      if (mismatch > most_mismatch || unseen > std::max(tolerance / 2, steps == 0 ? 0 : 0.1 * last) ||
          since_least == 8) {
        if (++linearizations > most_linearizations) break;
        if (enthalpy_ && steps > 0) {
          land_on_graph(exec, stage, y);
        } else if (along > 0 && steps == 1) {
          search_back(exec, stage, along, unit, y);
        }
        linearize(exec, stage.shift);
        mismatch = 1;
        unseen = 0;
        steps = 0;
      }
      cycle(exec, residual_);
      ++cycles_;
      to_change(exec, change_);
      assign(exec, change_, trial_);
      to_solution(exec, trial_);
      const double size = norm(exec, trial_);
      if (!std::isfinite(size)) break;
      if (steps == 0) {
        anderson_->restart();
        least = HUGE_VAL;
        first = size;
        unit = rescaling(size);
        combine(exec, Terms().add(unit, residual_), residual_);
        along = op_.ranks().sum(local_dot(exec, correction_, residual_)) * unit;
      } else if (first > 0) {
        contraction_ = std::min(std::pow(size / first, 1.0 / steps), 0.9);
      }
      // The error is at most this many times the correction, and the step takes one of them from it.
      const double amplification =
          std::max(solver_.amplification(stage.shift) * mismatch, 1 / (1 - contraction_));
      last = size;
      const bool is_done = size * std::max(amplification - 1, 0.2) + unseen <= tolerance || size <= noise_;
      // A cycle gains about a digit, so 8 that gain under 30%, or a rise by 1,000, show that the
      // linearization is stale.
      since_least = size < 0.7 * least ? 0 : since_least + 1;
      least = std::min(least, size);
      if (enthalpy_) {
        multiply(exec, linear_->capacity, u_, 0, intercept_);
        axpby(exec, 1, y, -1, intercept_);
      }
      anderson_->advance(exec, change_, y);
      if (is_done) return linearizations > 0;
      if (since_least == 2 && size < 1e-6 * norm(exec, u_))
        noise_ = 4 * round_off(exec, stage.time, y, stage.shift, trial_, residual_);
      if (!(size < 1e3 * least)) since_least = 8;
    }
    throw Stalled("the iteration of an implicit stage stalls, most of all in " +
                  problem_.describe_greatest(exec, change_, u_));
  }

  Nonlinear handle_;
  NonlinearOperator& problem_;
  const Operator& op_;
  double root_volume_, time_ = 0, stride_ = HUGE_VAL;
  Input u_;
  Vector capacity_, inverse_capacity_;
  std::optional<Enthalpy> enthalpy_;
  bool has_started_ = false;

  std::optional<Anderson> anderson_;
  std::optional<Linearization> linear_;
  ShiftedSolver solver_;
  Vector residual_, correction_, change_, trial_;
  /// With an enthalpy: what diffusion adds to a node's capacity within a stage; and y - capacity u before the
  /// last step.
  Vector stiffness_, intercept_;
  double contraction_ = 0.5;  // of the iteration, as last measured
  double noise_ = 0;          // a correction that round-off alone can give
  double waste_ = 0;          // the cost of the cycles that a fresh operator would have saved
  int landings_ = 0;
  int calm_stages_ = 5;                       // since the last that needed a new linearization
  int cycles_ = 0, fewest_cycles_ = INT_MAX;  // of this step, and of any since the last linearization
};

}  // namespace

std::shared_ptr<System> make_nonlinear_system(const ExecutionSpace& exec, Run& run,
                                              const Nonlinear& problem) {
  return std::make_shared<NonlinearRate>(exec, run, problem);
}

}  // namespace sbpsat::detail
