// How a sweep asks for memory before it needs it. A prefetch past the end of an array is harmless.
#pragma once

#include "exchange/slots.hpp"
#include "tetrahedron/element.hpp"
#include "work.hpp"

namespace sbpsat::kernels {

/// One of `Shares` shares of the cache lines of so many rows, into the L1 cache (3) or the L2 (2).
template <class Lanes, int Count, int Locality = 3, int Shares = 1>
SBPSAT_INLINE void prefetch(const void* first, int share = 0) {
  constexpr int lines = (Count * Lanes::width * sizeof(typename Lanes::Number) + 63) / 64;
  const auto fetch = [&](int line) SBPSAT_INLINED {
    if (line % Shares == share) __builtin_prefetch(static_cast<const char*>(first) + 64 * line, 0, Locality);
  };
  if constexpr (Locality == 2) return repeat<lines>(fetch);
  for (int line = 0; line < lines; ++line) fetch(line);
}

/// The vectors that the other two passes over triangles will read: the next batch's u, and this one's for the
/// finish.
template <class Lanes, class Shape>
struct Streams {
  using Number = typename Lanes::Number;
  static constexpr int capacity = 6;
  const Number* vectors[capacity];
  int count = 0;

  Streams(const Job<Number>& job, int batch) : vectors{job.u, job.u} {
    const auto add = [&](const Number* vector) {
      if (vector != nullptr && vector != job.u && count < capacity &&
          std::find(vectors, vectors + count, vector) == vectors + count)
        vectors[count++] = vector;
    };
    add(job.u + std::ptrdiff_t{batch} * Lanes::width * Shape::nodes);
    add(job.update.out);
    add(job.update.rhs);
    for (int t = 0; t < job.update.terms.count; ++t) add(job.update.terms.vectors[t]);
  }
};

/// On triangles the trace and the finish would wait for memory, and the element pass waits for arithmetic. So
/// that one fetches for all three, a little at each facet.
template <class Element, ElementClass Class>
class Prefetching : public SlotExchange<Element> {
 public:
  using Lanes = typename Element::Lanes;
  using Shape = typename Element::Shape;
  using Number = typename Lanes::Number;

  SBPSAT_INLINE Prefetching(const Element& element, const Job<Number>& job, int block,
                            const Streams<Lanes, Shape>& streams)
      : SlotExchange<Element>(element, job, block),
        first_(streams.vectors[0] + block * width * Shape::nodes),
        second_(streams.vectors[1] + block * width * Shape::nodes),
        tensors_(job.op.tensors +
                 (job.op.blocks[block].tensor[static_cast<int>(Class)] + ahead * tensor_rows) * width) {
    prefetch<Lanes, Shape::facets>(job.op.sat.p + (block + ahead) * width * job.op.sat.p_stride);
    prefetch<Lanes, 2>(job.slots.neighbours + (block + ahead) * width * Shape::facets);
    if (Class == ElementClass::curved)  // a quadratic mapping has 12 rows
      prefetch<Lanes, 12, 2>(job.op.mapping + (job.op.blocks[block].mapping + ahead * 12) * width);
    if (Class == ElementClass::scaled)
      prefetch<Lanes, Shape::nodes, 2>(job.op.factor + (block + ahead) * width * Shape::nodes);
    for (int i = 2; i < streams.count; ++i)
      prefetch<Lanes, Shape::nodes, 2>(streams.vectors[i] + block * width * Shape::nodes);
  }

  SBPSAT_INLINE auto jump(int f) const {
    fetch_share(f);
    return SlotExchange<Element>::jump(f);
  }
  SBPSAT_INLINE void set_phi(int f, const Trace<Lanes, Shape>& phi) const {
    fetch_share(Shape::facets + f);
    SlotExchange<Element>::set_phi(f, phi);
  }

 private:
  static constexpr std::ptrdiff_t width = Lanes::width;
  static constexpr int ahead = 4, shares = 2 * Shape::facets,
                       tensor_rows = Shape::tensor_entries * (has_nodal_tensors(Class) ? Shape::nodes : 1);

  SBPSAT_INLINE void fetch_share(int share) const {
    prefetch<Lanes, Shape::nodes, 2, shares>(first_, share);
    prefetch<Lanes, Shape::nodes, 2, shares>(second_, shares - 1 - share);
    prefetch<Lanes, tensor_rows, 2, shares>(tensors_, share);
  }

  const Number *first_, *second_, *tensors_;
};

/// A sweep over tetrahedra jumps about in memory, in an order that a CPU cannot guess but that its tasks
/// tell.
template <class Lanes, class Shape>
class Lookahead {
 public:
  using Number = typename Lanes::Number;

  explicit Lookahead(const Job<Number>& job) : job_(job) {}

  /// Before task i.
  SBPSAT_INLINE void from(const std::vector<Sweep::Task>& tasks, std::size_t i) const {
    if (i + 3 * distance >= tasks.size()) return;
    far(tasks[i + 3 * distance]);
    near(tasks[i + distance]);
  }

 private:
  /// The tables that say where the rest is.
  SBPSAT_INLINE void far(Sweep::Task task) const {
    const std::ptrdiff_t link = task.block * links;
    __builtin_prefetch(job_.slots.starts + task.block);
    __builtin_prefetch(job_.op.blocks + task.block);
    if (task.pass == Pass::trace) return;
    __builtin_prefetch(job_.slots.neighbours + link);
    __builtin_prefetch(job_.slots.neighbours + link + links - 1);
    __builtin_prefetch(job_.slots.orientations + link);
    if (task.pass == Pass::element && job_.op.sat.entries != nullptr)
      __builtin_prefetch(job_.op.sat.entries + task.block);
  }

  SBPSAT_INLINE void near(Sweep::Task task) const {
    const std::ptrdiff_t first = task.block * width * Shape::nodes;
    const Number* slot = job_.slots.values + job_.slots.starts[task.block];
    if (task.pass != Pass::finish) {
      if (task.pass == Pass::trace || !tetrahedra::takes_bernstein<Shape>(job_.op, task.block))
        prefetch<Lanes, Shape::nodes>(job_.u + first);
      if (task.pass == Pass::trace) {
        if (Shape::is_polynomial) prefetch<Lanes, Shape::nodes>(slot + 2 * Shape::facet_nodes * width);
        return prefetch<Lanes, Shape::facet_nodes>(slot);
      }
      prefetch<Lanes, 2 * Shape::facet_nodes + Shape::nodes>(slot);
      const Block& info = job_.op.blocks[task.block];
      const Number* tensors = job_.op.tensors + info.tensor[static_cast<int>(info.kind)] * width;
      has_nodal_tensors(info.kind) ? prefetch<Lanes, Shape::tensor_entries * Shape::nodes>(tensors)
                                   : prefetch<Lanes, Shape::tensor_entries>(tensors);
      if (job_.op.factor != nullptr) prefetch<Lanes, Shape::nodes>(job_.op.factor + first);
      prefetch<Lanes, Shape::facets>(job_.op.sat.p + task.block * width * job_.op.sat.p_stride);
      return neighbours(task.block, 0);
    }
    const Update<Number>& update = job_.update;
    prefetch<Lanes, Shape::facet_nodes + Shape::nodes>(slot + Shape::facet_nodes * width);
    neighbours(task.block, Shape::facet_nodes);
    prefetch<Lanes, Shape::nodes>(update.out + first);
    if (update.rhs != nullptr) prefetch<Lanes, Shape::nodes>(update.rhs + first);
    for (int t = 0; t < update.terms.count; ++t)
      prefetch<Lanes, Shape::nodes>(update.terms.vectors[t] + first);
    if (update.factors != nullptr)
      prefetch<Lanes, factor_size * sizeof(float) / sizeof(Number)>(update.factors +
                                                                    task.block * width * factor_size);
  }

  /// In tasks: about as long as memory takes to answer.
  static constexpr int distance = Shape::nodes < 10 ? 3 : Shape::nodes < 20 ? 2 : 1;
  static constexpr std::ptrdiff_t width = Lanes::width, links = Shape::facets * width;
  static constexpr int factor_size = Shape::nodes * (Shape::nodes + 1) / 2;

  SBPSAT_INLINE void neighbours(int block, int first_row) const {
    for (int link = 0; link < links; ++link)
      prefetch<Lanes, Shape::per_facet>(job_.slots.values + job_.slots.neighbours[block * links + link] +
                                        first_row * width);
  }

  const Job<Number>& job_;
};

}  // namespace sbpsat::kernels
