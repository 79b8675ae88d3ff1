// The operations on triangles that need no neighbour.
#pragma once

#include "element/passes.hpp"
#include "triangle/element.hpp"

namespace sbpsat::kernels {

template <class Lanes, class Shape>
struct LocalKernel {
  using Number = typename Lanes::Number;
  using Real = typename Lanes::Real;
  using Nodal = AtNodes<Lanes, Shape>;
  using Kind = typename LocalJob<Number>::Kind;
  static constexpr int nodes = Shape::nodes, per_facet = Shape::per_facet;

  const Tables<Shape>* tables;
  LocalJob<Number> job;

  SBPSAT_INLINE void operator()(int thread) const {
    const std::ptrdiff_t block = thread / Lanes::threads;
    const int lane = thread % Lanes::threads;
    const Rows<Lanes, Number> out(job.out,
                                  block * (job.kind == Kind::extrapolate ? Shape::facet_nodes : nodes), lane);
    if (job.kind == Kind::extrapolate_transpose) {
      const Rows<Lanes> in(job.in, block * Shape::facet_nodes, lane);
      const auto values = Nodal::to_nodes(*tables, {}, [&](int f) SBPSAT_INLINED {
        return from_points<Lanes>(
            *tables, generate<per_facet>([&](int k) SBPSAT_INLINED { return in[f * per_facet + k]; }));
      });
      return repeat<nodes>([&](int i) SBPSAT_INLINED { out.set(i, values[i]); });
    }
    const auto values = load_nodes<Shape>(Rows<Lanes>(job.in, block * nodes, lane));
    if (job.kind == Kind::extrapolate) {
      const auto traces = Nodal::traces(*tables, values);
      return repeat<Shape::facets>([&](int f) SBPSAT_INLINED {
        const auto at_points = to_points<Lanes>(*tables, traces[f]);
        repeat<per_facet>([&](int k) SBPSAT_INLINED { out.set(f * per_facet + k, at_points[k]); });
      });
    }
    const int first = job.mapping_offsets[block],
              modes = (job.mapping_offsets[block + 1] - first) / Shape::dimension - 1;
    const Rows<Lanes> weights(job.weights, block * nodes, lane);
    const auto field =
        CurvedElement<Lanes, Shape>{{}, *tables, weights, {job.mapping, first, lane}, modes, modes}.gradient(
            values);
    repeat<nodes>([&](int i) SBPSAT_INLINED {
      const Real inverse = 1 / (weights[i] > 0 ? weights[i] : Real{} + 1);  // padding has no weight
      out.set(i, inverse * field[i].x);
      Rows<Lanes, Number>(job.out_y, block * nodes, lane).set(i, inverse * field[i].y);
    });
  }
};

template <class Lanes, class Shape>
struct SolveKernel {
  const Tables<Shape>* tables;
  Job<typename Lanes::Number> job;

  SBPSAT_INLINE void operator()(int thread) const {
    run_pass<Pass::solve>(Triangle<Lanes, Shape, ElementClass::variable>{*tables}, NoExchange{}, job,
                          thread / Lanes::threads, thread % Lanes::threads);
  }
};

}  // namespace sbpsat::kernels
