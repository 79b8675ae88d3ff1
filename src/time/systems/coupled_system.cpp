// Several fields. A stage is solved by the coupled cycle under Anderson's acceleration.
#include "solvers/anderson.hpp"
#include "solvers/coupled_cycle.hpp"
#include "support/algebra.hpp"
#include "support/kokkos.hpp"
#include "time/cost_model.hpp"
#include "time/spectral_radius.hpp"
#include "time/system.hpp"
#include "time/systems/single_rate.hpp"

namespace sbpsat::detail {
namespace {

class CoupledRate final : public System {
 public:
  CoupledRate(const ExecutionSpace& exec, Run& run, const ReactionDiffusion& handle)
      : System(exec, run),
        handle_(handle),
        system_(handle.data()),
        norm_(*run.fields),
        samples_(system_.count()),
        radii_(system_.count()),
        versions_(system_.count(), -1) {
    std::vector<SingleRate::Part> parts(system_.count());
    bool has_single = !system_.laws.in_double || system_.laws.in_single;
    for (int f = 0; f < system_.count(); ++f) {
      const Field& field = system_.fields[f];
      has_single = has_single && !field.tensor && !field.capacity && !field.conductance &&
                   (!field.diffusivity || system_.laws.sets_factor(f));
      if (NonlinearOperator* problem = system_.problem(f)) {
        parts[f] = {&problem->op, &samples_[f].emplace(exec, problem->op, field.forcing, 1), problem};
        ++diffusing_;
      }
    }
    if (system_.capacities().size() > 0) inverse_capacity_ = run.op.vector(exec, "sbpsat::TimeStepper::work");
    offer_single(has_single, parts, system_.laws.in_single, static_cast<bool>(system_.laws.in_double),
                 [this](const ExecutionSpace& on, double time, const float* u) {
                   system_.evaluate_fluxes(on, time, u);
                 });
  }

  bool is_linear() const override { return false; }
  /// The unit is an apply of every field that diffuses.
  double rate_cost() const override { return 1 + 0.5 * system_.count() / std::max(diffusing_, 1); }
  bool takes_batches() const override { return true; }
  double exchange_rate() const override { return system_.count() > 1 ? reaction_radius_ : 0; }
  void resume(const ExecutionSpace& exec) override {
    for (auto& samples : samples_)
      if (samples) samples->refresh(exec);
    System::resume(exec);
  }

  void start(const ExecutionSpace& exec, double /*time*/, Input u, const Vector& y) override {
    assign(exec, u, y);
  }

  Input evaluate(const ExecutionSpace& exec, double time, const Vector& y) override {
    system_.evaluate(exec, time_ = confined(time), y);
    return u_ = y;
  }

  void rate(const ExecutionSpace& exec, const Vector& out, double factor, Terms terms) override {
    constexpr double one = 1;
    work += rate_cost();
    for (int f = 0; f < system_.count(); ++f) {
      Terms own = terms.part(f * system_.space.size());
      const bool divides = static_cast<bool>(system_.fields[f].capacity);
      Apply apply = Apply::rate(factor, system_.part(u_, f), system_.part(out, f));
      if (!divides) apply.terms = own;
      apply.terms.add(factor, system_.rates(f));
      if (samples_[f]) {
        samples_[f]->take(exec, 0, time_);
        samples_[f]->add(&one, 1, factor, apply.terms, apply.boundary);
        system_.problem(f)->rate(exec, apply);
      } else {
        combine(exec, apply.terms, apply.out);
      }
      if (!divides) continue;
      reciprocal(exec, system_.part(system_.capacities(), f), inverse_capacity_);
      multiply(exec, inverse_capacity_, apply.out, 0, apply.out);
      combine(exec, own.add(1, apply.out), apply.out);
    }
  }

  void require_valid(const ExecutionSpace& exec) const override { system_.require_valid(exec); }
  void require_sound(const ExecutionSpace& exec) const override { system_.require_absolute(exec); }
  void pause(const ExecutionSpace& exec, Input u, const Vector& /*y*/) override {
    system_.evaluate(exec, run_.state.time, u);
    system_.publish(exec);
  }

  double spectral_radius(const ExecutionSpace& exec) override {
    follow_radii(exec);
    if (jacobian_.size() == 0)
      jacobian_ = allocate<double>(exec, "sbpsat::Fields::jacobian", system_.count() * system_.size());
    system_.find_jacobian(exec, jacobian_);
    reaction_radius_ = system_.reaction_radius(exec, jacobian_);
    // With nothing that limits it, a step may be the whole run.
    return std::max(*std::max_element(radii_.begin(), radii_.end()) + spectral_margin * reaction_radius_,
                    run_.horizon > run_.state.time ? 1 / (run_.horizon - run_.state.time) : 1e-300);
  }

  std::string describe_fastest(const ExecutionSpace& exec, Input rate) const override {
    return " The fastest change is that of " + describe_greatest(exec, rate);
  }

  void prepare_step(const ExecutionSpace& exec, double time, const Vector& y, double shift) override {
    evaluate(exec, time, y);
    if (!cycle_) {
      follow_radii(exec);
      cycle_.emplace(exec, system_, radii_);
      anderson_.emplace(exec, run_.op.ranks(), system_.size());
      for (Vector* vector : {&residual_, &change_, &scaled_}) *vector = run_.vector(exec);
    }
    linearize(exec, shift, std::exchange(is_stale_, false));
  }

  void solve_stage(const ExecutionSpace& exec, const Stage& stage, const Vector& y) override {
    double first = 0, least = HUGE_VAL;
    int steps = 0, since_least = 0, linearizations = 0;  // steps with this linearization
    is_stale_ = true;                                    // if it fails, the next try starts anew
    for (int count = 0; count < most_cycles; ++count, ++steps) {
      evaluate(exec, stage.time, y);
      require_valid(exec);
      // A cycle gains about a digit, so 4 that gain under 30% show that the reactions have moved on.
      if (since_least == 4 || steps == 20) {
        if (++linearizations > most_linearizations) break;
        linearize(exec, stage.shift, linearizations > 2);
        steps = 0;
      }
      rate(exec, residual_, 1, Terms().add(-stage.shift, y).add(stage.shift, stage.base));
      cycle(exec, residual_, change_);
      combine(exec, Terms().add(1, y).add(1, change_), scaled_);
      if (!norm_.stretch(exec, scaled_)) break;
      const double size = norm_(exec, change_);
      if (steps == 0) {
        restart_acceleration();
        least = HUGE_VAL;
        first = size;
      } else if (first > 0) {
        contraction_ = std::min(std::pow(size / first, 1.0 / steps), 0.95);
      }
      since_least = size < 0.7 * least ? 0 : since_least + 1;
      least = std::min(least, size);
      accelerate(exec, y);
      ++iterations;
      // The error was at most this many times the correction, and the step has taken one of them from it.
      const double amplification = std::max(cycle_->amplification(), 1 / (1 - contraction_));
      if (size * std::max(amplification - 1, 0.2) <= stage.tolerance || size <= noise_) {
        is_stale_ = false;
        return;
      }
      if (since_least == 2 && size < 1e-6)
        noise_ = 4 * round_off(exec, stage.time, y, stage.shift, scaled_, residual_);
    }
    throw Stalled("the iteration of an implicit stage stalls, most of all in " +
                  describe_greatest(exec, change_));
  }

  void damp(const ExecutionSpace& exec, double /*shift*/, const Vector& defect) override {
    cycle(exec, defect, defect);
    combine(exec, Terms().add(cycle_->amplification(), defect), defect);
  }

  /// Where fast reactions couple fields that diffuse, the cycle overshoots; and reactions may amplify. The
  /// error then stays as it is.
  void decay(const ExecutionSpace& exec, double /*shift*/, const Vector& error) override {
    cycle_->multiply(exec, error, residual_);
    cycle(exec, residual_, residual_);
    axpby(exec, 1, error, 1, residual_);
    if (norm_(exec, residual_) < norm_(exec, error)) assign(exec, residual_, error);
  }

 private:
  /// Beyond these a shorter step is cheaper.
  static constexpr int most_cycles = 80, most_linearizations = 5;

  /// That of an operator which does not depend on the fields is found once.
  void follow_radii(const ExecutionSpace& exec) {
    for (int f = 0; f < system_.count(); ++f) {
      const NonlinearOperator* problem = system_.problem(f);
      if (problem == nullptr) continue;
      const Field& field = system_.fields[f];
      const bool is_fixed = !field.capacity && !field.flux;
      if (is_fixed && versions_[f] == problem->op.version()) continue;
      radii_[f] = bound_spectral_radius(
          exec,
          is_fixed
              ? problem->op.diffusion()
              : system_.linearized(exec, f, field.capacity ? system_.part(system_.capacities(), f) : Output())
                    .diffusion);
      versions_[f] = problem->op.version();
    }
  }

  void linearize(const ExecutionSpace& exec, double shift, bool renews) {
    const int made = cycle_->prepare(exec, time_, u_, shift, renews);
    work += cost::linearization * made / std::max(diffusing_, 1) + 2 * system_.count() * (rate_cost() - 1);
    if (shift != std::exchange(shift_, shift)) noise_ = 0;
  }

  void cycle(const ExecutionSpace& exec, Input defect, const Vector& z) {
    cycle_->apply(exec, defect, z);
    work += diffusing_ > 0 ? cost::cycle : rate_cost();
  }

  /// The acceleration minimizes a plain sum of squares, so it gets each field in its own unit. Powers of two
  /// round nothing.
  void restart_acceleration() {
    anderson_->restart();
    for (int f = 0; f < system_.count(); ++f)
      scales_[f] = norm_.unit(f) > 1e-290 ? std::ldexp(1.0, -std::ilogb(norm_.unit(f))) : 1;
  }
  void accelerate(const ExecutionSpace& exec, const Vector& y) {
    const auto scale = [&](const Vector& from, const Vector& to, bool is_back) {
      for (int f = 0; f < system_.count(); ++f)
        combine(exec, Terms().add(is_back ? 1 / scales_[f] : scales_[f], system_.part(from, f)),
                system_.part(to, f));
    };
    scale(y, scaled_, false);
    scale(change_, residual_, false);
    anderson_->advance(exec, residual_, scaled_);
    scale(scaled_, y, true);
  }

  std::string describe_greatest(const ExecutionSpace& exec, Input values) const {
    std::vector<double> shares;
    shares.reserve(system_.count());
    for (int f = 0; f < system_.count(); ++f) {
      const double norm = system_.space.norm(exec, system_.part(values, f));
      shares.push_back(std::isnan(norm) ? HUGE_VAL : norm / norm_.unit(f));
    }
    return system_.describe_greatest(
        exec, values, static_cast<int>(std::max_element(shares.begin(), shares.end()) - shares.begin()));
  }

  ReactionDiffusion handle_;
  FieldSystem& system_;
  FieldNorm& norm_;
  std::vector<std::optional<ForcingSamples>> samples_;
  std::vector<double> radii_;
  std::vector<int> versions_;  // of the operators, when those were found
  int diffusing_ = 0;
  double time_ = 0, reaction_radius_ = 0;
  Input u_;
  Vector inverse_capacity_, jacobian_;

  std::optional<CoupledCycle> cycle_;
  std::optional<Anderson> anderson_;
  Vector residual_, change_, scaled_;
  std::array<double, max_fields> scales_{};
  double shift_ = 0;
  double contraction_ = 0.5;  // of the iteration, as last measured
  double noise_ = 0;          // a correction that round-off alone can give
  bool is_stale_ = false;
};

}  // namespace

std::shared_ptr<System> make_coupled_system(const ExecutionSpace& exec, Run& run,
                                            const ReactionDiffusion& problem) {
  return std::make_shared<CoupledRate>(exec, run, problem);
}

}  // namespace sbpsat::detail
