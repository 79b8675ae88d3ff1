#pragma once

#include <sbpsat/time.hpp>

namespace sbpsat {

inline constexpr int max_fields = 32;

/// What one pass of Laws reads and writes. All but the factors have one field after another.
template <class Number>
struct LawArrays {
  const Number* u;
  Number* rates;  ///< each field's part of du/dt; may be null for one field that has no source
  /// If these are not null, the fields' values are base + u, and the pass also writes those to `sum`.
  const Number* base = nullptr;
  Number* sum = nullptr;
  Number* factors[max_fields] = {};  ///< of each field's λ; null where none is wanted
};

/// Pointwise laws that are evaluated together, so that the fields are read once. reactions() makes them from
/// a functor.
struct Laws {
  /// Queues the kernels for a time, and leaves the padding zero.
  template <class Number>
  using Pass = std::function<void(const ExecutionSpace&, Scalar, const LawArrays<Number>&)>;

  int count = 1;  ///< of fields
  Pass<Scalar> in_double{};
  Pass<float> in_single{};    ///< without it, steps stay in double precision
  std::uint32_t factors = 0;  ///< bit f: they give field f's factor of λ too

  bool sets_factor(int field) const {
    return in_double && (factors >> static_cast<unsigned>(field)) % 2 == 1;
  }
};

/// What depends on the solution, in a problem that a Diffusion otherwise defines:
///
///     capacity(u) M du/dt = -K(u) u + H (f + source(u)) + (boundary data, and flux(u)).
///
/// Each member may be empty. Each is a function of u at the same node alone; the library finds its slope.
struct Nonlinearity {
  /// Queues the kernels that set `out` from the time and u, and leaves its padding zero.
  using Field = std::function<void(const ExecutionSpace&, Scalar, const ConstVector& u, const Vector& out)>;

  /// A range of u in which a law has a bump or a dip, which a long step could pass over unseen.
  struct Peak {
    Scalar low = 0, high = 0;
    Scalar stride =
        0;  ///< how far u may move within it in one step, at any node: about half of the bump's width
    bool of_flux = false;  ///< it is for the values on the boundary, and not for those at the nodes
  };

  Field diffusivity;  ///< a positive factor of the Diffusion's λ
  /// In place of that λ: the numbers of a Tensor, or of a Tensor3, for one node after another.
  Field tensor;
  Field capacity;  ///< a positive factor of the Diffusion's capacity
  /// ∫ capacity du, from any origin. Steps then conserve it, so no peak of latent heat is passed over.
  Field enthalpy;
  Field source;  ///< a reaction is -reaction(u) u here
  Field flux;    ///< more n·λ∇u on the Neumann and Robin boundaries; its u and `out` are boundary vectors
  std::vector<int>
      radiating{};            ///< the boundaries on which u is an absolute temperature, and so not negative
  std::vector<Peak> peaks{};  ///< of all but the capacity, which has its enthalpy; the same on every rank
  /// Optional, and quicker: `diffusivity`, and `source` over the Diffusion's capacity, in one pass.
  Laws together{};
  /// More conductance on the Diffusion's contacts. Its `out` has an entry for each of contact_points(), and
  /// its u is the mean of the two sides there.
  Field conductance{};
  Scalar absolute_zero = 0;  ///< the least u of a radiating boundary: -273.15 in degrees Celsius
};

inline constexpr Scalar stefan_boltzmann = 5.670374419e-8;  ///< in W/(m² K⁴)

/// The flux that radiation brings. It falls with u everywhere, which keeps an iteration's way clear.
KOKKOS_INLINE_FUNCTION Scalar radiation(Scalar u, Scalar ambient, Scalar emissivity,
                                        Scalar sigma = stefan_boltzmann) {
  return emissivity * sigma * (ambient * ambient * ambient * ambient - u * u * u * (u < 0 ? -u : u));
}

namespace detail {
class NonlinearOperator;

// nvcc cannot launch a functor whose type is private.
template <class Function, class Value, class Place>
struct OfSolution {
  Function function;
  Scalar time;
  const Scalar* u;
  Value* out;
  KOKKOS_FUNCTION void operator()(int index, Place point) const {
    out[index] = function(point, time, u[index]);
  }
};
template <class Function, class Place>
struct OfTrace {
  Function function;
  Scalar time;
  const Scalar* u;
  Scalar* out;
  const int* parts;
  const Point3* points;
  int part;
  KOKKOS_FUNCTION void operator()(int i) const {
    if (parts[i] != part) return;
    if constexpr (dimension_of<Place> == 3) {
      out[i] = function(points[i], time, u[i]);
    } else {
      out[i] = function(Point{points[i].x, points[i].y}, time, u[i]);
    }
  }
};

template <class Function>
Nonlinearity::Field on_facets(const Space& space, const Array<const int>& parts,
                              const Array<const Point3>& points, int part, const Function& function) {
  using Place = PointOf<Function, Point, Scalar, Scalar>;
  require_dimension(space.dimension(), dimension_of<Place>, "the functor");
  return [=](const ExecutionSpace& exec, Scalar time, const ConstVector& u, const Vector& out) {
    Kokkos::parallel_for(
        "sbpsat::Nonlinear::flux", Range(exec, 0, static_cast<int>(out.size())),
        OfTrace<Function, Place>{function, time, u.data(), out.data(), parts.data(), points.data(), part});
  };
}
}  // namespace detail

/// For a member of Nonlinearity but `flux`, from a device functor `function(point, time, u)`. For `tensor`,
/// `Value` is Tensor or Tensor3.
template <class Value = Scalar, class Function>
Nonlinearity::Field of_solution(const Space& space, const Function& function) {
  return [space, function](const ExecutionSpace& exec, Scalar time, const ConstVector& u, const Vector& out) {
    detail::require_size(space.size() * sizeof(Value) / sizeof(Scalar), out.size(), "what the functor gives");
    using Body = detail::OfSolution<Function, Value, detail::PointOf<Function, Point, Scalar, Scalar>>;
    space.for_each_node(exec, space.all_elements(),
                        Body{function, time, u.data(), reinterpret_cast<Value*>(out.data())});
  };
}

/// For Nonlinearity::flux, from such a functor, on one of the boundaries. Call several in turn for several.
template <class Function>
Nonlinearity::Field of_trace(const Diffusion& diffusion, int boundary, const Function& function) {
  return detail::on_facets(diffusion.space(), diffusion.boundary_parts(),
                           diffusion.space().boundary_points3(), boundary, function);
}
/// The same for Nonlinearity::conductance, on one of the contacts.
template <class Function>
Nonlinearity::Field of_contact(const Diffusion& diffusion, int contact, const Function& function) {
  return detail::on_facets(diffusion.space(), diffusion.contact_parts(), diffusion.contact_points(), contact,
                           function);
}

/// A Diffusion with terms that depend on u. Give it to a TimeStepper, or solve its steady problem. Both
/// iterate on coefficients of their own, and at the end set the Diffusion's λ to that of their result. If
/// they throw, it stays as it was. They use that Diffusion's work arrays.
///
/// All functions are collective, and wait for `exec`. They throw RunError, with the place and u, if λ or the
/// capacity is not positive, a term is not finite, or a radiating boundary is below zero.
class Nonlinear {
 public:
  /// Throws InputError if λ depends on u, and the Diffusion is not `updatable`.
  Nonlinear(const ExecutionSpace& exec, const Diffusion& diffusion, const Nonlinearity& terms);

  /// By Newton's method with a line search, after a few Picard steps; each is solved by GMRES with multigrid.
  /// It starts from u; or if that is zero, from the mean Dirichlet value, or else the constant at which the
  /// heat balances. The tolerance is on the estimated error, relative to u. Source and values are optional,
  /// and the time is 0.
  SolverReport solve(const ExecutionSpace& exec, Input source, Input boundary_values, Output u,
                     const SolverOptions& options = {}) const;

  /// Sets the Diffusion's λ and conductances to those of u, for its flux(), functional() and PartInterfaces.
  void update(const ExecutionSpace& exec, Scalar time, Input u) const;
  /// Diffusion::boundary_flux(), with what depends on u. The loss leaves the source out.
  std::vector<Scalar> boundary_flux(const ExecutionSpace& exec, Scalar time, Input u, Input boundary_values,
                                    Output loss = {}) const;

  const Diffusion& diffusion() const;
  detail::NonlinearOperator& data() const { return *data_; }  ///< for the library's own use

 private:
  std::shared_ptr<detail::NonlinearOperator> data_;
};

}  // namespace sbpsat
