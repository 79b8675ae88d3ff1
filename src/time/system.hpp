#pragma once

#include <sbpsat/error.hpp>
#include <sbpsat/nonlinear.hpp>

#include "time/run.hpp"
#include "time/systems/single_rate.hpp"

namespace sbpsat::detail {

/// A stage's iteration has not converged.
struct Stalled : RunError {
  using RunError::RunError;
};

/// A problem as dy/dt = rate(t, y), for Runge-Kutta methods. y is the enthalpy where there is one, so that
/// they conserve it; and otherwise u. Functions throw RunError for a state that is out of range, or a stage
/// that does not converge, which a shorter step may avoid.
class System {
 public:
  /// shift (y - base) = rate(time, y), to within `tolerance` in the norm of u.
  struct Stage {
    double time, shift, tolerance;
    Input base;
  };

  System(const ExecutionSpace& exec, Run& run) : run_(run), forcing_(exec, run.op, run.forcing, 1) {}
  System(const System&) = delete;
  System& operator=(const System&) = delete;
  virtual ~System() = default;

  virtual bool is_linear() const = 0;
  /// In applies: evaluating the terms and the rate.
  virtual double rate_cost() const = 0;
  virtual void resume(const ExecutionSpace& exec);
  /// The forcing is sampled between these two times, and so on one side of its breaks.
  void confine(double earliest, double latest) { limits_ = {earliest, latest}; }
  /// Starts from u, and gives its y.
  virtual void start(const ExecutionSpace& exec, double time, Input u, const Vector& y) = 0;
  /// Finds the u of y, to within `accuracy` in its norm, and evaluates the terms there.
  virtual Input evaluate(const ExecutionSpace& exec, double time, const Vector& y) = 0;

  // These are about the state that was last evaluated.
  /// out = factor dy/dt + terms. `out` must not be that state, or one of the terms.
  virtual void rate(const ExecutionSpace& exec, const Vector& out, double factor, Terms terms) = 0;
  virtual void require_valid(const ExecutionSpace& /*exec*/) const {}
  /// The same, and for what may be out of range only on the way to a step's end.
  virtual void require_sound(const ExecutionSpace& /*exec*/) const {}
  /// The share of the way from `u` to here that passes over no peak of a law.
  virtual double clear_share(const ExecutionSpace& /*exec*/, Input /*u*/) { return 1; }
  /// Notes that a step has led here.
  virtual void accept(const ExecutionSpace& /*exec*/) {}
  /// Leaves in the run's state what a restart needs beside u.
  virtual void pause(const ExecutionSpace& /*exec*/, Input /*u*/, const Vector& /*y*/) {}
  virtual double spectral_radius(const ExecutionSpace& exec) = 0;
  /// Turns a change of y into the change of u that it could make, in or out of a peak of the capacity.
  virtual void to_solution(const ExecutionSpace& /*exec*/, const Vector& /*change*/) const {}
  /// Whether some nodes are within a peak of the capacity and others are not, or were on the way here.
  virtual bool has_front() const { return false; }
  /// " u changes fastest in element 12, …", or nothing.
  virtual std::string describe_fastest(const ExecutionSpace& /*exec*/, Input /*rate*/) const { return ""; }

  // These are for batches of explicit steps.
  /// Whether y is u, and stride() is all that the laws ask of a step.
  virtual bool takes_batches() const { return false; }
  /// A step that moves no entry further than this has passed over no peak.
  virtual double stride() const { return HUGE_VAL; }
  /// The rate at which fields exchange with each other, as the last spectral radius had it.
  virtual double exchange_rate() const { return 0; }
  /// Takes y for the origin of deviations in single precision, if the options ask for that and it can be had.
  bool start_single(const ExecutionSpace& exec, Input y);
  void rate_single(const ExecutionSpace& exec, double time, const SingleVector& deviation,
                   const SingleVector& out, double factor, const TermsOf<float>& terms);

  // These are for implicit steps, with A the Jacobian of the rate, as it was at about the last stage.
  /// Before a step from this state.
  virtual void prepare_step(const ExecutionSpace& exec, double time, const Vector& y, double shift) = 0;
  /// From the y that it is given.
  virtual void solve_stage(const ExecutionSpace& exec, const Stage& stage, const Vector& y) = 0;
  /// Whether the last stages have met no kink, so that the next can be predicted from them.
  virtual bool is_smooth() const { return true; }
  /// Turns a defect of the rate into about (shift - A)⁻¹ times that, as a change of u.
  virtual void damp(const ExecutionSpace& exec, double shift, const Vector& defect) = 0;
  /// Lets an error of u decay for a time of 1 / shift, or for less.
  virtual void decay(const ExecutionSpace& exec, double shift, const Vector& error) = 0;
  /// What round-off in the rate does to a stage near y, in the norm of u. It overwrites the last two.
  double round_off(const ExecutionSpace& exec, double time, const Vector& y, double shift, const Vector& a,
                   const Vector& b);

  double accuracy = 0;
  double work = 0;     ///< so far, in about the time of an apply
  int iterations = 0;  ///< of several fields' stages

 protected:
  double confined(double time) const { return std::clamp(time, limits_[0], limits_[1]); }
  /// An apply that gives factor du/dt + terms, with the forcing at this time.
  Apply forced_rate(const ExecutionSpace& exec, double time, Input u, const Vector& out, double factor,
                    const Terms& terms);
  /// The rest are SingleRate's arguments. It warns if the options ask for what is not possible.
  void offer_single(bool is_possible, std::vector<SingleRate::Part> parts, Laws::Pass<float> laws = {},
                    bool has_rates = false, SingleRate::Fluxes fluxes = {});

  Run& run_;
  ForcingSamples forcing_;

 private:
  std::optional<SingleRate> single_;
  int refusals_ = 0;  // of single precision, in a row
  std::array<double, 2> limits_{-HUGE_VAL, HUGE_VAL};
};

std::shared_ptr<System> make_linear_system(const ExecutionSpace& exec, Run& run);
std::shared_ptr<System> make_nonlinear_system(const ExecutionSpace& exec, Run& run, const Nonlinear& problem);
std::shared_ptr<System> make_coupled_system(const ExecutionSpace& exec, Run& run,
                                            const ReactionDiffusion& problem);

}  // namespace sbpsat::detail
