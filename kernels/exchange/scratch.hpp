// The exchange of the fused kernel: one thread's view of its team's scratch memory, which has a row for each
// entry of a trace and then of φ, and a column for each facet.
#pragma once

#include "triangle/facets.hpp"
#include "work.hpp"

namespace sbpsat::kernels {

template <class Shape>
struct ScratchExchange {
  using Number = typename Shape::Number;
  using Lanes = ThreadLanes<Number>;
  using Fused = FusedPasses;
  static constexpr bool keeps_in_registers = true;
  static constexpr int phi_start = Shape::per_facet * Fused::columns;

  Number* scratch;
  Fused::Links links;
  int thread, position;
  bool is_owner;  ///< and not of the fringe
  bool is_coupled;
  mutable Unknowns<Lanes, Shape> values;  ///< the unknowns, and then the volume term

  SBPSAT_INLINE void set_trace(int f, int k, Number value) const { own(f)[k * Fused::columns] = value; }
  SBPSAT_INLINE void set_phi(int f, const Trace<Lanes, Shape>& phi) const {
    repeat<Shape::per_facet>([&](int k) SBPSAT_INLINED { own(f)[phi_start + k * Fused::columns] = phi[k]; });
  }

  /// The places of its own φ, which are free until that is set.
  SBPSAT_INLINE volatile Number* spare(int i) const {
    return own(i / Shape::per_facet) + phi_start + i % Shape::per_facet * Fused::columns;
  }

  SBPSAT_INLINE bool needs_volume() const { return is_owner; }
  SBPSAT_INLINE void set_volume(const Unknowns<Lanes, Shape>& volume) const { values = volume; }
  SBPSAT_INLINE Unknowns<Lanes, Shape> volume() const { return values; }
  /// It leaves zeros, or the fringe's threads would hold u in registers to the end.
  SBPSAT_INLINE Unknowns<Lanes, Shape> take_volume() const {
    const auto taken = values;
    values = {};
    return taken;
  }

  SBPSAT_INLINE void fetch_traces() const {}
  SBPSAT_INLINE void fetch_phi() const {}
  SBPSAT_INLINE Trace<Lanes, Shape> jump(int f) const { return differences(0, f); }
  SBPSAT_INLINE Trace<Lanes, Shape> phi_jump(int f) const { return differences(phi_start, f); }

 private:
  SBPSAT_INLINE unsigned link(int f) const {
    return static_cast<unsigned>(links >> (Fused::link_bits * f)) % (1U << Fused::link_bits);
  }
  SBPSAT_INLINE Number* own(int f) const {
    return scratch + f * Fused::threads + thread / Fused::banks * Fused::banks + link(f) % Fused::banks;
  }
  SBPSAT_INLINE Trace<Lanes, Shape> differences(int start, int f) const {
    const Number *mine = own(f) + start, *other = scratch + link(f) / Fused::banks + start;
    return difference<Shape>(
        is_coupled, [&](int k) SBPSAT_INLINED { return mine[k * Fused::columns]; },
        [&](int k) SBPSAT_INLINED { return other[k * Fused::columns]; });
  }
};

}  // namespace sbpsat::kernels
