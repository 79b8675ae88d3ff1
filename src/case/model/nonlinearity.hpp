#pragma once

#include "case/model/data_range.hpp"
#include "case/model/model.hpp"

namespace sbpsat::cases {

/// What a case has beside its linear operator.
struct NonlinearCase {
  Nonlinear problem;
  Interval range;              ///< of u, as the data allow it
  Interval evaluated;          ///< beyond this, some law is held at its last value
  double typical;              ///< a value of u within the data
  double rough_tolerance;      ///< for TimeOptions, by how smooth the laws are
  Nonlinearity::Field source;  ///< as the problem has it; may be empty

  /// Warns if u has left the range far enough to matter to the laws.
  void check_range(const ExecutionSpace& exec, Input u, Reporter& reporter) const;
};

/// A diffusivity that is a law: the entries of its Tensor or Tensor3, or else its factor.
std::vector<std::vector<Piece>> tensor_pieces(const FieldModel& model);
std::vector<Piece> factor_pieces(const FieldModel& model);

/// Nothing for a linear case. `initial` has the extremes of the initial value, and `restart` those of a
/// checkpoint.
std::optional<NonlinearCase> make_nonlinear(const ExecutionSpace& exec, const Spec& input,
                                            const FieldModel& model, std::optional<Interval> initial,
                                            std::optional<Interval> restart, Reporter& reporter);

}  // namespace sbpsat::cases
