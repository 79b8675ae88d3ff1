#pragma once

#include <sbpsat/probes.hpp>
#include <sbpsat/time.hpp>
#include <sbpsat/vtk.hpp>

#include "app/commands.hpp"
#include "app/history.hpp"
#include "app/nonlinearity.hpp"

namespace sbpsat::app {

/// What a run gives of its solution: files, and numbers.
class Results {
 public:
  /// Throws InputError for a path that cannot be written, before anything is computed.
  static void require_paths(const Case& input, const Communicator& ranks);

  Results(const ExecutionSpace& exec, const Case& input, const Problem& problem,
          const std::optional<NonlinearCase>& nonlinear);

  /// Begins the history; after a restart it continues that, and the series. An unsteady run gets a first row.
  void start(const ExecutionSpace& exec, const Vector& u, double time, bool is_restart);
  void write_history(const ExecutionSpace& exec, const Vector& u, double time) const;
  void write_vtk(const ExecutionSpace& exec, const Vector& u, double time);
  void write_checkpoint(const ExecutionSpace& exec, const Vector& u, const TimeReport& state) const;
  void measure(const ExecutionSpace& exec, const Vector& u, double time, Json& out) const;

  /// u - exact
  Vector error(const ExecutionSpace& exec, const Vector& u, Expression exact, double time) const;
  /// The weights of the functional: in the volume, and on the boundary.
  std::array<Vector, 2> weights(const ExecutionSpace& exec, const FunctionalTable& functional) const;

 private:
  std::vector<double> boundary_flux(const ExecutionSpace& exec, const Vector& u, double time) const;

  const Case& input_;
  const Problem& problem_;
  const std::optional<NonlinearCase>& nonlinear_;
  History history_;
  Probes probes_;
  VtkSeries series_;
};

}  // namespace sbpsat::app
