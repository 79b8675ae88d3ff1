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
  std::vector<Contact> contacts{};  ///< the first that picks a facet wins
};

namespace detail {
struct DiffusionData;
inline constexpr int all_boundaries = -1;

/// A diffusivity of either dimension.
struct Diffusivity {
  int dimension = 2;
  Array<const Tensor> plane;
  Array<const Tensor3> solid;
  ConstVector factor{};  ///< multiplies it at each node; may be empty

  std::size_t size() const { return dimension == 2 ? plane.size() : solid.size(); }
};
template <class View>
using IfSolidField = std::enable_if_t<std::is_same_v<typename View::non_const_value_type, Tensor3>, int>;
template <class View>
using IfSingle = std::enable_if_t<std::is_same_v<typename View::non_const_value_type, float>, int>;

// nvcc cannot launch a functor whose type is private.
template <class Function, class Place>
struct OnBoundary {
  Function function;
  const int* parts;
  const Place* points;
  const Place* normals;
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
/// View of the wrong size: on every rank if they wait, and otherwise on that rank alone. An empty Input
/// stands for zero where a function says "optional".
///
/// An operator owns work arrays, and its copies share them: use it on one instance at a time. Two
/// operators, even on one Space, are independent.
class Diffusion {
 public:
  /// `diffusivity` has an entry for each node, or for each element in the mesh's order, or just one. The
  /// operator keeps a reference to it, for assembly and output. The first boundary that picks a facet wins;
  /// other facets are insulated. Throws InputError if λ is not positive definite, or a coefficient has the
  /// wrong sign. Waits for `exec`.
  Diffusion(const ExecutionSpace& exec, const Space& space, const Array<const Tensor>& diffusivity,
            const std::vector<Boundary>& boundaries, const Sat& sat = {},
            const DiffusionOptions& options = {});
  /// The same on tetrahedra, with a View of Tensor3.
  template <class View, detail::IfSolidField<View> = 0>
  Diffusion(const ExecutionSpace& exec, const Space& space, const View& diffusivity,
            const std::vector<Boundary>& boundaries, const Sat& sat = {},
            const DiffusionOptions& options = {}) {
    build(exec, space, {3, {}, diffusivity}, boundaries, sat, options);
  }

  /// Replaces λ in place, with no allocation. It waits for `exec` to check λ first, and throws InputError
  /// without changing anything if λ is not positive definite, or now varies where `updatable` was needed.
  void set_diffusivity(const ExecutionSpace& exec, const Array<const Tensor>& diffusivity);
  template <class View, detail::IfSolidField<View> = 0>
  void set_diffusivity(const ExecutionSpace& exec, const View& diffusivity) {
    replace(exec, {3, {}, diffusivity});
  }

  /// y = α K u + β y. y may be u, which on a GPU costs a copy of it, here and below. With β = 0, y is not
  /// read.
  void apply(const ExecutionSpace& exec, Scalar alpha, Input u, Scalar beta, Output y) const;
  void apply(const ExecutionSpace& exec, Input u, Output y) const { apply(exec, 1, u, 0, y); }
  /// The same with Kᵀ.
  void apply_transpose(const ExecutionSpace& exec, Scalar alpha, Input u, Scalar beta, Output y) const;

  /// The same three in single precision, for Views of float. The first call makes rounded copies of the
  /// coefficients, and so allocates and waits. It throws InputError if the build lacks these kernels.
  template <class In, class Out, detail::IfSingle<In> = 0>
  void apply(const ExecutionSpace& exec, Scalar alpha, const In& u, Scalar beta, const Out& y) const {
    apply_single(exec, alpha, u, beta, y, false);
  }
  template <class In, class Out, detail::IfSingle<In> = 0>
  void apply(const ExecutionSpace& exec, const In& u, const Out& y) const {
    apply_single(exec, 1, u, 0, y, false);
  }
  template <class In, class Out, detail::IfSingle<In> = 0>
  void apply_transpose(const ExecutionSpace& exec, Scalar alpha, const In& u, Scalar beta,
                       const Out& y) const {
    apply_single(exec, alpha, u, beta, y, true);
  }
  /// rate = M⁻¹(-K u + (boundary data)), likewise. The values are optional, and are doubles.
  template <class In, class Out, detail::IfSingle<In> = 0>
  void time_derivative(const ExecutionSpace& exec, const In& u, Input boundary_values,
                       const Out& rate) const {
    single_derivative(exec, u, boundary_values, rate);
  }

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
  /// The diagonal of K. It allocates, waits for `exec`, and costs a few applies.
  void diagonal(const ExecutionSpace& exec, Output diagonal) const;
  /// λ∇u at the nodes. The outputs must differ from each other and from u.
  void flux(const ExecutionSpace& exec, Input u, Output along_x, Output along_y) const;
  void flux(const ExecutionSpace& exec, Input u, Output along_x, Output along_y, Output along_z) const;
  /// The scheme's own ∫ n·λ∇u over each of the boundaries, in their order: what it conserves. The values
  /// are optional, and so is `loss`, which gets K u - (boundary data). It allocates, and waits for `exec`.
  std::vector<Scalar> boundary_flux(const ExecutionSpace& exec, Input u, Input boundary_values,
                                    Output loss = {}) const;

  /// Sets a boundary vector to `function(point, normal)` on one of the boundaries, or on all of them.
  template <class Function>
  void evaluate_boundary(const ExecutionSpace& exec, int boundary, const Function& function,
                         Output values) const {
    using Place = detail::PointOf<Function, Point, Point>;
    detail::require_dimension(space().dimension(), detail::dimension_of<Place>, "the functor");
    detail::require_size(values.size(), space().boundary_weights().size(), "the boundary vector");
    detail::OnBoundary<Function, Place> body{function, boundary_parts().data(), nullptr,
                                             nullptr,  values.data(),           boundary};
    if constexpr (detail::dimension_of<Place> == 3) {
      body.points = space().boundary_points3().data();
      body.normals = space().boundary_normals3().data();
    } else {
      body.points = space().boundary_points().data();
      body.normals = space().boundary_normals().data();
    }
    Kokkos::parallel_for("sbpsat::Diffusion::evaluate_boundary",
                         detail::Range(exec, 0, static_cast<int>(values.size())), body);
  }
  template <class Function>
  void evaluate_boundary(const ExecutionSpace& exec, const Function& function, Output values) const {
    evaluate_boundary(exec, detail::all_boundaries, function, values);
  }

  const Space& space() const;
  const Sat& sat() const;
  const SatProperties& properties() const;
  /// After a nonlinear problem has multiplied λ by a factor, these allocate the product, and wait.
  Array<const Tensor> diffusivity() const;
  Array<const Tensor3> diffusivity3() const;  ///< on tetrahedra
  ConstVector mass() const;                   ///< the diagonal of M
  ConstVector inverse_mass() const;           ///< zero in the padding
  /// For each entry of a boundary vector, which of the boundaries it is on, or -1.
  Array<const int> boundary_parts() const;
  /// For each node of the facets in contact, on each side: where it is, and which of the contacts it is on.
  Array<const Point3> contact_points() const;
  Array<const int> contact_parts() const;
  /// How many facets, on all ranks, each boundary has; then, last, how many none has.
  const std::vector<GlobalIndex>& facet_counts() const;
  /// What Mesh::check_boundaries() and check_contacts() found. The constructor throws for what is fatal.
  const std::vector<std::string>& warnings() const;
  /// Those of the warnings that are about a boundary on the axis, or nearly on it.
  const std::vector<SelectionFault>& axis_faults() const;
  /// The greatest ratio of n·λn across a facet, by the elements' means. It allocates, and waits for `exec`.
  double diffusivity_jump(const ExecutionSpace& exec) const;
  /// How often the kernels have run, for any purpose.
  std::int64_t applies() const;

  /// For the library's own use.
  detail::DiffusionData& data() const { return *data_; }
  explicit Diffusion(std::shared_ptr<detail::DiffusionData> data) : data_(std::move(data)) {}

 private:
  void build(const ExecutionSpace& exec, const Space& space, const detail::Diffusivity& diffusivity,
             const std::vector<Boundary>& boundaries, const Sat& sat, const DiffusionOptions& options);
  void replace(const ExecutionSpace& exec, const detail::Diffusivity& diffusivity);
  void apply_single(const ExecutionSpace& exec, Scalar alpha, Span<const float> u, Scalar beta, Span<float> y,
                    bool is_transposed) const;
  void single_derivative(const ExecutionSpace& exec, Span<const float> u, Input boundary_values,
                         Span<float> rate) const;

  std::shared_ptr<detail::DiffusionData> data_;
};

/// Copies a vector to the other precision. It only queues a kernel.
void convert(const ExecutionSpace& exec, Input from, const SingleVector& to);
void convert(const ExecutionSpace& exec, const SingleVector& from, Output to);

}  // namespace sbpsat
