// The loops over blocks.
#pragma once

#include <cstring>
#include <memory>

#include "passes.hpp"
#include "support/kokkos.hpp"

namespace sbpsat::kernels {

/// A thread for each lane of each block, or for each block. The functors are small, so with the hint Kokkos
/// passes them as kernel arguments, and not through constant memory, which would make the host wait.
template <class Lanes, class Body>
struct OverBlocks {
  static constexpr int threads = Lanes::simd ? 1 : Lanes::width;
  Body body;
  KOKKOS_INLINE_FUNCTION void operator()(int thread) const { body(thread / threads, thread % threads); }
};

template <class Lanes, class Body>
void launch(const std::string& label, const ExecutionSpace& exec, int blocks, const Body& body) {
  if (blocks == 0) return;
  using Policy = Kokkos::RangePolicy<ExecutionSpace, Kokkos::IndexType<int>, Kokkos::LaunchBounds<128, 1>>;
  Kokkos::parallel_for(label, detail::light(Policy(exec, 0, blocks * OverBlocks<Lanes, Body>::threads)),
                       OverBlocks<Lanes, Body>{body});
}

struct Idle {
  SBPSAT_INLINE void operator()(int /*node*/) const {}
};

template <class Lanes, class Shape>
struct TraceKernel {
  Pass pass;
  const int* blocks;
  SBPSAT_INLINE void operator()(int i, int lane) const {
    BlockPasses<Lanes, Shape>(pass, blocks[i], lane, 0).trace();
  }
};

template <class Lanes, class Shape, BlockClass Kind>
struct ElementKernel {
  Pass pass;
  const Patch* patches;
  SBPSAT_INLINE void operator()(int i, int lane) const {
    BlockPasses<Lanes, Shape>(pass, patches[i].begin, lane, 0).template element<Kind>(Idle{});
  }
};

/// Out of line on a CPU, where the rims and the cores share it.
template <class Lanes, class Shape>
__attribute__((noinline)) void finish_on_cpu(const Pass& pass, const Update& update, int block, int shift) {
  BlockPasses<Lanes, Shape>(pass, block, 0, shift).finish(update);
}

template <class Lanes, class Shape>
struct FinishKernel {
  Pass pass;
  Update update;
  const int* blocks;
  SBPSAT_INLINE void operator()(int i, [[maybe_unused]] int lane) const {
    if constexpr (Lanes::simd) {
      finish_on_cpu<Lanes, Shape>(pass, update, blocks[i], 0);
    } else {
      BlockPasses<Lanes, Shape>(pass, blocks[i], lane, 0).finish(update);
    }
  }
};

template <class Lanes, class Shape>
struct PartKernel {
  Part part;
  SBPSAT_INLINE void operator()(int block, int lane) const { apply_part<Lanes, Shape>(part, block, lane); }
};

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
  __attribute__((noinline)) void element(int block, int shift, const Streams& streams) const {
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
    BlockPasses<Lanes, Shape>(pass, block, 0, shift).template element<Kind>([&](int node) SBPSAT_INLINED {
      prefetch<1, 2>(first + node * width);
      prefetch<1, 2>(second + node * width);
      if (Kind != BlockClass::constant) prefetch<lines(3), 2>(tensors + 3 * node * width);
    });
  }

  void operator()(int worker, int /*lane*/) const {
    const int shift = worker * pass.private_size;
    for (int p = static_cast<int>(std::int64_t{count} * worker / workers);
         p < std::int64_t{count} * (worker + 1) / workers; ++p) {
      const Patch patch = patches[p];
      Streams streams{{pass.u, pass.u}};
      streams.add(pass.u + std::ptrdiff_t{patch.end - patch.begin} * Shape::nodes * Lanes::width);
      if (update.out != pass.u) streams.add(update.out);
      streams.add(update.rhs);
      for (int t = 0; t < update.terms.count; ++t)
        if (update.terms.vectors[t] != pass.u) streams.add(update.terms.vectors[t]);

      for (int block = patch.core; block < patch.end; ++block)
        BlockPasses<Lanes, Shape>(pass, block, 0, shift).trace();
      for (int block = patch.begin; block < patch.end; ++block) {
        switch (pass.blocks[block].kind) {
          case BlockClass::constant: element<BlockClass::constant>(block, shift, streams); break;
          case BlockClass::variable: element<BlockClass::variable>(block, shift, streams); break;
          case BlockClass::curved: element<BlockClass::curved>(block, shift, streams); break;
        }
      }
      for (int block = patch.core; block < patch.end; ++block)
        finish_on_cpu<Lanes, Shape>(pass, update, block, shift);
      for (int block = patch.begin; block < patch.core; ++block)
        BlockPasses<Lanes, Shape>(pass, block, 0, shift).settle_rim();
    }
  }
};

template <class Lanes, class Shape>
class LauncherFor final : public Launcher {
 public:
  int lanes() const override { return Lanes::width; }

  std::vector<double> tables() const override {
    const auto tables = std::make_unique<Tables<Shape>>();
    tables->fill();
    upload_constant(tables->resident);
    std::vector<double> values(sizeof(Tables<Shape>) / sizeof(double));
    std::memcpy(values.data(), tables.get(), sizeof(Tables<Shape>));
    return values;
  }

  void trace(const ExecutionSpace& exec, const Pass& pass, const int* blocks, int count) const override {
    launch<Lanes>(trace_label_, exec, count, TraceKernel<Lanes, Shape>{pass, blocks});
  }

  void elements(const ExecutionSpace& exec, const Pass& pass, [[maybe_unused]] const Update& update,
                const Patch* patches, int count, [[maybe_unused]] BlockClass kind,
                [[maybe_unused]] int workers) const override {
    if constexpr (Lanes::simd) {
      launch<Lanes>(element_label_, exec, count == 0 ? 0 : workers,
                    PatchKernel<Lanes, Shape>{pass, update, patches, count, workers});
    } else if (kind == BlockClass::constant) {
      launch<Lanes>(element_label_, exec, count,
                    ElementKernel<Lanes, Shape, BlockClass::constant>{pass, patches});
    } else if (kind == BlockClass::variable) {
      launch<Lanes>(element_label_, exec, count,
                    ElementKernel<Lanes, Shape, BlockClass::variable>{pass, patches});
    } else {
      launch<Lanes>(element_label_, exec, count,
                    ElementKernel<Lanes, Shape, BlockClass::curved>{pass, patches});
    }
  }

  void finish(const ExecutionSpace& exec, const Pass& pass, const Update& update, const int* blocks,
              int count) const override {
    launch<Lanes>(finish_label_, exec, count, FinishKernel<Lanes, Shape>{pass, update, blocks});
  }

  void part(const ExecutionSpace& exec, const Part& part, int blocks) const override {
    launch<Lanes>(part_label_, exec, blocks, PartKernel<Lanes, Shape>{part});
  }

 private:
  // Kokkos takes a std::string, which a long literal would allocate at each launch.
  std::string trace_label_ = "sbpsat::apply::trace", element_label_ = "sbpsat::apply::element",
              finish_label_ = "sbpsat::apply::finish", part_label_ = "sbpsat::apply::part";
};

template <Family F, int P>
const Launcher& launcher([[maybe_unused]] bool simd) {
#ifndef __CUDACC__
  if constexpr (on_host) {
    static const LauncherFor<SimdLanes, Shape<F, P>> patches;
    if (simd) return patches;
  }
#endif
  static const LauncherFor<ThreadLanes, Shape<F, P>> threads;
  return threads;
}

}  // namespace sbpsat::kernels
