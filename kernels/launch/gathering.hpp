// The kernel of a GatheringPass, and its launch.
#pragma once

#include "element/passes.hpp"
#include "support/kokkos.hpp"
#include "tetrahedron/single_pass.hpp"

namespace sbpsat::kernels {

template <class Shape, Pass P>
struct GatheringKernel {
  using Number = typename Shape::Number;
  /// So many blocks of threads should fit on a multiprocessor, which bounds the registers.
  static constexpr int threads = 128, resident_blocks = Shape::nodes > (P == Pass::element ? 4 : 11) ? 3 : 4;

  const tetrahedra::QuadTables<Shape>* tables;
  Job<Number> job;
  const int* elements;  ///< null for all
  int count;
  bool stops_at_traces;

  SBPSAT_INLINE void operator()(int thread) const {
    const int which = thread / Quad::threads, taken = which < count ? which : count - 1;
    const tetrahedra::QuadTetrahedron<Shape> element{*tables,
                                                     {thread % detail::device_lanes, which >= count}};
    const int position = elements == nullptr ? taken : elements[taken];
    if constexpr (P == Pass::single) {
      tetrahedra::SinglePass<Shape>(element, job, position).run();
    } else {
      const GatherExchange<Shape> exchange(*tables, element.crew, job, position);
      if (P == Pass::element && stops_at_traces) {
        exchange.fetch_traces();
      } else {
        run_pass<P>(element, exchange, job, position, 0);
      }
    }
    detail::end_thread(count * Quad::threads);
  }

  /// Not as teams, for which Kokkos would turn the L1 cache into shared memory: the matrices need it. A GPU
  /// gets whole warps.
  void launch(const std::string& label, const ExecutionSpace& exec) const {
    constexpr int unit = Quad::threads == 1 ? 1 : detail::device_lanes;
    using Policy = Kokkos::RangePolicy<
        ExecutionSpace, Kokkos::IndexType<int>,
        detail::RangeBounds<threads, resident_blocks, !is_double<Number> || Shape::nodes <= 16>>;
    if (count > 0)
      Kokkos::parallel_for(
          label, detail::light(Policy(exec, 0, (count * Quad::threads + unit - 1) / unit * unit)), *this);
  }
};

template <class Shape>
void launch_gathering(const std::string& label, const ExecutionSpace& exec,
                      const tetrahedra::QuadTables<Shape>* tables, const Job<typename Shape::Number>& job,
                      const GatheringPass& work) {
  const auto launch = [&](auto pass) {
    GatheringKernel<Shape, decltype(pass)::value>{tables, job,
                                                  work.elements.size() == 0 ? nullptr : work.elements.data(),
                                                  work.count, work.pass == Pass::trace}
        .launch(label, exec);
  };
  if (work.pass == Pass::finish) return launch(std::integral_constant<Pass, Pass::finish>{});
  if constexpr (is_double<typename Shape::Number>)
    if (work.pass == Pass::solve) return launch(std::integral_constant<Pass, Pass::solve>{});
  if constexpr (Shape::is_polynomial)
    if (work.pass == Pass::single) return launch(std::integral_constant<Pass, Pass::single>{});
  launch(std::integral_constant<Pass, Pass::element>{});
}

}  // namespace sbpsat::kernels
