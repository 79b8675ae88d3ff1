#pragma once

#include <sbpsat/vtk.hpp>

#include "case/output/accounts.hpp"
#include "case/output/history.hpp"

namespace sbpsat::cases {

/// What a run gives of its solution: files, and numbers. Its functions are collective.
class Results {
 public:
  Results(const ExecutionSpace& exec, const Problem& problem);

  /// Begins the history and the lines; after a restart it continues those, and the series. Each that has no
  /// row yet gets that of u.
  void start(const ExecutionSpace& exec, const Vector& u, double time, bool is_restart);
  /// Of the history and the lines.
  void write_rows(const ExecutionSpace& exec, const Vector& u, double time);
  void write_vtk(const ExecutionSpace& exec, const Vector& u, double time,
                 const std::optional<GoalSummary>& goal = {});
  void write_checkpoint(const ExecutionSpace& exec, const Vector& u, const TimeReport& state) const;
  void measure(const ExecutionSpace& exec, const Vector& u, double time, Summary& out);

  /// u - exact
  Vector error(const ExecutionSpace& exec, Input u, Expression exact, double time) const;

 private:
  /// What one output adds to a CSV file.
  struct Rows {
    std::string path;
    std::vector<std::string> columns;
    std::size_t released;  ///< as for a History
    std::vector<std::vector<double>> values;
  };
  Rows history_rows(const ExecutionSpace& exec, const Vector& u, double time);
  Rows line_rows(const ExecutionSpace& exec, const Vector& u, double time, std::size_t line);
  std::vector<Rows> all_rows(const ExecutionSpace& exec, const Vector& u, double time);
  /// All but the norm and the error.
  FieldSummary measure_field(const ExecutionSpace& exec, const Vector& u, int field, double time);

  const Problem& problem_;
  const Spec& input_;
  const std::vector<std::string> names_;
  Probes probes_;
  VtkSeries series_;
  std::vector<History> files_;  // on rank 0
  // These are made at their first use.
  std::map<int, Accounts> accounts_;
  std::vector<Probes> lines_;
};

}  // namespace sbpsat::cases
