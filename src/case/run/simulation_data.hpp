#pragma once

#include <sbpsat/analysis.hpp>

#include "case/output/results.hpp"

namespace sbpsat::cases {

/// It leaves a solver through its monitor.
struct Stop : Error {
  Stop() : Error("stopped") {}
};

/// Where a simulation begins, if not with the case's initial value.
struct Start {
  std::string checkpoint{};
  /// In place of that: it sets a vector of the model's space.
  std::function<void(const Space&, const Vector&)> set_u{};
  TimeReport state{};
};

struct SimulationData : Problem {
  Reporter reporter;
  const std::string restart;
  Results results;
  const Vector u{"sbpsat::run::u", count() * space.size()};
  Vector adjoint, goal_adjoint;
  TimeReport state;
  std::optional<TimeStepper> stepper;
  std::optional<Solver> solver;  ///< of the last linear solve, for the next
  std::optional<analysis::DirectSolver> factors;
  Summary found;  ///< what the solves have reported
  Stopwatch solving;
  std::string stage;  ///< begins each text of its progress

  SimulationData(const ExecutionSpace& exec, const Model& given, Reporter said, const Start& from);

  /// Runs `work`, and adds its time to one of the summary's.
  template <class Work>
  void timed(const ExecutionSpace& exec, double& seconds, const Work& work) {
    const Stopwatch stopwatch;
    work();
    exec.fence();
    seconds += stopwatch.seconds();
  }
  void show_progress(double fraction, const std::string& text) const {
    if (reporter.host.progress) reporter.host.progress({fraction, solving.seconds(), stage + text});
  }
  SolverOptions solver_options() const;

  // In steady.cpp. They throw Stop.
  /// With a monitor that shows the progress, and asks the host.
  SolverOptions steady_options(double tolerance);
  /// Sets a solver up for the linear operator, or keeps the one that it has.
  void prepare_solver(const ExecutionSpace& exec, const SolverOptions& options);
  SolverReport solve_prepared(const ExecutionSpace& exec, Input b, Output x);
  void solve(const ExecutionSpace& exec, double tolerance);
  /// That of the functional, if the case asks for it.
  void solve_adjoint(const ExecutionSpace& exec);
  void write_steady(const ExecutionSpace& exec);
  void release_solver() {
    solver.reset();
    factors.reset();
  }

  // In unsteady.cpp.
  void advance_to(const ExecutionSpace& exec, double time);
  /// To the end, with the outputs on the way.
  void march(const ExecutionSpace& exec);

 private:
  /// Sets u, and all that depends on where it starts.
  void start(const ExecutionSpace& exec, const Start& from);
  void start_fields(const ExecutionSpace& exec, const Start& from);
  void set_initial(const ExecutionSpace& exec, bool reads_file);
  void make_stepper(const ExecutionSpace& exec);

  double factors_imbalance_ = 0;  // the limit that they were made with
};

}  // namespace sbpsat::cases
