// This side's values on a facet less the neighbour's, or the part of that which the coupling keeps.
#pragma once

#include "tetrahedra/algebra.hpp"
#include "tetrahedra/interface.hpp"

namespace sbpsat::kernels::tetrahedra {

/// A thread for each element reads a point when it needs it.
struct Differences {
  const double *own, *other;
  const std::uint16_t* facing;

  SBPSAT_INLINE double operator()(int k) const { return own[k * ThreadLanes::width] - other[facing[k]]; }
};

/// `first_row` is that of the traces in a slot, or of φ.
template <class Shape>
SBPSAT_INLINE Differences differences(const Job& job, std::ptrdiff_t block, int lane, int first_row, int f) {
  constexpr int width = ThreadLanes::width;
  const auto& tables = *static_cast<const Tables<Shape>*>(job.pass.tables);
  const double* values = job.slots.values + first_row * width;
  const std::ptrdiff_t link = (block * Shape::facets + f) * width + lane;
  return {job.pass.coupling == Coupling::reflected
              ? tables.zeros
              : values + job.slots.starts[block] + f * Shape::per_facet * width + lane,
          job.pass.coupling == Coupling::own ? tables.zeros : values + job.slots.neighbours[link],
          tables.facing[job.slots.turns[link]]};
}

/// SIMD lanes fetch all points at once, to rows [point][facet]. They read each neighbour in that one's order,
/// and then turn it by choosing among the rows: an index for each lane would cost four times the
/// instructions.
template <class Lanes, class Shape>
__attribute__((noinline)) void fetch_differences(const Job& job, std::ptrdiff_t block, int first_row,
                                                 typename Lanes::Real* __restrict out) {
  constexpr int width = Lanes::width, facets = Shape::facets, points = Shape::per_facet;
  const Slots slots = job.slots;
  const Coupling coupling = job.pass.coupling;
  const double* values = slots.values + first_row * width;
  const double* own = coupling == Coupling::reflected
                          ? static_cast<const Tables<Shape>*>(job.pass.tables)->zeros
                          : values + slots.starts[block];
  SBPSAT_ROLLED
  for (int f = 0; f < facets; ++f) {
    const Rows<Lanes> mine(own, f * points, 0);
    if (coupling == Coupling::own) {
      repeat<points>([&](int k) SBPSAT_INLINED { out[facets * k + f] = mine[k]; });
      continue;
    }
    const std::ptrdiff_t link = (block * facets + f) * width;
    const auto others = generate<width>(
        [&](int lane) SBPSAT_INLINED { return Lanes::fresh(values + slots.neighbours[link + lane]); });
    const auto stored = generate<points>([&](int k) SBPSAT_INLINED {
      return Lanes::gather([&](int lane) SBPSAT_INLINED { return others[lane] + k * width; });
    });
    const auto has = [&](int bit) SBPSAT_INLINED { return Lanes::has_bit(slots.turns + link, bit); };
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

}  // namespace sbpsat::kernels::tetrahedra
