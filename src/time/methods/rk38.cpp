// Kutta's 3/8 rule. It is as stable as the classical method; but its estimate, from the next step's first
// stage, also sees a forcing that changes too fast (Hairer, Nørsett and Wanner, section II.4). Each stage is
// written in the states before it, so that an apply gives it at once.
#include "support/algebra.hpp"
#include "time/methods/embedded_pair.hpp"

namespace sbpsat::detail {
namespace {

class Rk38 final : public EmbeddedPair {
 public:
  Rk38(const ExecutionSpace& exec, const Run& run, System& system)
      : system_(system), a_(run.vector(exec)), b_(run.vector(exec)), c_(run.vector(exec)) {}

  Input take(const ExecutionSpace& exec, const Step& step, const State& from, const State& to) override {
    const double h = length_ = step.length;
    // A fault within a step spoils its end, so the stages are checked only when a step is tried again.
    const auto stage = [&](double share, const Vector& y, const Vector& out, double factor,
                           const Terms& terms) {
      const Input u = system_.evaluate(exec, step.time + share * h, y);
      if (step.is_rough || y.data() == to.y.data()) system_.require_valid(exec);
      system_.rate(exec, out, factor, terms);
      return u;
    };
    combine(exec, Terms().add(1, from.y).add(h / 3, from.rate), a_);
    stage(1.0 / 3, a_, b_, h, Terms().add(2, from.y).add(-1, a_));
    stage(2.0 / 3, b_, c_, h, Terms().add(2, a_).add(-1, b_));
    stage(1, c_, to.y, h / 8, Terms().add(-0.125, from.y).add(0.75, b_).add(0.375, c_));
    return stage(1, to.y, to.rate, 1, {});
  }

  const Vector& estimate(const ExecutionSpace& exec, const State& from, const State& to) override {
    combine(exec,
            Terms()
                .add(0.25, from.y)
                .add(-0.25, a_)
                .add(-0.75, b_)
                .add(-0.25, c_)
                .add(1, to.y)
                .add(-length_ / 6, to.rate),
            a_);
    system_.to_solution(exec, a_);
    return a_;
  }

 private:
  System& system_;
  Vector a_, b_, c_;
  double length_ = 0;
};

}  // namespace

std::unique_ptr<EmbeddedPair> make_rk38(const ExecutionSpace& exec, const Run& run, System& system) {
  return std::make_unique<Rk38>(exec, run, system);
}

}  // namespace sbpsat::detail
