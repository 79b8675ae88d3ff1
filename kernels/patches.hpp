// A CPU takes a patch through all three passes while it is in the cache.
#pragma once

#include "passes.hpp"

namespace sbpsat::kernels {

/// Out of line on a CPU, where the rims and the cores share it.
template <class Lanes, class Shape>
__attribute__((noinline)) void finish_on_cpu(const Pass& pass, const Update& update, int block) {
  BlockPasses<Lanes, Shape>(pass, block, 0).finish(update);
}

/// A CPU thread's share of the patches.
template <class Lanes, class Shape>
struct PatchKernel {
  Pass pass;
  Update update;
  const Patch* patches;
  int count, workers;

  /// The vectors that the other two passes will read: this patch's for the finish, and the next patch's u.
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

  template <int Lines, int Locality>
  static SBPSAT_INLINE void prefetch(const void* first) {
    repeat<Lines>([&](int line) SBPSAT_INLINED {
      __builtin_prefetch(static_cast<const char*>(first) + 64 * line, 0, Locality);
    });
  }
  static constexpr int lines(int rows) { return (rows * Lanes::width + 7) / 8; }

  /// The trace and the finish pass would wait for memory, and the element pass waits for arithmetic. So that
  /// fetches for all three, a little at each node. A prefetch past the end of an array is harmless.
  template <BlockClass Kind>
  __attribute__((noinline)) void element(int block, const Streams& streams) const {
    constexpr std::ptrdiff_t width = Lanes::width, ahead = 3;
    const std::ptrdiff_t start = block * width * Shape::nodes;
    const double *first = streams.vectors[0] + start, *second = streams.vectors[1] + start;
    const double* tensors =
        pass.tensors +
        (pass.blocks[block].tensor + ahead * (Kind == BlockClass::constant ? 3 : 3 * Shape::nodes)) * width;
    prefetch<lines(6), 3>(pass.sat.s.values + (block + ahead) * pass.sat.s.stride * width);
    prefetch<lines(2), 3>(pass.neighbours + (block + ahead) * 3 * width);
    if (Kind == BlockClass::constant) prefetch<lines(3), 3>(tensors);
    if (Kind == BlockClass::curved)
      prefetch<lines(12), 2>(pass.mapping + (pass.blocks[block].mapping + ahead * 12) * width);
    for (int i = 2; i < streams.count; ++i) prefetch<lines(Shape::nodes), 2>(streams.vectors[i] + start);
    BlockPasses<Lanes, Shape>(pass, block, 0).template element<Kind>([&](int node) SBPSAT_INLINED {
      prefetch<1, 2>(first + node * width);
      prefetch<1, 2>(second + node * width);
      if (Kind != BlockClass::constant) prefetch<lines(3), 2>(tensors + 3 * node * width);
    });
  }

  void operator()(int worker, int /*lane*/) const {
    for (int p = first_patch(count, workers, worker); p < first_patch(count, workers, worker + 1); ++p) {
      const Patch patch = patches[p];
      Streams streams{{pass.u, pass.u}};
      streams.add(pass.u + std::ptrdiff_t{patch.end - patch.begin} * Shape::nodes * Lanes::width);
      if (update.out != pass.u) streams.add(update.out);
      streams.add(update.rhs);
      for (int t = 0; t < update.terms.count; ++t)
        if (update.terms.vectors[t] != pass.u) streams.add(update.terms.vectors[t]);

      for (int block = patch.core; block < patch.end; ++block)
        BlockPasses<Lanes, Shape>(pass, block, 0).trace();
      for (int block = patch.begin; block < patch.end; ++block) {
        switch (pass.blocks[block].kind) {
          case BlockClass::constant: element<BlockClass::constant>(block, streams); break;
          case BlockClass::variable: element<BlockClass::variable>(block, streams); break;
          case BlockClass::curved: element<BlockClass::curved>(block, streams); break;
        }
      }
      for (int block = patch.core; block < patch.end; ++block)
        finish_on_cpu<Lanes, Shape>(pass, update, block);
      for (int block = patch.begin; block < patch.core; ++block)
        BlockPasses<Lanes, Shape>(pass, block, 0).settle_rim();
    }
  }
};

}  // namespace sbpsat::kernels
