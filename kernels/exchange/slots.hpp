// The exchange of a CPU, whose passes meet in memory. A block's slot has its traces, its φ, and then its
// unknowns or its volume term.
#pragma once

#include "tetrahedron/nodal.hpp"
#include "triangle/facets.hpp"

namespace sbpsat::kernels {

template <class Shape>
using TablesOf = std::conditional_t<Shape::dimension == 2, Tables<Shape>, tetrahedra::Tables<Shape>>;

/// SIMD lanes fetch all of a tetrahedron's differences at once, to rows [point][facet]. They read each
/// neighbour in that one's order, and then orient it by choosing among the rows: an index for each lane would
/// cost four times the instructions.
template <class Lanes, class Shape, class Number>
__attribute__((noinline)) void fetch_differences(const Job<Number>& job, const Number* own,
                                                 std::ptrdiff_t block, int first_row,
                                                 typename Lanes::Real* __restrict out) {
  constexpr int width = Lanes::width, facets = Shape::facets, points = Shape::per_facet;
  const Slots<Number> slots = job.slots;
  const bool is_coupled = job.op.is_coupled;
  const Number* values = slots.values + first_row * width;
  SBPSAT_ROLLED
  for (int f = 0; f < facets; ++f) {
    const Rows<Lanes> mine(own, f * points, 0);
    if (!is_coupled) {
      repeat<points>([&](int k) SBPSAT_INLINED { out[facets * k + f] = mine[k]; });
      continue;
    }
    const std::ptrdiff_t link = (block * facets + f) * width;
    const auto others = generate<width>(
        [&](int lane) SBPSAT_INLINED { return Lanes::fresh(values + slots.neighbours[link + lane]); });
    const auto stored = generate<points>([&](int k) SBPSAT_INLINED {
      return Lanes::gather([&](int lane) SBPSAT_INLINED { return others[lane] + k * width; });
    });
    const auto has = [&](int bit) SBPSAT_INLINED { return Lanes::has_bit(slots.orientations + link, bit); };
    const auto swapped = generate<points>([&, is_odd = has(1)](int k) SBPSAT_INLINED {
      return is_odd ? stored[Shape::facing[1][k]] : stored[k];
    });
    repeat<points>([&, has_2 = has(2), has_4 = has(4)](int k) SBPSAT_INLINED {
      out[facets * k + f] = mine[k] - (has_4   ? swapped[Shape::facing[4][k]]
                                       : has_2 ? swapped[Shape::facing[2][k]]
                                               : swapped[k]);
    });
  }
}

template <class Element>
class SlotExchange {
 public:
  using Lanes = typename Element::Lanes;
  using Shape = typename Element::Shape;
  using Number = typename Lanes::Number;
  static constexpr bool keeps_in_registers = false;
  static constexpr int per_facet = Shape::per_facet, phi_row = Shape::facet_nodes, volume_row = 2 * phi_row;

  SBPSAT_INLINE SlotExchange(const Element& element, const Job<Number>& job, std::ptrdiff_t block)
      : element_(element),
        job_(job),
        is_coupled_(job.op.is_coupled),
        values_(job.slots.values),
        neighbours_(job.slots.neighbours + block * Shape::facets * Lanes::width),
        slot_(job.slots.values + job.slots.starts[block], 0, 0),
        block_(block) {}

  SBPSAT_INLINE void set_trace(int f, int k, typename Lanes::Real value) const {
    slot_.set(f * per_facet + k, value);
  }
  template <class Phi>
  SBPSAT_INLINE void set_phi(int f, const Phi& phi) const {
    element_.crew.share(Index<per_facet>{},
                        [&](int k) SBPSAT_INLINED { slot_.set(phi_row + f * per_facet + k, phi[k]); });
  }

  static SBPSAT_INLINE bool needs_volume() { return true; }
  SBPSAT_INLINE Rows<Lanes, Number> volume() const { return {slot_.first, volume_row, 0}; }
  template <class Volume>
  SBPSAT_INLINE void set_volume(const Volume& values) const {
    const auto set = [&](int i) SBPSAT_INLINED { volume().set(i, values[i]); };
    if constexpr (std::is_same_v<Volume, Unknowns<Lanes, Shape>>) {
      repeat<Shape::nodes>(set);
    } else {
      element_.crew.share(Index<Shape::nodes>{}, set);
    }
  }

  /// Each must come before the jumps of that kind.
  SBPSAT_INLINE void fetch_traces() const { fetch(0); }
  SBPSAT_INLINE void fetch_phi() const { fetch(phi_row); }
  /// This side's values less the neighbour's: an array on triangles, and on tetrahedra a function of the
  /// point.
  SBPSAT_INLINE auto jump(int f) const { return differences(0, f); }
  SBPSAT_INLINE auto phi_jump(int f) const { return differences(phi_row, f); }

 private:
  SBPSAT_INLINE void fetch([[maybe_unused]] int first_row) const {
    if constexpr (Shape::dimension == 3)
      fetch_differences<Lanes, Shape>(job_, slot_.first + first_row * Lanes::width, block_, first_row,
                                      &element_.crew[Element::Row::across]);
  }

  SBPSAT_INLINE auto differences([[maybe_unused]] int first_row, int f) const {
    constexpr int width = Lanes::width;
    if constexpr (Shape::dimension == 2) {
      const auto others = generate<width>(
          [&](int lane) SBPSAT_INLINED { return std::ptrdiff_t{neighbours_[f * width + lane]}; });
      return difference<Shape>(
          is_coupled_, [&](int k) SBPSAT_INLINED { return slot_[first_row + f * per_facet + k]; },
          [&](int k) SBPSAT_INLINED {
            return Lanes::gather(
                [&](int lane) SBPSAT_INLINED { return values_ + (first_row + k) * width + others[lane]; });
          });
    } else {
      return [rows = element_.crew.rows(Element::Row::across + f)](int k)
                 SBPSAT_INLINED { return rows[Shape::facets * k]; };
    }
  }

  const Element& element_;
  const Job<Number>& job_;
  const bool is_coupled_;
  const Number* const values_;
  const int* const neighbours_;
  const Rows<Lanes, Number> slot_;
  const std::ptrdiff_t block_;
};

}  // namespace sbpsat::kernels
