// Kennedy and Carpenter's ESDIRK of order 4, with an estimate of order 3: the implicit half of their
// ARK4(3)6L[2]SA. It is L-stable and stiffly accurate, and its stage order of 2 suits boundary values that
// depend on time.
#include "support/algebra.hpp"
#include "time/methods/embedded_pair.hpp"

namespace sbpsat::detail {
namespace {

constexpr int esdirk_stages = 6;
constexpr double esdirk_diagonal = 0.25;
constexpr double esdirk_times[esdirk_stages] = {0, 0.5, 83.0 / 250, 31.0 / 50, 17.0 / 20, 1};
constexpr double esdirk_matrix[esdirk_stages][esdirk_stages] = {
    {},
    {0.25, 0.25},
    {8611.0 / 62500, -1743.0 / 31250, 0.25},
    {5012029.0 / 34652500, -654441.0 / 2922500, 174375.0 / 388108, 0.25},
    {15267082809.0 / 155376265600, -71443401.0 / 120774400, 730878875.0 / 902184768, 2285395.0 / 8070912,
     0.25},
    {82889.0 / 524892, 0, 15625.0 / 83664, 69875.0 / 102672, -2260.0 / 8211, 0.25}};
constexpr double esdirk_embedded[esdirk_stages] = {4586570599.0 / 29645900160, 0,
                                                   178811875.0 / 945068544,    814220225.0 / 1159782912,
                                                   -3700637.0 / 11593932,      61727.0 / 225920};

class Esdirk final : public EmbeddedPair {
 public:
  Esdirk(const ExecutionSpace& exec, const Run& run, System& system)
      : system_(system), base_(run.vector(exec)) {
    for (int stage = 1; stage + 1 < esdirk_stages; ++stage) rates_[stage] = run.vector(exec);
  }

  Input take(const ExecutionSpace& exec, const Step& step, const State& from, const State& to) override {
    const double h = step.length;
    shift_ = 1 / (esdirk_diagonal * h);
    end_ = step.time + h;
    system_.prepare_step(exec, step.time, from.y, shift_);
    rates_.front() = from.rate;
    rates_.back() = to.rate;
    assign(exec, from.y, to.y);
    for (int stage = 1; stage < esdirk_stages; ++stage) {
      Terms terms;
      terms.add(1, from.y);
      for (int j = 0; j < stage; ++j) terms.add(h * esdirk_matrix[stage][j], rates_[j]);
      combine(exec, terms, base_);
      if (!step.is_rough && system_.is_smooth()) predict(exec, stage, h, to.y);
      system_.solve_stage(exec, {step.time + esdirk_times[stage] * h, shift_, step.tolerance, base_}, to.y);
      combine(exec, Terms().add(shift_, to.y).add(-shift_, base_), rates_[stage]);
    }
    const Input u = system_.evaluate(exec, end_, to.y);
    system_.require_valid(exec);
    return u;
  }

  /// The embedded method is not L-stable, so its difference is damped as the step damps.
  const Vector& estimate(const ExecutionSpace& exec, const State& /*from*/, const State& /*to*/) override {
    Terms terms;
    for (int j = 0; j < esdirk_stages; ++j)
      terms.add((esdirk_matrix[esdirk_stages - 1][j] - esdirk_embedded[j]) / esdirk_diagonal, rates_[j]);
    combine(exec, terms, base_);
    system_.damp(exec, shift_, base_);
    return base_;
  }

  void decay(const ExecutionSpace& exec, const Vector& error) override { system_.decay(exec, shift_, error); }

  double round_off(const ExecutionSpace& exec, const State& to) override {
    return system_.round_off(exec, end_, to.y, shift_, rates_[1], rates_[2]);
  }

 private:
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

  System& system_;
  std::array<Vector, esdirk_stages> rates_;
  Vector base_;
  double shift_ = 0, end_ = 0;
};

}  // namespace

std::unique_ptr<EmbeddedPair> make_esdirk(const ExecutionSpace& exec, const Run& run, System& system) {
  return std::make_unique<Esdirk>(exec, run, system);
}

}  // namespace sbpsat::detail
