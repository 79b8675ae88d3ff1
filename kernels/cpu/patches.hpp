// The loops over blocks and patches, and their launches.
#pragma once

#include "cpu/passes.hpp"
#include "parts.hpp"

namespace sbpsat::kernels::cpu {

/// Each pass is out of line, so that it has the registers to itself, and the rims and the cores share its
/// code.
template <class Shape>
struct Sweep {
  using Passes = BlockPasses<Shape>;
  using Nodal = AtNodes<SimdLanes, Shape>;
  using Constant = Algebra<SimdLanes, Shape, ElementClass::constant>;
  static constexpr std::ptrdiff_t width = SimdLanes::width;

  Pass pass;
  Slots slots;
  Update update;

  bool is_modal(int block) const {
    return Constant::is_modal && pass.blocks[block].kind == ElementClass::constant;
  }

  __attribute__((noinline)) void trace(int first, int last) const {
    for (int block = first; block < last; ++block) {
      const Passes passes(pass, slots, block);
      is_modal(block) ? passes.template trace<Constant>() : passes.template trace<Nodal>();
    }
  }

  __attribute__((noinline)) void finish(int first, int last, int shared_size) const {
    for (int block = first; block < last; ++block) {
      const Passes passes(pass, slots, block);
      if (__builtin_expect(pass.coupling == Coupling::reflected, 0)) passes.drop_volume();
      apply_update<SimdLanes, Shape>(pass, update, block, 0,
                                     is_modal(block) ? passes.template gather<Constant>(shared_size)
                                                     : passes.template gather<Nodal>(shared_size));
    }
  }

  /// The vectors that the other two passes will read: the next patch's u, and this one's for the finish.
  struct Streams {
    static constexpr int capacity = 6;
    const double* vectors[capacity];
    int count = 0;

    void add(const double* vector) {
      if (vector != nullptr && count < capacity &&
          std::find(vectors, vectors + count, vector) == vectors + count)
        vectors[count++] = vector;
    }
  };

  /// One of `Parts` parts of the cache lines of so many rows. A prefetch past the end of an array is
  /// harmless.
  template <int Rows, int Locality, int Parts = 1>
  static SBPSAT_INLINE void prefetch(const void* first, int part = 0) {
    constexpr int lines = (Rows * width + 7) / 8;
    repeat<lines>([&](int line) SBPSAT_INLINED {
      if (line % Parts == part) __builtin_prefetch(static_cast<const char*>(first) + 64 * line, 0, Locality);
    });
  }

  /// Takes the blocks from `block` on that are of this class, and returns the first that is not. The trace
  /// and the finish would wait for memory, and this pass waits for arithmetic, so it fetches for all three, a
  /// little at a time.
  template <ElementClass Class>
  __attribute__((noinline)) int elements(int block, int last, const Streams& streams) const {
    constexpr int ahead = 4, steps = 2 * Shape::facets;
    constexpr int tensor_rows = Shape::tensor_entries * (Class == ElementClass::constant ? 1 : Shape::nodes);
    for (; block < last && pass.blocks[block].kind == Class; ++block) {
      const std::ptrdiff_t start = block * width * Shape::nodes;
      const double *first = streams.vectors[0] + start, *second = streams.vectors[1] + start;
      const double* tensors =
          pass.tensors + (pass.blocks[block].tensor[static_cast<int>(Class)] + ahead * tensor_rows) * width;
      prefetch<Shape::facets, 3>(pass.sat.p + (block + ahead) * width * pass.sat.p_stride);
      prefetch<2, 3>(slots.neighbours + (block + ahead) * width * Shape::facets);
      if (Class == ElementClass::curved)
        prefetch<12, 2>(pass.mapping + (pass.blocks[block].mapping + ahead * 12) * width);
      for (int i = 2; i < streams.count; ++i) prefetch<Shape::nodes, 2>(streams.vectors[i] + start);
      Passes(pass, slots, block).template element<Class>([&](int step) SBPSAT_INLINED {
        prefetch<Shape::nodes, 2, steps>(first, step);
        prefetch<Shape::nodes, 2, steps>(second, steps - 1 - step);
        prefetch<tensor_rows, 2, steps>(tensors, step);
      });
    }
    return block;
  }

  void whole(const Patch& patch) const {
    Streams streams{{pass.u, pass.u}};
    streams.add(pass.u + (patch.end - patch.begin) * width * Shape::nodes);
    if (update.out != pass.u) streams.add(update.out);
    streams.add(update.rhs);
    for (int t = 0; t < update.terms.count; ++t)
      if (update.terms.vectors[t] != pass.u) streams.add(update.terms.vectors[t]);

    trace(patch.core, patch.end);
    for (int block = patch.begin; block < patch.end;) {
      block = elements<ElementClass::constant>(block, patch.end, streams);
      block = elements<ElementClass::variable>(block, patch.end, streams);
      block = elements<ElementClass::curved>(block, patch.end, streams);
    }
    finish(patch.core, patch.end, 0);
    for (int block = patch.begin; block < patch.core; ++block)
      Passes(pass, slots, block).settle_rim(slots.shared_size);
  }
};

template <class Shape>
class KernelsFor final : public KernelsWithParts<SimdLanes, Shape, Kernels> {
 public:
  void trace_rims(const ExecutionSpace& exec, const Pass& pass, const Slots& slots,
                  Span<const int> blocks) const override {
    detail::for_each(trace_label_, exec, blocks.size(),
                     [sweep = Sweep<Shape>{pass, slots, {}}, rims = blocks.data()](int i) {
                       sweep.trace(rims[i], rims[i] + 1);
                     });
  }

  void patches(const ExecutionSpace& exec, const Pass& pass, const Slots& slots, const Update& update,
               Span<const Patch> patches, int workers) const override {
    const int count = static_cast<int>(patches.size());
    detail::for_each(element_label_, exec, count == 0 ? 0 : workers,
                     [=, sweep = Sweep<Shape>{pass, slots, update}](int worker) {
                       for (int i = first_patch(count, workers, worker);
                            i < first_patch(count, workers, worker + 1); ++i)
                         sweep.whole(patches.data()[i]);
                     });
  }

  void finish_rims(const ExecutionSpace& exec, const Pass& pass, const Slots& slots, const Update& update,
                   Span<const int> blocks) const override {
    detail::for_each(finish_label_, exec, blocks.size(),
                     [sweep = Sweep<Shape>{pass, slots, update}, rims = blocks.data()](int i) {
                       sweep.finish(rims[i], rims[i] + 1, sweep.slots.shared_size);
                     });
  }

 private:
  std::string trace_label_ = "sbpsat::apply::trace", element_label_ = "sbpsat::apply::element",
              finish_label_ = "sbpsat::apply::finish";
};

template <Family F, int P>
const Kernels& kernels_for() {
  static const KernelsFor<Shape<F, P>> kernels;
  return kernels;
}

}  // namespace sbpsat::kernels::cpu
