// Kutta's 3/8 rule. It is as stable as the classical method; but its estimate, from the next step's first
// stage, also sees a forcing that changes too fast (Hairer, Nørsett and Wanner, section II.4). Each stage is
// written in the states before it, so that an apply gives it at once.
#include "support/algebra.hpp"
#include "support/message.hpp"
#include "time/nonlinear/step.hpp"

namespace sbpsat::detail {
namespace {

class ExplicitStep final : public NonlinearStep {
 public:
  ExplicitStep(const ExecutionSpace& exec, Balance& balance) : balance_(balance) {
    for (Vector& stage : stages_) stage = balance.op.vector(exec, "sbpsat::TimeStepper::work");
  }

  double take(const ExecutionSpace& exec, const Request& request, const State& from,
              const State& to) override {
    const double h = request.length;
    const Vector &a = stages_[0], &b = stages_[1], &c = stages_[2];
    // A fault within a step spoils its end, so the stages are checked only when a step is tried again.
    const bool checks_stages = std::exchange(has_failed_, true);
    const auto stage = [&](double share, const Vector& y, const Vector& out, double factor,
                           const Terms& terms) {
      balance_.evaluate(exec, request.time + share * h, y);
      if (checks_stages || y.data() == to.y.data()) balance_.require_valid(exec);
      balance_.rate(exec, out, factor, terms);
    };
    work += 4 * stage_cost(balance_);
    combine(exec, Terms().add(1, from.y).add(h / 3, from.rate), a);
    stage(1.0 / 3, a, b, h, Terms().add(2, from.y).add(-1, a));
    stage(2.0 / 3, b, c, h, Terms().add(2, a).add(-1, b));
    stage(1, c, to.y, h / 8, Terms().add(-0.125, from.y).add(0.75, b).add(0.375, c));
    stage(1, to.y, to.rate, 1, {});
    combine(
        exec,
        Terms().add(0.25, from.y).add(-0.25, a).add(-0.75, b).add(-0.25, c).add(1, to.y).add(-h / 6, to.rate),
        a);
    const double error = balance_.effect(exec, a);
    has_failed_ = !std::isfinite(error);
    return error;
  }

 private:
  Balance& balance_;
  std::array<Vector, 3> stages_;
  bool has_failed_ = false;
};

}  // namespace

std::unique_ptr<NonlinearStep> make_explicit_step(const ExecutionSpace& exec, Balance& balance) {
  return std::make_unique<ExplicitStep>(exec, balance);
}

}  // namespace sbpsat::detail
