#pragma once

#include "operator/field_system.hpp"
#include "solvers/shifted_solver.hpp"

namespace sbpsat::detail {

/// An approximate inverse of shift - J, where J is the Jacobian of the rate of several fields.
///
/// At each node the matrix of the shift and the reactions is factorized as L P U, with unit triangles and
/// diagonal pivots. Diffusion is added to the pivots: the inverse is U⁻¹ (P + M⁻¹K)⁻¹ L⁻¹, with one cycle of
/// multigrid for each field that diffuses. The fields that diffuse least are eliminated first, which is exact
/// for those that do not. A fast reversible reaction then leaves a small pivot, for its slow sum.
class CoupledCycle {
 public:
  /// `radii` has the spectral radius of each field's M⁻¹K.
  CoupledCycle(const ExecutionSpace& exec, FieldSystem& system, const std::vector<double>& radii);

  /// At the system's last evaluation. It factorizes anew, and sets up those multigrids that no longer serve,
  /// or with `renews` all. Returns how many it set up.
  int prepare(const ExecutionSpace& exec, double time, Input u, double shift, bool renews);
  /// How many times greater than its correction an error can be, as far as each field's own cycle tells.
  double amplification() const { return amplification_; }
  int multigrids() const { return static_cast<int>(cycles_.size()); }

  /// z may be `defect`.
  void apply(const ExecutionSpace& exec, Input defect, const Vector& z);
  /// out = J x, as the factors and the multigrids' operators have it.
  void multiply(const ExecutionSpace& exec, Input x, const Vector& out);

  /// What the kernels read.
  struct Factors {
    double* entries;  ///< as in FieldSystem::find_jacobian(): L and U, with P between them
    const double* capacities;
    Kokkos::Array<int, max_fields> order;
    /// By field: its slowest diffusion, which is added to its pivot in L and U. Or else a field that only
    /// diffuses would have a pivot that vanishes with the shift.
    Kokkos::Array<double, max_fields> slowest;
    int count, size;
    double shift;

    KOKKOS_FUNCTION double& at(int row, int column, int i) const {
      return entries[std::ptrdiff_t{order[row] * count + order[column]} * size + i];
    }
    KOKKOS_FUNCTION int entry(int row, int i) const { return order[row] * size + i; }
    KOKKOS_FUNCTION double capacity(int row, int i) const {
      return capacities == nullptr ? 1 : capacities[entry(row, i)];
    }
  };

 private:
  struct Cycle {
    int field = 0;
    ShiftedSolver solver;
    std::optional<Linearization> linear;
  };
  void set_up(const ExecutionSpace& exec, Cycle& cycle, Input pivots);
  double slowest_rate(const ExecutionSpace& exec, Cycle& cycle, double radius);
  Input pivots(int field) const;

  FieldSystem& system_;
  Vector entries_, capacities_, load_, correction_;
  Factors factors_;
  std::vector<Cycle> cycles_;
  double amplification_ = 1;
};

}  // namespace sbpsat::detail
