// The kernel of a Sweep: one thread's loop over its tasks.
#pragma once

#include "element/passes.hpp"
#include "launch/prefetch.hpp"
#include "triangle/element.hpp"

namespace sbpsat::kernels {

template <Pass P, class Element, class Number>
SBPSAT_INLINE void run_in_slots(const Element& element, const Job<Number>& job, int block) {
  if constexpr (P == Pass::solve) {
    run_pass<P>(element, NoExchange{}, job, block, 0);
  } else {
    run_pass<P>(element, SlotExchange<Element>(element, job, block), job, block, 0);
  }
}

/// Out of line, a pass over a block of tetrahedra has the registers to itself.
template <Pass P, class Lanes, bool IsBernstein = false, class Shape, class Number>
__attribute__((noinline)) void run_on_host(const tetrahedra::Tables<Shape>& tables, const Job<Number>& job,
                                           int block) {
  typename Lanes::Real work[tetrahedra::WorkRows<Shape>::across + Shape::facet_nodes];
  run_in_slots<P>(tetrahedra::Tetrahedron<Solo<Lanes>, Shape, IsBernstein>{tables, {work}}, job, block);
}

template <class Lanes, class Shape, int Dimension = Shape::dimension>
struct SweepKernel {
  const TablesOf<Shape>* tables;
  Job<typename Lanes::Number> job;

  void run(const std::vector<Sweep::Task>& tasks, int /*batch*/) const {
    for (std::size_t i = 0; i < tasks.size(); ++i) {
      Lookahead<Lanes, Shape>(job).from(tasks, i);
      const auto [block, pass] = tasks[i];
      pass == Pass::trace     ? take<Pass::trace>(block)
      : pass == Pass::element ? take<Pass::element>(block)
                              : take<Pass::finish>(block);
    }
  }
  void solve(int block) const { run_on_host<Pass::solve, Lanes>(*tables, job, block); }

  template <Pass P>
  void take(int block) const {
    if constexpr (Shape::is_polynomial)
      if (tetrahedra::takes_bernstein<Shape>(job.op, block))
        return run_on_host<P, Lanes, true>(*tables, job, block);
    run_on_host<P, Lanes>(*tables, job, block);
  }
};

/// A block of triangles is so little work that each pass and class has a loop of its own. That is out of
/// line, so that it has the registers to itself.
template <class Lanes, class Shape>
struct SweepKernel<Lanes, Shape, 2> {
  using Task = const Sweep::Task*;
  template <ElementClass Class>
  using Element = Triangle<Lanes, Shape, Class>;

  const Tables<Shape>* tables;
  Job<typename Lanes::Number> job;

  void run(const std::vector<Sweep::Task>& tasks, int batch) const {
    const Streams<Lanes, Shape> streams(job, batch);
    for (Task task = tasks.data(), end = task + tasks.size(); task != end;) {
      task = take<Pass::trace>(task, end);
      task = elements<ElementClass::constant>(task, end, streams);
      task = elements<ElementClass::scaled>(task, end, streams);
      task = elements<ElementClass::variable>(task, end, streams);
      task = elements<ElementClass::curved>(task, end, streams);
      task = take<Pass::finish>(task, end);
    }
  }
  void solve(int block) const {
    run_in_slots<Pass::solve>(Element<ElementClass::variable>{*tables}, job, block);
  }

  /// Each of these takes the tasks that are of its kind, and returns the first that is not. In the first and
  /// the last pass, only the modal algebra differs from the others.
  template <Pass P>
  __attribute__((noinline)) Task take(Task task, Task end) const {
    for (; task != end && task->pass == P; ++task) {
      if constexpr (Shape::is_omega)
        if (job.op.blocks[task->block].kind == ElementClass::constant) {
          run_in_slots<P>(Element<ElementClass::constant>{*tables}, job, task->block);
          continue;
        }
      run_in_slots<P>(Element<ElementClass::variable>{*tables}, job, task->block);
    }
    return task;
  }

  template <ElementClass Class>
  __attribute__((noinline)) Task elements(Task task, Task end, const Streams<Lanes, Shape>& streams) const {
    for (; task != end && task->pass == Pass::element && job.op.blocks[task->block].kind == Class; ++task) {
      const Element<Class> element{*tables};
      run_pass<Pass::element>(element, Prefetching<Element<Class>, Class>(element, job, task->block, streams),
                              job, task->block, 0);
    }
    return task;
  }
};

}  // namespace sbpsat::kernels
