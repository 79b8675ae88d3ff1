// The three passes, for one block.
#pragma once

#include "coefficients.hpp"
#include "cpu/interface.hpp"
#include "cpu/simd_lanes.hpp"

namespace sbpsat::kernels::cpu {

template <class Shape>
class BlockPasses {
 public:
  using Lanes = SimdLanes;
  using Real = Lanes::Real;
  static constexpr int per_facet = Shape::per_facet, phi_row = Shape::facet_nodes, own_row = 2 * phi_row;

  SBPSAT_INLINE BlockPasses(const Pass& pass, const Slots& slots, int block)
      : pass_(pass),
        coupling_(pass.coupling),
        values_(slots.values),
        neighbours_(slots.neighbours + std::ptrdiff_t{block} * Shape::facets * Lanes::width),
        slot_(slots.values + slots.starts[block], 0, 0),
        block_(block) {}

  /// Unknowns that have changed their basis wait in the slot.
  template <class Element>
  SBPSAT_INLINE void trace() const {
    const Tables<Shape>& tables = tables_at<Shape>(pass_.tables);
    const auto u = Element::from_nodes(tables, load_nodes<Lanes, Shape>(pass_.u, block_, 0));
    if constexpr (Element::is_modal) store(own_row, u);
    const auto traces = Element::traces(tables, u);
    repeat<Shape::facets>([&](int f) SBPSAT_INLINED { store(f * per_facet, traces[f]); });
  }

  /// `at_step` is called with 0 to 2 × facets - 1, at points spread over the work.
  template <ElementClass Class, class AtStep>
  SBPSAT_INLINE void element(const AtStep& at_step) const {
    const auto algebra = algebra_of<Lanes, Shape, Class>(pass_, block_, 0);
    element_formula(
        algebra, TriangleSat<Lanes, Shape>(pass_, block_, 0), Facets<AtStep>{*this, at_step},
        algebra.is_modal ? load<Shape::nodes>(own_row) : load_nodes<Lanes, Shape>(pass_.u, block_, 0));
  }

  /// A rim block is finished after its patch's own slots are gone. So on facets towards the core it takes the
  /// difference of φ now, and keeps that in place of φ.
  SBPSAT_INLINE void settle_rim(int shared_size) const {
    SBPSAT_ROLLED
    for (int f = 0; f < Shape::facets; ++f) {
      // Another thread may be writing a neighbour that is not in the core, so those lanes read this slot.
      const auto index = Lanes::load(neighbours_ + f * Lanes::width), is_core = index >= shared_size,
                 safe = is_core ? index : static_cast<int>(slot_.first - values_);
      store(phi_row + f * per_facet,
            choose(is_core, differences(phi_row, f, reinterpret_cast<const int*>(&safe)),
                   load<per_facet>(phi_row + f * per_facet)));
    }
  }

  /// The block's part of K u. `shared_size` is given for a rim block, and otherwise 0.
  template <class Element>
  SBPSAT_INLINE Unknowns<Lanes, Shape> gather(int shared_size) const {
    return Element::to_nodes(tables_at<Shape>(pass_.tables), load<Shape::nodes>(own_row),
                             [&](int f) SBPSAT_INLINED {
                               const auto found = differences(phi_row, f, neighbours_ + f * Lanes::width);
                               if (__builtin_expect(shared_size == 0, 1)) return found;
                               return choose(Lanes::load(neighbours_ + f * Lanes::width) >= shared_size,
                                             load<per_facet>(phi_row + f * per_facet), found);
                             });
  }

  SBPSAT_INLINE void drop_volume() const { store(own_row, Unknowns<Lanes, Shape>{}); }

 private:
  template <class AtStep>
  struct Facets {
    const BlockPasses& block;
    const AtStep& at_step;

    SBPSAT_INLINE Trace<Lanes, Shape> jump(int f) const {
      at_step(f);
      return block.differences(0, f, block.neighbours_ + f * Lanes::width);
    }
    SBPSAT_INLINE void set_phi(int f, const Trace<Lanes, Shape>& phi) const {
      at_step(Shape::facets + f);
      block.store(phi_row + f * per_facet, phi);
    }
    static constexpr bool needs_volume() { return true; }
    SBPSAT_INLINE void set_volume(const Unknowns<Lanes, Shape>& volume) const {
      block.store(own_row, volume);
    }
  };

  template <int Count>
  SBPSAT_INLINE Values<Real, Count> load(int first_row) const {
    return generate<Count>([&](int i) SBPSAT_INLINED { return slot_[first_row + i]; });
  }
  template <int Count>
  SBPSAT_INLINE void store(int first_row, const Values<Real, Count>& values) const {
    repeat<Count>([&](int i) SBPSAT_INLINED { slot_.set(first_row + i, values[i]); });
  }
  static SBPSAT_INLINE Trace<Lanes, Shape> choose(Lanes::Index condition, const Trace<Lanes, Shape>& yes,
                                                  const Trace<Lanes, Shape>& no) {
    return generate<per_facet>([&](int k) SBPSAT_INLINED { return Lanes::choose(condition, yes[k], no[k]); });
  }

  SBPSAT_INLINE Trace<Lanes, Shape> differences(int first_row, int f, const int* neighbour) const {
    const auto index = Lanes::offsets(neighbour);
    return difference<Shape>(
        coupling_, [&](int k) SBPSAT_INLINED { return slot_[first_row + f * per_facet + k]; },
        [&](int k) SBPSAT_INLINED { return Lanes::gather(values_ + (first_row + k) * Lanes::width, index); });
  }

  const Pass& pass_;
  const Coupling coupling_;
  const double* const values_;
  const int* const neighbours_;
  const Rows<Lanes, double> slot_;
  const int block_;
};

}  // namespace sbpsat::kernels::cpu
