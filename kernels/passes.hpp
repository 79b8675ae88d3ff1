// The three passes of an apply, for one block: trace, element, finish.
#pragma once

#include "element.hpp"
#include "geometry.hpp"
#include "interface.hpp"

namespace sbpsat::kernels {

/// values <- L⁻ᵀ L⁻¹ values.
template <class Lanes, int Nodes>
SBPSAT_INLINE void solve_block(const float* factors, std::ptrdiff_t block, int lane,
                               typename Lanes::Real (&values)[Nodes]) {
  using Real = typename Lanes::Real;
  const Rows<Lanes, const float> factor(factors, block * (Nodes * (Nodes + 1) / 2), lane);
  Real result[Nodes];
  repeat<Nodes>([&](int i) SBPSAT_INLINED {
    Real row[Nodes], sum = nothing<Real>();
    repeat<Nodes>([&](int j) SBPSAT_INLINED {
      if (j > i) return;
      row[j] = factor[i * (i + 1) / 2 + j];
      sum += row[j] * values[j];
    });
    result[i] = nothing<Real>();
    repeat<Nodes>([&](int j) SBPSAT_INLINED {
      if (j <= i) result[j] += row[j] * sum;
    });
  });
  repeat<Nodes>([&](int i) SBPSAT_INLINED { values[i] = result[i]; });
}

template <class Lanes, class Shape>
class BlockPasses {
 public:
  using Real = typename Lanes::Real;
  static constexpr int nodes = Shape::nodes, per_facet = Shape::per_facet;
  static constexpr int phi_row = Shape::facet_nodes, volume_row = 2 * phi_row, slot_rows = volume_row + nodes;

  /// `shift` is where this thread's own slots start, beyond the shared ones.
  SBPSAT_INLINE BlockPasses(const Pass& pass, int block, int lane, int shift)
      : pass_(pass),
        tables_(*static_cast<const Tables<Shape>*>(pass.tables)),
        info_(pass.blocks[block]),
        block_(block),
        lane_(lane),
        shift_(shift),
        slot_(pass.slots + (is_rim() ? 0 : shift), std::ptrdiff_t{info_.slot} * slot_rows, lane) {}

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
      const CurvedGeometry<Lanes, Shape> geometry{
          tables_, tensors, {pass_.mapping, info_.mapping, lane_}, pass_.modes};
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
      const auto index = across(f), is_core = index >= pass_.shared_size;
      Real difference[per_facet];
      differences(phi_row, f, is_core ? index : pass_.shared_size, difference);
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
          difference[k] =
              Lanes::choose(across(k / per_facet) >= pass_.shared_size, slot_[phi_row + k], difference[k]);
        });
      }
    }
    const bool has_volume = pass_.coupling != Coupling::reflected;
    multiply_extrapolation<Lanes, true>(
        tables_, [&](int k) SBPSAT_INLINED { return difference[k]; },
        [&](int i) SBPSAT_INLINED { return has_volume ? slot_[volume_row + i] : Real{}; },
        [&](int i, Real sum) SBPSAT_INLINED { r[i] = sum; });
    const auto each = [](const auto& body) SBPSAT_INLINED { repeat<nodes>(body); };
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
  SBPSAT_INLINE typename Lanes::Index across(int f) const {
    return Lanes::load(pass_.neighbours + (3 * block_ + f) * Lanes::width + lane_);
  }

  /// This side's values on a facet minus the neighbour's, which sees the facet's nodes in reverse order.
  SBPSAT_INLINE void differences(int first_row, int f, typename Lanes::Index neighbour, Real* out) const {
    const auto index = Lanes::locate(neighbour, pass_.shared_size, shift_);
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
  const int lane_, shift_;
  const Rows<Lanes, double> slot_;
};

/// The operations that need no neighbour.
template <class Lanes, class Shape>
SBPSAT_INLINE void apply_part(const Part& part, std::ptrdiff_t block, int lane) {
  using Real = typename Lanes::Real;
  constexpr int nodes = Shape::nodes;
  const auto& tables = *static_cast<const Tables<Shape>*>(part.tables);
  const Rows<Lanes> in(
      part.in, block * (part.kind == Part::Kind::extrapolate_transpose ? Shape::facet_nodes : nodes), lane);
  const Rows<Lanes, double> out(
      part.out, block * (part.kind == Part::Kind::extrapolate ? Shape::facet_nodes : nodes), lane);
  const auto input = [&](int j) SBPSAT_INLINED { return in[j]; };
  const auto start = [](int) SBPSAT_INLINED { return Real{}; };
  const auto finish = [&](int i, Real sum) SBPSAT_INLINED { out.set(i, sum); };
  if (part.kind == Part::Kind::extrapolate) {
    multiply_extrapolation<Lanes, false>(tables, input, start, finish);
  } else if (part.kind == Part::Kind::extrapolate_transpose) {
    multiply_extrapolation<Lanes, true>(tables, input, start, finish);
  } else if (part.kind == Part::Kind::block_solve) {
    Real values[nodes];
    repeat<nodes>([&](int i) SBPSAT_INLINED { values[i] = part.alpha * in[i]; });
    solve_block<Lanes>(part.factor, block, lane, values);
    repeat<nodes>([&](int i) SBPSAT_INLINED { out.set(i, values[i]); });
  } else {
    const int first = part.mapping_offsets[block], modes = (part.mapping_offsets[block + 1] - first) / 2 - 1;
    const Rows<Lanes> weights(part.weights, block * nodes, lane);
    const Rows<Lanes, double> out_y(part.out_y, block * nodes, lane);
    Vec<Real> field[nodes];
    CurvedGeometry<Lanes, Shape>{tables, weights, {part.mapping, first, lane}, modes}.weak_gradient(in,
                                                                                                    field);
    repeat<nodes, Lanes::unroll_all>([&](int i) SBPSAT_INLINED {
      const Real inverse = 1.0 / (weights[i] > 0 ? weights[i] : Real{} + 1);  // padding has no weight
      out.set(i, inverse * field[i].x);
      out_y.set(i, inverse * field[i].y);
    });
  }
}

}  // namespace sbpsat::kernels
