// The results of a case. docs/case-files.md describes each, under the same name; one that is absent here is
// one that the case does not ask for.
#pragma once

#include <sbpsat/time.hpp>

#include <optional>

namespace sbpsat {

struct RegionSummary {
  std::string name;
  Scalar size = 0, mean = 0, min = 0, max = 0;  ///< the first is its area or its volume
  Point3 max_at;
  Scalar power = 0, stored = 0;
};

struct InterfaceSummary {
  std::string from, to;
  Scalar heat = 0;
};

struct BoundarySummary {
  std::string name;
  Scalar size = 0, heat = 0;
  /// That heat by the keys of its table, such as "robin".
  std::vector<std::pair<std::string, Scalar>> mechanisms{};
};

/// Answers by part. Each heat is a rate, at the time of the summary.
struct PartsSummary {
  struct Balance {
    Scalar source = 0, inflow = 0, stored = 0, residual = 0;
  };
  std::vector<RegionSummary> regions{};
  std::vector<InterfaceSummary> interfaces{};
  std::vector<BoundarySummary> boundaries{};
  Balance balance{};
};

struct GoalSummary {
  std::string of;
  Scalar value = 0, estimated_error = 0;  ///< the second is the true value less the first
  int cycles = 0;                         ///< the meshes on which the case was solved
  std::vector<std::pair<std::string, Scalar>> sensitivities{};
  std::vector<Scalar> shares{};  ///< of the estimated error, for this rank's elements
  double seconds = 0;            ///< for the estimates, the refinement and the sensitivities
};

/// The results for one of [fields].
struct FieldSummary {
  std::string name;
  Scalar integral = 0, norm = 0, min = 0, max = 0;
  std::optional<Scalar> error{};
  std::vector<Scalar> probes{}, boundary_flux{};
  PartsSummary parts{};
};

struct Summary {
  std::optional<SolverReport> steady, adjoint;
  std::optional<TimeReport> unsteady;
  bool stopped = false;  ///< by the host; the rest is then of the last state that was reached

  Scalar integral = 0, norm = 0, min = 0, max = 0;
  std::optional<Scalar> error, functional, functional_error, adjoint_norm, adjoint_error;
  std::vector<Scalar> probes, boundary_flux;
  GlobalIndex insulated_facets = 0;
  std::int64_t applies = 0;
  double setup_seconds = 0, solve_seconds = 0;
  std::vector<std::string> warnings;
  std::vector<FieldSummary> fields{};  ///< with [fields], in place of the members of the same names
  PartsSummary parts{};
  std::optional<GoalSummary> goal{};
};

}  // namespace sbpsat
