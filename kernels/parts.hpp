// The operations on a block that need no neighbour, and what else the kernels of both traversals have.
#pragma once

#include <cstring>
#include <memory>

#include "coefficients.hpp"
#include "support/kokkos.hpp"

namespace sbpsat::kernels {

template <class Lanes, class Shape>
struct PartKernel {
  static constexpr int threads = Lanes::simd ? 1 : Lanes::width;  ///< for a block
  using Real = typename Lanes::Real;
  using Nodal = AtNodes<Lanes, Shape>;
  Part part;

  SBPSAT_INLINE void operator()(int thread) const {
    const std::ptrdiff_t block = thread / threads;
    const int lane = thread % threads;
    const Tables<Shape>& tables = tables_at<Shape>(part.tables);
    const auto store = [&](const Unknowns<Lanes, Shape>& values, double* out) SBPSAT_INLINED {
      repeat<Shape::nodes>([&](int i) SBPSAT_INLINED {
        Rows<Lanes, double>(out, block * Shape::nodes, lane).set(i, values[i]);
      });
    };
    if (part.kind == Part::Kind::extrapolate_transpose) {
      const Rows<Lanes> in(part.in, block * Shape::facet_nodes, lane);
      return store(Nodal::to_nodes(tables, {},
                                   [&](int f) SBPSAT_INLINED {
                                     return from_points<Lanes>(
                                         tables, generate<Shape::per_facet>([&](int k) SBPSAT_INLINED {
                                           return in[f * Shape::per_facet + k];
                                         }));
                                   }),
                   part.out);
    }
    auto values = load_nodes<Lanes, Shape>(part.in, block, lane);
    if (part.kind == Part::Kind::extrapolate) {
      const auto traces = Nodal::traces(tables, values);
      const Rows<Lanes, double> out(part.out, block * Shape::facet_nodes, lane);
      repeat<Shape::facets>([&](int f) SBPSAT_INLINED {
        const auto at_points = to_points<Lanes>(tables, traces[f]);
        repeat<Shape::per_facet>([&](int k)
                                     SBPSAT_INLINED { out.set(f * Shape::per_facet + k, at_points[k]); });
      });
    } else if (part.kind == Part::Kind::block_solve) {
      repeat<Shape::nodes>([&](int i) SBPSAT_INLINED { values[i] *= part.alpha; });
      store(solve_block<Lanes>(part.factor, block, lane, values), part.out);
    } else {
      const int first = part.mapping_offsets[block],
                modes = (part.mapping_offsets[block + 1] - first) / Shape::dimension - 1;
      const Rows<Lanes> weights(part.weights, block * Shape::nodes, lane);
      const auto field =
          CurvedElement<Lanes, Shape>{{}, tables, weights, {part.mapping, first, lane}, modes, modes}
              .gradient(values);
      repeat<Shape::nodes>([&](int i) SBPSAT_INLINED {
        const Real inverse = 1.0 / (weights[i] > 0 ? weights[i] : Real{} + 1);  // padding has no weight
        Rows<Lanes, double>(part.out, block * Shape::nodes, lane).set(i, inverse * field[i].x);
        Rows<Lanes, double>(part.out_y, block * Shape::nodes, lane).set(i, inverse * field[i].y);
      });
    }
  }
};

template <class Lanes, class Shape, class Interface>
class KernelsWithParts : public Interface {
 public:
  int lanes() const final { return Lanes::width; }

  std::vector<double> tables(const ExecutionSpace& exec) const final {
    const auto tables = std::make_unique<Tables<Shape>>();
    tables->fill();
    detail::upload_constant(exec, tables->resident);
    std::vector<double> values(sizeof(Tables<Shape>) / sizeof(double));
    std::memcpy(values.data(), tables.get(), sizeof(Tables<Shape>));
    return values;
  }

  void part(const ExecutionSpace& exec, const Part& part, int blocks) const final {
    using Policy = Kokkos::RangePolicy<ExecutionSpace, Kokkos::IndexType<int>, Kokkos::LaunchBounds<128, 1>>;
    using Kernel = PartKernel<Lanes, Shape>;
    if (blocks > 0)
      Kokkos::parallel_for(label_, detail::light(Policy(exec, 0, blocks * Kernel::threads)), Kernel{part});
  }

 private:
  // Kokkos takes a std::string, which a long literal would allocate at each launch.
  std::string label_ = "sbpsat::apply::part";
};

}  // namespace sbpsat::kernels
