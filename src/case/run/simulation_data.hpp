#pragma once

#include "case/model/points.hpp"
#include "case/output/results.hpp"

namespace sbpsat::cases {

struct SimulationData {
  const Model handle;
  const FieldModel& model = handle.data().fields[0];  ///< the only one, without [fields]
  const Spec& input = handle.input().data();
  const Space& space = model.space();
  Reporter reporter;
  const std::string restart;
  PointSources points;
  std::optional<NonlinearCase> nonlinear;
  std::optional<FieldsCase> fields;
  Results results;
  const Vector u{"sbpsat::run::u", handle.data().fields.size() * space.size()};
  Vector adjoint;
  TimeReport state;
  std::optional<TimeStepper> stepper;
  Summary found;  ///< what the solves have reported
  Stopwatch solving;

  SimulationData(const ExecutionSpace& exec, const Model& given, Reporter said, std::string checkpoint);

  /// Runs `work`, and adds its time to one of the summary's.
  template <class Work>
  void timed(const ExecutionSpace& exec, double& seconds, const Work& work) {
    const Stopwatch stopwatch;
    work();
    exec.fence();
    seconds += stopwatch.seconds();
  }
  void show_progress(double fraction, const std::string& text) const {
    if (reporter.host.progress) reporter.host.progress({fraction, solving.seconds(), text});
  }
  SolverOptions solver_options() const;

  // In steady.cpp.
  void solve(const ExecutionSpace& exec, bool writes);
  // In unsteady.cpp.
  void advance_to(const ExecutionSpace& exec, double time);
  /// To the end, with the outputs on the way.
  void march(const ExecutionSpace& exec);

 private:
  /// Sets u, and all that depends on where it starts.
  void start(const ExecutionSpace& exec);
  void start_fields(const ExecutionSpace& exec);
  template <class Solver>
  void solve_linear(const ExecutionSpace& exec, const SolverOptions& options, std::array<Vector, 2> data,
                    const std::function<void()>& when_solved);
  void make_stepper(const ExecutionSpace& exec);
};

}  // namespace sbpsat::cases
