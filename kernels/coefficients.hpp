// Finds a triangle's algebra and its SAT's numbers in the operator's arrays.
#pragma once

#include "element/curved.hpp"
#include "element/formula.hpp"
#include "element/modal.hpp"
#include "sat_numbers.hpp"
#include "update.hpp"

namespace sbpsat::kernels {

template <class Lanes, class Shape, ElementClass Class>
using Algebra = std::conditional_t<
    Class == ElementClass::curved, CurvedElement<Lanes, Shape>,
    std::conditional_t<Class == ElementClass::constant && Shape::is_omega, ModalElement<Lanes, Shape>,
                       StraightElement<Lanes, Shape, Class == ElementClass::variable>>>;

template <class Shape>
SBPSAT_INLINE const Tables<Shape>& tables_at(const void* tables) {
  return *static_cast<const Tables<Shape>*>(tables);
}

template <class Lanes, class Shape, ElementClass Class>
SBPSAT_INLINE Algebra<Lanes, Shape, Class> algebra_of(const Pass& pass, int block, int lane) {
  const Tables<Shape>& tables = tables_at<Shape>(pass.tables);
  const Block& info = pass.blocks[block];
  const Rows<Lanes> tensors(pass.tensors, info.tensor[static_cast<int>(Class)], lane);
  if constexpr (Class == ElementClass::curved) {
    // At p = 1 a curved mapping can only be quadratic.
    const int modes = Shape::degree == 1 ? Shape::max_modes : pass.modes;
    return {{},      tables,
            tensors, {pass.mapping, info.mapping, lane},
            modes,   info.kind == Class ? modes : Shape::dimension};
  } else if constexpr (Algebra<Lanes, Shape, Class>::is_modal) {
    return {tables, tensors};
  } else {
    return {{}, tables, tensors};
  }
}

template <class Lanes, class Shape>
SBPSAT_INLINE Unknowns<Lanes, Shape> load_nodes(const double* vector, std::ptrdiff_t block, int lane) {
  const Rows<Lanes> rows(vector, block * Shape::nodes, lane);
  return generate<Shape::nodes>([&](int i) SBPSAT_INLINED { return rows[i]; });
}

template <class Lanes, class Shape>
class TriangleSat : public SatNumbers<Lanes, Shape::facets> {
 public:
  SBPSAT_INLINE TriangleSat(const Pass& pass, std::ptrdiff_t block, int lane)
      : SatNumbers<Lanes, Shape::facets>(pass, block, lane), tables_(tables_at<Shape>(pass.tables)) {}

  /// phi + τ B jump
  SBPSAT_INLINE Trace<Lanes, Shape> add_tau(int f, const Trace<Lanes, Shape>& jump,
                                            const Trace<Lanes, Shape>& phi) const {
    const Rows<Lanes> tau = this->tau();
    if constexpr (Shape::is_omega)  // its facets' basis is orthonormal in B̂
      if (this->tau_is_by_facet())
        return generate<Shape::per_facet>([&](int k) SBPSAT_INLINED { return phi[k] + tau[f] * jump[k]; });
    const auto values = to_points<Lanes>(tables_, jump);
    const auto term =
        from_points<Lanes>(tables_, generate<Shape::per_facet>([&](int k) SBPSAT_INLINED {
                             return tables_.fast().facet_weights[k] *
                                    tau[this->tau_is_by_facet() ? f : f * Shape::per_facet + k] * values[k];
                           }));
    return generate<Shape::per_facet>([&](int k) SBPSAT_INLINED { return phi[k] + term[k]; });
  }

 private:
  const Tables<Shape>& tables_;
};

/// This side's values less the neighbour's, or the part of that which the coupling keeps.
template <class Shape, class Own, class Other>
SBPSAT_INLINE auto difference(Coupling coupling, const Own& own, const Other& other) {
  if (__builtin_expect(coupling == Coupling::full, 1)) return across<Shape>(own, other);
  if (coupling == Coupling::own) return generate<Shape::per_facet>(own);
  return across<Shape>([](int) SBPSAT_INLINED { return Zero{}; }, other);
}

template <class Lanes, class Shape>
SBPSAT_INLINE void apply_update(const Pass& pass, const Update& update, std::ptrdiff_t block, int lane,
                                Unknowns<Lanes, Shape> r) {
  update_rows<Lanes, Shape::nodes>(
      pass, update, block, lane, r, [](const auto& body) SBPSAT_INLINED { repeat<Shape::nodes>(body); },
      [&]() SBPSAT_INLINED { r = solve_block<Lanes>(update.factor, block, lane, r); },
      [&](int i) SBPSAT_INLINED { return tables_at<Shape>(pass.tables).fast().inverse_weights[i]; });
}

}  // namespace sbpsat::kernels
