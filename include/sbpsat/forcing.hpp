#pragma once

#include <sbpsat/diffusion.hpp>

#include <functional>
#include <vector>

namespace sbpsat {

/// The source f and the boundary values g of an unsteady problem: the sum of all that is given.
struct Forcing {
  static constexpr int max_terms = 6;

  /// amplitude(t) times fixed Views. This is the fast form: it is fused into the operator's last pass.
  struct Term {
    std::function<Scalar(Scalar)> amplitude;  ///< called on the host; empty for 1
    ConstVector source;                       ///< may be empty
    ConstVector boundary;                     ///< a boundary vector; may be empty
  };
  /// Fills a vector, which starts as zeros or as it left it, for a time. Times may come in any order.
  using Field = std::function<void(const ExecutionSpace&, Scalar, const Vector&)>;

  std::vector<Term> terms;  ///< at most max_terms, and as many on every rank
  Field source;             ///< may be empty
  Field boundary;           ///< may be empty

  // A method sees the forcing only where it samples it. These say where to look, and need no order. A forcing
  // that depends on time and states none of the first three gets a warning, unless the step is limited.
  std::vector<Scalar> breaks{};  ///< times of jumps and kinks; no step passes over one
  std::vector<Scalar> peaks{};   ///< times at which a smooth pulse is on; a step over one is tested there
  bool is_described = false;     ///< those two lists are complete, even if empty
  /// For fields with a jump or a kink that moves, which no step can end on: how closely to follow them, in
  /// the mean and relative to their size. With 0 they are followed at every node, to the tolerance in time.
  Scalar field_tolerance = 0;
};

namespace detail {
template <class Function>
struct AtTime {
  Function function;
  Scalar time;
  template <class... Place>
  KOKKOS_FUNCTION std::enable_if_t<std::is_invocable_v<const Function&, Place..., Scalar>, Scalar> operator()(
      Place... place) const {
    return function(place..., time);
  }
};
}  // namespace detail

/// For Forcing::source, from a device functor `function(point, time)`.
template <class Function>
Forcing::Field source_field(const Space& space, const Function& function) {
  return [space, function](const ExecutionSpace& exec, Scalar time, const Vector& out) {
    space.evaluate(exec, detail::AtTime<Function>{function, time}, out);
  };
}

/// For Forcing::boundary, from a device functor `function(point, normal, time)`, on all boundaries.
template <class Function>
Forcing::Field boundary_field(const Diffusion& diffusion, const Function& function) {
  return [diffusion, function](const ExecutionSpace& exec, Scalar time, const Vector& out) {
    diffusion.evaluate_boundary(exec, detail::AtTime<Function>{function, time}, out);
  };
}

}  // namespace sbpsat
