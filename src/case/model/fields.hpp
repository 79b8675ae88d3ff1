// Evaluates expressions in kernels.
#pragma once

#include <sbpsat/nonlinear.hpp>

#include "case/model/sites.hpp"
#include "case/spec/spec.hpp"

namespace sbpsat::cases {

/// An expression on some elements, or on some entries of a boundary vector.
struct Piece {
  Expression formula;
  Array<const int> items;
  bool is_boundary = false;
  std::shared_ptr<const Sites> sites{};  ///< the same elements or facets
  std::string amount{};                  ///< for a source or a flux, what messages call it
  std::vector<int> materials{};          ///< whose elements they are, if it was made by material
  std::optional<Array<const Point3>> contact_points{};  ///< if the entries are these, and not the boundary's
};

/// Sets out[stride × index] at the pieces' nodes; with a stride of 0, one entry after another.
void evaluate(const ExecutionSpace& exec, const Space& space, const std::vector<Piece>& pieces, double time,
              double* out, int stride = 1);

/// The pieces at any time. Their parts that do not depend on time are evaluated once. It is empty if they
/// are.
Forcing::Field field_of(const Space& space, const std::vector<Piece>& pieces);
/// The same for functions of u, with one list of pieces for each of a node's numbers. It leaves out those
/// that are zero.
Nonlinearity::Field field_of_solution(const ExecutionSpace& exec, const Space& space,
                                      const std::vector<std::vector<Piece>>& components);

/// Each field's rate and its factor of λ, in one pass. A field with no factor has no pieces for it. The laws
/// are empty if there is nothing to evaluate. Collective.
Laws laws_together(const ExecutionSpace& exec, const Space& space,
                   const std::vector<std::vector<Piece>>& rates,
                   const std::vector<std::vector<Piece>>& factors, Precision precision);

}  // namespace sbpsat::cases
