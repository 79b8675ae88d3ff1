// A sweep jumps about in memory, in an order that a CPU cannot guess but that its list of tasks tells.
#pragma once

#include "tetrahedra/interface.hpp"

namespace sbpsat::kernels::tetrahedra {

template <class Lanes, class Shape>
class Lookahead {
 public:
  explicit Lookahead(const Job& job) : job_(job) {}

  /// Before task i of a list.
  template <class TaskAt>
  SBPSAT_INLINE void from(int i, int count, const TaskAt& task_at) const {
    if (i + 3 * distance >= count) return;
    far(task_at(i + 3 * distance));
    near(task_at(i + distance));
  }

 private:
  /// The tables that say where the rest is.
  SBPSAT_INLINE void far(Task task) const {
    const std::ptrdiff_t link = task.block * links;
    __builtin_prefetch(job_.slots.starts + task.block);
    __builtin_prefetch(job_.pass.blocks + task.block);
    if (task.step == Step::trace) return;
    __builtin_prefetch(job_.slots.neighbours + link);
    __builtin_prefetch(job_.slots.neighbours + link + links - 1);
    __builtin_prefetch(job_.slots.turns + link);
    if (task.step == Step::element && job_.pass.sat.entries != nullptr)
      __builtin_prefetch(job_.pass.sat.entries + task.block);
  }

  SBPSAT_INLINE void near(Task task) const {
    const std::ptrdiff_t first = task.block * width * Shape::nodes;
    const double* slot = job_.slots.values + job_.slots.starts[task.block];
    if (task.step != Step::finish) {
      if (task.step == Step::trace || !takes_bernstein<Shape>(job_.pass, task.block))
        rows<Shape::nodes>(job_.pass.u + first);
      if (task.step == Step::trace) {
        if (Shape::is_polynomial) rows<Shape::nodes>(slot + 2 * Shape::facet_nodes * width);
        return rows<Shape::facet_nodes>(slot);
      }
      rows<2 * Shape::facet_nodes + Shape::nodes>(slot);
      const Block& info = job_.pass.blocks[task.block];
      const double* tensors = job_.pass.tensors + info.tensor[static_cast<int>(info.kind)] * width;
      info.kind == ElementClass::constant ? rows<Shape::tensor_entries>(tensors)
                                          : rows<Shape::tensor_entries * Shape::nodes>(tensors);
      rows<Shape::facets>(job_.pass.sat.p + task.block * width * job_.pass.sat.p_stride);
      return neighbours(task.block, 0);
    }
    const Update& update = job_.update;
    rows<Shape::facet_nodes + Shape::nodes>(slot + Shape::facet_nodes * width);
    neighbours(task.block, Shape::facet_nodes);
    rows<Shape::nodes>(update.out + first);
    if (update.rhs != nullptr) rows<Shape::nodes>(update.rhs + first);
    for (int t = 0; t < update.terms.count; ++t) rows<Shape::nodes>(update.terms.vectors[t] + first);
    if (update.factor != nullptr) rows<factor_size / 2>(update.factor + task.block * width * factor_size);
  }

  /// In tasks: about as long as memory takes to answer.
  static constexpr int distance = Shape::nodes < 10 ? 3 : Shape::nodes < 20 ? 2 : 1;
  static constexpr std::ptrdiff_t width = Lanes::width, links = Shape::facets * width;
  static constexpr int factor_size = Shape::nodes * (Shape::nodes + 1) / 2;

  template <int Count>
  static SBPSAT_INLINE void rows(const void* first) {
    for (int byte = 0; byte < Count * width * 8; byte += 64)
      __builtin_prefetch(static_cast<const char*>(first) + byte);
  }

  SBPSAT_INLINE void neighbours(int block, int first_row) const {
    if (job_.pass.coupling == Coupling::own) return;
    for (int link = 0; link < links; ++link)
      rows<Shape::per_facet>(job_.slots.values + job_.slots.neighbours[block * links + link] +
                             first_row * width);
  }

  const Job& job_;
};

}  // namespace sbpsat::kernels::tetrahedra
