#pragma once

#include <map>

#include "mesh/connectivity.hpp"
#include "solvers/multigrid/coarse_level.hpp"
#include "solvers/multigrid/transfer.hpp"

namespace sbpsat::detail {

/// Multigrid's levels below the SBP space: continuous functions of its degree, lower degrees, and then
/// algebraic levels. Their nodes, transfers and memory depend on the space alone, and stay from one set of
/// values to the next.
class Hierarchy {
 public:
  struct Values {
    const Operator& op;
    double shift;
    const std::vector<int>& anchors;  ///< of the pieces that float
    double magnitude;                 ///< of the operator's greatest diagonal entry
    double anisotropy;                ///< as in ShapeSurvey
    /// Those of ShapeSurvey if there are thin elements, and else empty. The top level is then factorized if
    /// that is cheap, or else the levels are smoothed over lines.
    std::vector<float> strengths;
    bool is_light;  ///< for a solve to a few digits
  };

  /// Its functions may jump on the facets that are `cut`, if there is a list of those.
  Hierarchy(const Operator& op, const std::vector<bool>* cut);

  /// Collective.
  void set_values(const ExecutionSpace& exec, const Values& values);
  /// x += P B Pᵀ r
  void correct(const ExecutionSpace& exec, Input r, Output x);

 private:
  /// The structure of one degree.
  struct Degree {
    Transfer transfer;
    Sharing sharing;
    Interpolation from_below{};
    Array<float> matrices{};
    /// Only for a level whose matrix is assembled on the host.
    std::optional<ContinuousNodes> nodes{};
    std::optional<SparseCholesky> cholesky{};
  };

  ContinuousNodes number(const Operator& op, int degree) const;
  void build_structure(const ExecutionSpace& exec, const Operator& op);
  SparseRows assemble(const ExecutionSpace& exec, const Values& values, int degree);
  std::optional<Bands> lines(const ExecutionSpace& exec, const Values& values, int degree) const;
  std::unique_ptr<CoarseLevel> continuous_level(const ExecutionSpace& exec, const Values& values, int degree);
  std::unique_ptr<CoarseLevel> linear_level(const ExecutionSpace& exec, const Values& values);
  std::unique_ptr<CoarseLevel> direct_level(const ExecutionSpace& exec, const Values& values);

  Form form_;
  int top_degree_;
  std::optional<Connectivity> cut_;
  std::map<int, Degree> degrees_;
  std::unique_ptr<CoarseLevel> top_;
};

}  // namespace sbpsat::detail
