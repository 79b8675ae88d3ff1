// The three passes of an apply, for one block: trace, element, finish.
#pragma once

#include "element.hpp"
#include "parts.hpp"

namespace sbpsat::kernels {

template <class Lanes, class Shape>
class BlockPasses {
 public:
  using Real = typename Lanes::Real;
  static constexpr int nodes = Shape::nodes, per_facet = Shape::per_facet;
  static constexpr int phi_row = Shape::facet_nodes, volume_row = 2 * phi_row, slot_rows = volume_row + nodes;

  SBPSAT_INLINE BlockPasses(const Pass& pass, int block, int lane)
      : pass_(pass),
        tables_(*static_cast<const Tables<Shape>*>(pass.tables)),
        info_(pass.blocks[block]),
        block_(block),
        lane_(lane),
        slot_(pass.slots, std::ptrdiff_t{info_.slot} * slot_rows, lane) {}

  SBPSAT_INLINE void trace() const {
    const auto u = vector(pass_.u);
    multiply_extrapolation<Lanes, false>(
        tables_, [&](int j) SBPSAT_INLINED { return u[j]; },
        [](int) SBPSAT_INLINED { return nothing<Real>(); },
        [&](int k, Real sum) SBPSAT_INLINED { slot_.set(k, sum); });
  }

  template <BlockClass Kind, class AtNode>
  SBPSAT_INLINE void element(const AtNode& at_node) const {
    const Rows<Lanes> tensors(pass_.tensors, info_.tensor, lane_);
    const Rows<Lanes, double> volume(slot_.first, volume_row, 0);
    const Facets facets(*this);
    if constexpr (Kind == BlockClass::curved) {
      // At p = 1 a curved mapping can only be quadratic.
      const int modes = Shape::degree == 1 ? Shape::max_modes : pass_.modes;
      const CurvedGeometry<Lanes, Shape> geometry{
          tables_, tensors, {pass_.mapping, info_.mapping, lane_}, modes};
      element_formula(geometry, facets, vector(pass_.u), volume, at_node);
    } else {
      const StraightGeometry<Lanes, Shape, Kind == BlockClass::variable> geometry{tables_, tensors};
      element_formula(geometry, facets, vector(pass_.u), volume, at_node);
    }
  }

  /// A rim block is finished after its patch's own slots are gone. So on facets towards the core it takes the
  /// difference of φ now, and keeps that in place of φ.
  SBPSAT_INLINE void settle_rim() const {
    repeat<3, false>([&](int f) SBPSAT_INLINED {
      // Another thread may be writing a neighbour that is not in the core, so those lanes read this slot.
      const auto index = Lanes::load(across(f)), is_core = index >= pass_.shared_size,
                 safe = is_core ? index : info_.slot * slot_rows * Lanes::width;
      Real difference[per_facet];
      differences(phi_row, f, reinterpret_cast<const int*>(&safe), difference);
      repeat<per_facet>([&](int k) SBPSAT_INLINED {
        const int row = phi_row + f * per_facet + k;
        slot_.set(row, Lanes::choose(is_core, difference[k], slot_[row]));
      });
    });
  }

  SBPSAT_INLINE void finish(const Update& update) const {
    Real difference[Shape::facet_nodes], r[nodes];
    repeat<3>([&](int f) SBPSAT_INLINED { differences(phi_row, f, across(f), &difference[f * per_facet]); });
    if constexpr (Lanes::simd) {
      if (is_rim()) {
        repeat<Shape::facet_nodes>([&](int k) SBPSAT_INLINED {
          difference[k] = Lanes::choose(Lanes::load(across(k / per_facet)) >= pass_.shared_size,
                                        slot_[phi_row + k], difference[k]);
        });
      }
    }
    const auto each = [](const auto& body) SBPSAT_INLINED { repeat<nodes>(body); };
    each([&](int i) SBPSAT_INLINED { r[i] = slot_[volume_row + i]; });
    if (__builtin_expect(pass_.coupling == Coupling::reflected, 0))
      each([&](int i) SBPSAT_INLINED { r[i] = Real{}; });
    multiply_extrapolation<Lanes, true>(
        tables_, [&](int k) SBPSAT_INLINED { return difference[k]; },
        [&](int i) SBPSAT_INLINED { return r[i]; }, [&](int i, Real sum) SBPSAT_INLINED { r[i] = sum; });
    const auto u = vector(pass_.u);
    if (update.reaction != nullptr)
      each([&, reaction = vector(update.reaction)](int i) SBPSAT_INLINED { r[i] += reaction[i] * u[i]; });
    if (update.shift != 0)
      each([&, mass = vector(update.mass)](int i) SBPSAT_INLINED { r[i] += update.shift * mass[i] * u[i]; });
    if (update.rhs != nullptr) each([&, rhs = vector(update.rhs)](int i) SBPSAT_INLINED { r[i] -= rhs[i]; });
    if (update.factor != nullptr) solve_block<Lanes>(update.factor, block_, lane_, r);
    if (update.element_scale != nullptr && info_.uniform_mass) {
      const Real scale = update.alpha * Rows<Lanes>(update.element_scale, block_, lane_)[0];
      each([&](int i) SBPSAT_INLINED { r[i] *= scale * tables_.fast().inverse_weights[i]; });
    } else if (update.scale != nullptr) {
      each([&, scale = vector(update.scale)](int i) SBPSAT_INLINED { r[i] *= update.alpha * scale[i]; });
    } else {
      each([&](int i) SBPSAT_INLINED { r[i] *= update.alpha; });
    }
    SBPSAT_ROLLED
    for (int t = 0; t < update.terms.count; ++t)
      each([&, factor = update.terms.factors[t], term = vector(update.terms.vectors[t])](int i)
               SBPSAT_INLINED { r[i] += factor * term[i]; });
    each([&, out = vector(update.out)](int i) SBPSAT_INLINED { out.set(i, r[i]); });
  }

 private:
  /// The element formula's view of the facets.
  class Facets {
   public:
    SBPSAT_INLINE explicit Facets(const BlockPasses& block)
        : block_(block),
          sat_(block.pass_.sat),
          s_(rows(sat_.s)),
          minus_t_(rows(sat_.minus_t)),
          p_(rows(sat_.p)),
          omega_(rows(sat_.omega)),
          c_(sat_.c),
          tau_rows_(
              sat_.tau == nullptr ? 0 : sat_.tau_offsets[block.block_ + 1] - sat_.tau_offsets[block.block_]) {
    }

    SBPSAT_INLINE Real s(int f) const { return s_[f]; }
    SBPSAT_INLINE Real minus_t(int f) const { return minus_t_[f]; }
    SBPSAT_INLINE Real p(int f) const { return p_[f]; }
    SBPSAT_INLINE Real omega(int f) const { return omega_[f]; }
    SBPSAT_INLINE double c() const { return c_; }
    SBPSAT_INLINE bool is_wide() const { return c_ != 0; }
    SBPSAT_INLINE void jumps(int f, Real* out) const { block_.differences(0, f, block_.across(f), out); }

    /// φ starts as τ B j. It waits in its slot, which spares the registers.
    SBPSAT_INLINE void start_phi(int f, const Real* jump) const {
      if (tau_rows_ == 0) return;
      const Rows<Lanes> tau(sat_.tau, sat_.tau_offsets[block_.block_], block_.lane_);
      repeat<per_facet>([&](int k) SBPSAT_INLINED {
        block_.slot_.set(
            phi_row + f * per_facet + k,
            block_.tables_.fast().facet_weights[k] * tau[tau_rows_ == 3 ? f : f * per_facet + k] * jump[k]);
      });
    }

    SBPSAT_INLINE void finish_phi(int f, int k, Real value) const {
      const int row = phi_row + f * per_facet + k;
      block_.slot_.set(row, tau_rows_ == 0 ? value : value + block_.slot_[row]);
    }

   private:
    SBPSAT_INLINE Rows<Lanes> rows(SatRows::PerFacet each) const {
      return {each.values, block_.block_ * each.stride, block_.lane_};
    }

    const BlockPasses& block_;
    const SatRows& sat_;
    Rows<Lanes> s_, minus_t_, p_, omega_;
    double c_;
    int tau_rows_;
  };

  template <class Value>
  SBPSAT_INLINE Rows<Lanes, Value> vector(Value* values) const {
    return {values, block_ * nodes, lane_};
  }

  SBPSAT_INLINE bool is_rim() const {
    return !Lanes::simd || info_.slot * slot_rows * Lanes::width < pass_.shared_size;
  }
  SBPSAT_INLINE const int* across(int f) const {
    return pass_.neighbours + (3 * block_ + f) * Lanes::width + lane_;
  }

  /// This side's values on a facet minus the neighbour's, which sees the facet's nodes in reverse order.
  SBPSAT_INLINE void differences(int first_row, int f, const int* neighbour, Real* out) const {
    const auto index = Lanes::offsets(neighbour);
    const auto own = [&](int k) SBPSAT_INLINED { return slot_[first_row + f * per_facet + k]; };
    const auto other = [&](int k) SBPSAT_INLINED {
      return Lanes::gather(pass_.slots + (first_row + per_facet - 1 - k) * Lanes::width, index);
    };
    if (__builtin_expect(pass_.coupling == Coupling::full, 1)) {
      repeat<per_facet>([&](int k) SBPSAT_INLINED { out[k] = own(k) - other(k); });
    } else {
      repeat<per_facet>(
          [&](int k) SBPSAT_INLINED { out[k] = pass_.coupling == Coupling::own ? own(k) : -other(k); });
    }
  }

  const Pass& pass_;
  const Tables<Shape>& tables_;
  const Block info_;
  const std::ptrdiff_t block_;
  const int lane_;
  const Rows<Lanes, double> slot_;
};

}  // namespace sbpsat::kernels
