// Answers for the parts of a body.
#pragma once

#include <sbpsat/diffusion.hpp>

namespace sbpsat {

/// For each of this rank's elements, the sum over its nodes of x, or of x y. It allocates, and waits for
/// `exec`.
std::vector<Scalar> element_sums(const ExecutionSpace& exec, const Space& space, Input x, Input y = {});

/// R u on the boundary, as a boundary vector. It allocates, and waits for `exec`.
void boundary_traces(const ExecutionSpace& exec, const Space& space, Input u, Output traces);

struct InterfaceHeat {
  int from = 0, to = 0;  ///< two parts, the lesser first
  Scalar heat = 0;       ///< that flows from the one to the other
};

/// The heat through the facets where two parts meet. It is the scheme's own flux, so that with the
/// boundaries' it balances each part to round-off. Both functions are collective, allocate, and wait for
/// `exec`.
class PartInterfaces {
 public:
  /// `parts` has a number for each of this rank's elements. Throws InputError if the kernels cannot apply the
  /// SAT.
  PartInterfaces(const ExecutionSpace& exec, const Diffusion& diffusion, const std::vector<int>& parts);

  /// For each pair of parts that meet, with the operator's present λ. The values are optional.
  std::vector<InterfaceHeat> evaluate(const ExecutionSpace& exec, Input u, Input boundary_values) const;

 private:
  struct State;
  std::shared_ptr<State> state_;
};

}  // namespace sbpsat
