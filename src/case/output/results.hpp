#pragma once

#include <sbpsat/probes.hpp>
#include <sbpsat/time.hpp>
#include <sbpsat/vtk.hpp>

#include "case/model/nonlinearity.hpp"
#include "case/model/reactions.hpp"
#include "case/output/history.hpp"

namespace sbpsat::cases {

/// What a run gives of its solution: files, and numbers.
class Results {
 public:
  Results(const ExecutionSpace& exec, const ModelData& model, const std::optional<NonlinearCase>& nonlinear,
          const std::optional<FieldsCase>& fields);

  /// Begins the history; after a restart it continues that, and the series. An unsteady run gets a first row.
  void start(const ExecutionSpace& exec, const Vector& u, double time, bool is_restart);
  void write_history(const ExecutionSpace& exec, const Vector& u, double time) const;
  void write_vtk(const ExecutionSpace& exec, const Vector& u, double time);
  void write_checkpoint(const ExecutionSpace& exec, const Vector& u, const TimeReport& state) const;
  void measure(const ExecutionSpace& exec, const Vector& u, double time, Summary& out) const;

  /// u - exact
  Vector error(const ExecutionSpace& exec, Input u, Expression exact, double time) const;
  /// The weights of the functional: in the volume, and on the boundary.
  std::array<Vector, 2> weights(const ExecutionSpace& exec) const;

 private:
  Input part(const Vector& u, int field) const;
  /// Gives the operators the λ of u.
  void update(const ExecutionSpace& exec, const Vector& u, double time) const;
  /// One for each of the case's boundaries: 0 where that is for other fields.
  std::vector<double> boundary_flux(const ExecutionSpace& exec, const Vector& u, int field,
                                    double time) const;
  FieldSummary measure_field(const ExecutionSpace& exec, const Vector& u, int field, double time) const;

  const Spec& input_;
  const ModelData& model_;
  const std::optional<NonlinearCase>& nonlinear_;
  const std::optional<FieldsCase>& fields_;
  const std::vector<std::string> names_;
  History history_;
  Probes probes_;
  VtkSeries series_;
};

}  // namespace sbpsat::cases
