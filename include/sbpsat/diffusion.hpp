#pragma once

#include <sbpsat/boundary.hpp>
#include <sbpsat/sat.hpp>
#include <sbpsat/space.hpp>

#include <cstdint>
#include <memory>
#include <vector>

namespace sbpsat {

struct DiffusionOptions {
  Input capacity;          ///< positive, at each node; by default 1
  Input reaction;          ///< not negative, at each node; by default 0
  bool updatable = false;  ///< set_diffusivity() may give any field, even where the first is constant
};

namespace detail {
struct DiffusionData;
inline constexpr int all_boundaries = -1;

// nvcc cannot launch a functor whose type is private.
template <class Function>
struct OnBoundary {
  Function function;
  const int* parts;
  const Point* points;
  const Point* normals;
  Scalar* values;
  int part;
  KOKKOS_FUNCTION void operator()(int i) const {
    if (part == all_boundaries ? parts[i] >= 0 : parts[i] == part)
      values[i] = function(points[i], normals[i]);
  }
};

}  // namespace detail

/// The SBP-SAT operator K of -∇·(λ∇u) + reaction u, in the semi-discrete problem
///
///     M du/dt = -K u + H f + (boundary data),    M = capacity H.
///
/// Unless it says otherwise, a function only queues kernels on `exec`: it does not allocate, copy to the
/// host or fence (but for its messages, on several ranks). All are collective, and throw InputError for a
/// View of the wrong size. An empty Input stands for zero where a function says "optional".
///
/// An operator owns work arrays, and its copies share them: use it on one instance at a time. Two
/// operators, even on one Space, are independent.
class Diffusion {
 public:
  /// `diffusivity` has an entry for each node, or just one. The operator keeps a reference to it, for
  /// assembly and output. The first boundary that picks a facet wins; other facets are insulated.
  /// Throws InputError if λ is not positive definite, or a coefficient has the wrong sign. Waits for `exec`.
  Diffusion(const ExecutionSpace& exec, const Space& space, const Array<const Tensor>& diffusivity,
            const std::vector<Boundary>& boundaries, const Sat& sat = {},
            const DiffusionOptions& options = {});

  /// Replaces λ in place, with no allocation. It waits for `exec` to check λ first, and throws InputError
  /// without changing anything if λ is not positive definite, or now varies where `updatable` was needed.
  void set_diffusivity(const ExecutionSpace& exec, const Array<const Tensor>& diffusivity);

  /// y = α K u + β y. y may be u. With β = 0, y is not read.
  void apply(const ExecutionSpace& exec, Scalar alpha, Input u, Scalar beta, Output y) const;
  void apply(const ExecutionSpace& exec, Input u, Output y) const { apply(exec, 1, u, 0, y); }
  /// The same with Kᵀ.
  void apply_transpose(const ExecutionSpace& exec, Scalar alpha, Input u, Scalar beta, Output y) const;

  /// b = H source + (boundary data), so that the steady problem is K u = b. Both inputs are optional.
  /// b must not be `source`.
  void load(const ExecutionSpace& exec, Input source, Input boundary_values, Output b) const;
  /// rate = M⁻¹(-K u + H source + (boundary data)). Source and values are optional. `rate` may be u.
  void time_derivative(const ExecutionSpace& exec, Input u, Input source, Input boundary_values,
                       Output rate) const;

  /// y = D² u = [D_x D_y] Λ [D_x; D_y] u, in each element. y may be u.
  void second_derivative(const ExecutionSpace& exec, Input u, Output y) const;
  /// The SATs alone: y = K u - (boundary data) + H D² u, with no reaction. The values are optional.
  /// y must not be u.
  void sat_terms(const ExecutionSpace& exec, Input u, Input boundary_values, Output y) const;
  /// The diagonal of K. It allocates, and costs two applies for each node of an element.
  void diagonal(const ExecutionSpace& exec, Output diagonal) const;
  /// λ∇u at the nodes. The outputs must differ from each other and from u.
  void flux(const ExecutionSpace& exec, Input u, Output along_x, Output along_y) const;
  /// The scheme's own ∫ n·λ∇u over each of the boundaries, in their order: what it conserves. The values
  /// are optional. It allocates, and waits for `exec`.
  std::vector<Scalar> boundary_flux(const ExecutionSpace& exec, Input u, Input boundary_values) const;

  /// Sets a boundary vector to `function(point, normal)` on one of the boundaries, or on all of them.
  template <class Function>
  void evaluate_boundary(const ExecutionSpace& exec, int boundary, const Function& function,
                         Output values) const {
    detail::require_size(values.size(), space().boundary_points().size(), "the boundary vector");
    Kokkos::parallel_for(
        "sbpsat::Diffusion::evaluate_boundary", detail::Range(exec, 0, static_cast<int>(values.size())),
        detail::OnBoundary<Function>{function, boundary_parts().data(), space().boundary_points().data(),
                                     space().boundary_normals().data(), values.data(), boundary});
  }
  template <class Function>
  void evaluate_boundary(const ExecutionSpace& exec, const Function& function, Output values) const {
    evaluate_boundary(exec, detail::all_boundaries, function, values);
  }

  const Space& space() const;
  const Sat& sat() const;
  const SatProperties& properties() const;
  Array<const Tensor> diffusivity() const;
  ConstVector mass() const;          ///< the diagonal of M
  ConstVector inverse_mass() const;  ///< zero in the padding
  /// For each entry of a boundary vector, which of the boundaries it is on, or -1.
  Array<const int> boundary_parts() const;
  /// How many facets, on all ranks, each boundary has; then, last, how many none has.
  const std::vector<GlobalIndex>& facet_counts() const;
  /// The greatest ratio of n·λn across a facet, by the elements' means. It allocates, and waits for `exec`.
  double diffusivity_jump(const ExecutionSpace& exec) const;
  /// How often the kernels have run, for any purpose.
  std::int64_t applies() const;

  detail::DiffusionData& data() const { return *data_; }  ///< for the library's own use

 private:
  std::shared_ptr<detail::DiffusionData> data_;
};

}  // namespace sbpsat
