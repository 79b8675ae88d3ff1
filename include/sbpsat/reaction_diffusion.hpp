// Several fields on one Space, which react at each node.
#pragma once

#include <sbpsat/nonlinear.hpp>

#include <optional>

namespace sbpsat {

/// One field u of the system
///
///     capacity(all) du/dt = M⁻¹(-K(all) u + H f + (boundary data, and flux(all))) + rate(all),
///
/// where "all" is the values of every field at the same node.
struct Field {
  std::string name;
  /// K and M. Without it the field only reacts, and costs no apply.
  std::optional<Diffusion> diffusion{};
  /// f and the boundary values, which need a Diffusion. Its breaks and peaks must cover the laws too.
  Forcing forcing{};
  /// As in Nonlinearity, but their u has all fields, one after another: vectors of the Space, or for the flux
  /// boundary vectors. Each may be empty. of_fields() makes one from a functor.
  Nonlinearity::Field diffusivity{}, tensor{}, capacity{}, flux{};
  std::vector<int> radiating{};
  Nonlinearity::Field conductance{};  ///< its u has the means of all fields on this one's contacts
  Scalar absolute_zero = 0;
};

namespace detail {
class FieldSystem;

// nvcc cannot launch a functor whose type is private.
template <int Count, class Function, class Number>
struct Reacting {
  /// A functor that cannot take floats gets doubles.
  using Own = std::conditional_t<std::is_invocable_v<Function, Number, const Number*, Number*> ||
                                     std::is_invocable_v<Function, Point, Number, const Number*, Number*> ||
                                     std::is_invocable_v<Function, Point3, Number, const Number*, Number*>,
                                 Number, Scalar>;
  Function function;
  Own time;
  const Number *u, *base;
  Number *sum, *rates;
  std::ptrdiff_t size;

  template <class... Place>
  KOKKOS_FUNCTION void operator()(int index, Place... point) const {
    Own values[Count], results[Count] = {};
    for (int f = 0; f < Count; ++f) {
      const std::ptrdiff_t at = f * size + index;
      values[f] = base == nullptr ? u[at] : sum[at] = base[at] + u[at];
    }
    function(point..., time, static_cast<const Own*>(values), static_cast<Own*>(results));
    for (int f = 0; f < Count; ++f) rates[f * size + index] = static_cast<Number>(results[f]);
  }
};
template <class Body, class Place>
struct WithPoint {
  Body body;
  KOKKOS_FUNCTION void operator()(int index, Place point) const { body(index, point); }
};
/// The entries from `first` on, but for the padding.
template <class Body>
struct WithoutPadding {
  Body body;
  int first, lanes, filled;
  KOKKOS_FUNCTION void operator()(int i) const {
    if (i % lanes < filled) body(first + i);
  }
};

template <int Count, class Number, class Function>
Laws::Pass<Number> reacting(const Space& space, const Function& function) {
  return [space, function](const ExecutionSpace& exec, Scalar time, const LawArrays<Number>& arrays) {
    using Body = Reacting<Count, Function, Number>;
    const Body body{function,     static_cast<typename Body::Own>(time),    arrays.u, arrays.base, arrays.sum,
                    arrays.rates, static_cast<std::ptrdiff_t>(space.size())};
    if constexpr (std::is_invocable_v<Function, Scalar, const Scalar*, Scalar*>) {
      const int filled = space.elements() % space.lanes(),
                whole = (space.elements() - filled) * space.nodes_per_element();
      Kokkos::parallel_for("sbpsat::reactions", Range(exec, 0, whole), body);
      if (filled > 0)
        Kokkos::parallel_for("sbpsat::reactions", Range(exec, 0, space.lanes() * space.nodes_per_element()),
                             WithoutPadding<Body>{body, whole, space.lanes(), filled});
    } else {
      using Place = PointOf<Function, Point, Scalar, const Scalar*, Scalar*>;
      space.for_each_node(exec, space.all_elements(), WithPoint<Body, Place>{body});
    }
  };
}

template <int Count, class Function, class Value, class Place>
struct OfFields {
  Function function;
  Scalar time;
  const Scalar* u;
  Value* out;
  std::ptrdiff_t size;
  KOKKOS_FUNCTION void operator()(int index, Place point) const {
    Scalar values[Count];
    for (int f = 0; f < Count; ++f) values[f] = u[f * size + index];
    out[index] = function(point, time, static_cast<const Scalar*>(values));
  }
};
}  // namespace detail

/// The reactions of `Count` fields, from one device functor `function(time, u, rates)`, or `function(point,
/// time, u, rates)`. It reads a node's values from `const Scalar* u`, and sets their du/dt in `Scalar*
/// rates`, which start as zeros. It is never called for the padding. If it takes pointers to float too, as a
/// template does, steps in single precision call it with those.
template <int Count, class Function>
Laws reactions(const Space& space, const Function& function) {
  return {Count, detail::reacting<Count, Scalar>(space, function),
          detail::reacting<Count, float>(space, function)};
}

/// For a Field's diffusivity, tensor or capacity, from a device functor `function(point, time, u)` with a
/// `const Scalar* u`. For the tensor, `Value` is Tensor or Tensor3.
template <int Count, class Value = Scalar, class Function>
Nonlinearity::Field of_fields(const Space& space, const Function& function) {
  return [space, function](const ExecutionSpace& exec, Scalar time, const ConstVector& u, const Vector& out) {
    detail::require_size(u.size(), Count * space.size(), "the fields of the functor");
    detail::require_size(space.size() * sizeof(Value) / sizeof(Scalar), out.size(), "what the functor gives");
    using Body =
        detail::OfFields<Count, Function, Value, detail::PointOf<Function, Point, Scalar, const Scalar*>>;
    space.for_each_node(exec, space.all_elements(),
                        Body{function, time, u.data(), reinterpret_cast<Value*>(out.data()),
                             static_cast<std::ptrdiff_t>(space.size())});
  };
}

/// Up to max_fields fields with their reactions. Give it to a TimeStepper, or solve its steady problem. Its
/// vectors have one field after another, each a vector of the Space. Tolerances hold for each field, relative
/// to its own norm. The rules are those of Nonlinear; and copies share their data.
class ReactionDiffusion {
 public:
  /// `laws` may be empty. Throws InputError for no field or too many, a name that is given twice, and a
  /// Diffusion of another Space.
  ReactionDiffusion(const ExecutionSpace& exec, const Space& space, std::vector<Field> fields,
                    Laws laws = {});

  const Space& space() const;
  const std::vector<Field>& fields() const;
  /// Zeros for all fields.
  Vector vector(const std::string& label) const;
  /// One field of such a vector. It shares the memory.
  Vector part(const Vector& all, int field) const;

  /// The steady state that implicit steps of growing length lead to from u, with the forcing at time 0. So a
  /// sum that the problem conserves keeps its value. Of the options it reads the tolerance, the most
  /// iterations and the monitor. Throws RunError if the steps do not settle.
  SolverReport solve(const ExecutionSpace& exec, Output u, const SolverOptions& options = {}) const;

  /// Sets each Diffusion's λ to that of u.
  void update(const ExecutionSpace& exec, Scalar time, Input u) const;
  /// Diffusion::boundary_flux() of a field that diffuses, with what depends on u.
  std::vector<Scalar> boundary_flux(const ExecutionSpace& exec, int field, Scalar time, Input u,
                                    Input boundary_values, Output loss = {}) const;
  /// The sum over the fields.
  std::int64_t applies() const;

  detail::FieldSystem& data() const { return *data_; }  ///< for the library's own use

 private:
  std::shared_ptr<detail::FieldSystem> data_;
};

}  // namespace sbpsat
