// The ESDIRK of time/esdirk.hpp. A stage is solved by cycles of multigrid, on an operator that is linearized
// only now and then, under Anderson's acceleration.
#include <optional>

#include "solvers/anderson.hpp"
#include "solvers/multigrid/preconditioner.hpp"
#include "support/kokkos.hpp"
#include "support/message.hpp"
#include "time/esdirk.hpp"
#include "time/nonlinear/step.hpp"

namespace sbpsat::detail {
namespace {

/// Turns a change of u into one of enthalpy. The lesser capacity overshoots neither into a peak nor out of
/// it.
void times_lesser(const ExecutionSpace& exec, const Vector& a, const Vector& b, const Vector& values) {
  for_each(
      "sbpsat::Nonlinear::lesser", exec, values.size(),
      KOKKOS_LAMBDA(int i) { values(i) *= a(i) < b(i) ? a(i) : b(i); });
}

class ImplicitStep final : public NonlinearStep {
 public:
  ImplicitStep(const ExecutionSpace& exec, Balance& balance, double tolerance)
      : balance_(balance),
        op_(balance.op),
        tolerance_(tolerance),
        anderson_(exec, op_.ranks(), op_.space().size()) {
    for (Vector* vector : {&base_, &residual_, &correction_})
      *vector = op_.vector(exec, "sbpsat::TimeStepper::work");
    for (int stage = 1; stage + 1 < esdirk_stages; ++stage)
      rates_[stage] = op_.vector(exec, "sbpsat::TimeStepper::work");
    if (balance.has_enthalpy()) frozen_capacity_ = op_.vector(exec, "sbpsat::TimeStepper::capacity");
  }

  double take(const ExecutionSpace& exec, const Request& request, const State& from,
              const State& to) override {
    const double h = request.length, shift = 1 / (esdirk_diagonal * h);
    if (!linear_ || waste_ > set_up_cost || shift > 3 * linear_->shift || 3 * shift < linear_->shift)
      linearize(exec, request, from.y);
    const double waste = std::exchange(waste_, HUGE_VAL);  // if it fails, the next try starts anew
    rates_.front() = from.rate;
    rates_.back() = to.rate;
    int cycles = 0;
    assign(exec, from.y, to.y);
    for (int stage = 1; stage < esdirk_stages; ++stage) {
      Terms terms;
      terms.add(1, from.y);
      for (int j = 0; j < stage; ++j) terms.add(h * esdirk_matrix[stage][j], rates_[j]);
      combine(exec, terms, base_);
      if (!request.is_rough) predict(exec, stage, h, to.y);
      cycles += solve_stage(exec, request.time + esdirk_times[stage] * h, shift, request.scale, to.y);
      combine(exec, Terms().add(shift, to.y).add(-shift, base_), rates_[stage]);
    }
    fewest_cycles_ = std::min(fewest_cycles_, cycles);
    waste_ = waste + cycle_cost * (cycles - fewest_cycles_);
    balance_.evaluate(exec, request.time + h, to.y);
    balance_.require_valid(exec);

    // The embedded method is not L-stable, so its difference is damped as the step damps.
    Terms terms;
    for (int j = 0; j < esdirk_stages; ++j)
      terms.add(shift * h * (esdirk_matrix[esdirk_stages - 1][j] - esdirk_embedded[j]), rates_[j]);
    combine(exec, terms, residual_);
    return correct(exec);
  }

 private:
  static constexpr double cycle_cost = 22, set_up_cost = 450;  // in applies
  static constexpr int most_cycles = 40;

  void linearize(const ExecutionSpace& exec, const Request& request, const Vector& y) {
    linear_.reset();
    balance_.evaluate(exec, request.time, y);
    if (balance_.has_enthalpy()) assign(exec, balance_.capacity(), frozen_capacity_);
    linear_.emplace(exec, balance_.linearized(exec), 1 / (esdirk_diagonal * request.length),
                    Multigrid::Effort::light);
    work += set_up_cost;
    waste_ = 0;
    fewest_cycles_ = esdirk_stages * most_cycles;
  }

  /// With the stage's rate from the polynomial through up to three of those before it.
  void predict(const ExecutionSpace& exec, int stage, double h, const Vector& y) const {
    Terms terms;
    terms.add(1, base_);
    for (int first = std::max(0, stage - 3), j = first; j < stage; ++j) {
      double weight = h * esdirk_diagonal;
      for (int k = first; k < stage; ++k)
        if (k != j) weight *= (esdirk_times[stage] - esdirk_times[k]) / (esdirk_times[j] - esdirk_times[k]);
      terms.add(weight, rates_[j]);
    }
    combine(exec, terms, y);
  }

  /// From a defect of the rate in `residual_` to a change of y in `correction_`. Gives its effect on u.
  double correct(const ExecutionSpace& exec) {
    work += cycle_cost + stage_cost(balance_);
    multiply(exec, op_.diffusion().mass(), residual_, 0, residual_);
    if (balance_.problem.terms.capacity && !balance_.has_enthalpy())
      multiply(exec, balance_.capacity(), residual_, 0, residual_);
    linear_->cycle.apply(exec, residual_, correction_);
    if (!balance_.has_enthalpy()) return balance_.effect(exec, correction_);
    multiply(exec, frozen_capacity_, correction_, 0, residual_);
    times_lesser(exec, frozen_capacity_, balance_.capacity(), correction_);
    return balance_.effect(exec, residual_);
  }

  /// shift (y - base) = rate(time, y), from the y that it is given. Gives the number of cycles.
  int solve_stage(const ExecutionSpace& exec, double time, double shift, double scale, const Vector& y) {
    anderson_.restart();
    double least = HUGE_VAL;
    for (int cycle = 1;; ++cycle) {
      const Input u = balance_.evaluate(exec, time, y);
      balance_.require_valid(exec);
      balance_.rate(exec, residual_);
      combine(exec, Terms().add(1, residual_).add(-shift, y).add(shift, base_), residual_);
      const double change = correct(exec), norm = std::max(scale, op_.space().norm(exec, u));
      // Round-off may keep the last digits out of reach.
      const bool is_done = change <= tolerance_ * norm || (change > least && change < 1e-11 * norm);
      if (!is_done && (cycle == most_cycles || !(change < 1e3 * least)))
        give_up("the iteration of an implicit stage stalls, most of all in ",
                balance_.problem.describe_greatest(exec, correction_, u));
      anderson_.advance(exec, correction_, y);
      if (is_done) return cycle;
      least = std::min(least, change);
    }
  }

  Balance& balance_;
  const Operator& op_;
  double tolerance_;
  Anderson anderson_;
  std::optional<OwnMultigrid> linear_;
  std::array<Vector, esdirk_stages> rates_;
  Vector base_, residual_, correction_, frozen_capacity_;
  double waste_ = 0;  // the cost of the cycles that a fresh operator would have saved
  int fewest_cycles_ = 0;
};

}  // namespace

std::unique_ptr<NonlinearStep> make_implicit_step(const ExecutionSpace& exec, Balance& balance,
                                                  double tolerance) {
  return std::make_unique<ImplicitStep>(exec, balance, tolerance);
}

}  // namespace sbpsat::detail
