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
  Kokkos::parallel_for(label, detail::light(Policy(exec, 0, blocks * OverBlocks<Lanes, Body>::threads)), OverBlocks<Lanes, Body>{body});
}

struct Idle {
  SBPSAT_INLINE void operator()(int /*node*/) const {}
};

template <class Lanes, class Shape>
struct TraceKernel {
  Pass pass;
  const int* blocks;
  SBPSAT_INLINE void operator()(int i, int lane) const { BlockPasses<Lanes, Shape>(pass, blocks[i], lane, 0).trace(); }
};

template <class Lanes, class Shape, BlockClass Kind>
struct ElementKernel {
  Pass pass;
  const Patch* patches;
  SBPSAT_INLINE void operator()(int i, int lane) const { BlockPasses<Lanes, Shape>(pass, patches[i].begin, lane, 0).template element<Kind>(Idle{}); }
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

  /// The trace and the finish pass wait for memory, and the element pass for arithmetic. So the element
  /// pass fetches a row at each node of what the other two will read.
  struct Prefetch {
    static constexpr int capacity = 6;
    const double* streams[capacity];
    int count = 0;
    std::ptrdiff_t start = 0;

    void add(const double* stream) {
      if (stream != nullptr && count < capacity && std::find(streams, streams + count, stream) == streams + count) streams[count++] = stream;
    }
    SBPSAT_INLINE void operator()(int node) const {
      SBPSAT_ROLLED
      for (int i = 0; i < count; ++i) __builtin_prefetch(streams[i] + start + node * Lanes::width, 0, 2);
    }
  };

  template <BlockClass Kind>
  __attribute__((noinline)) void element(int block, int shift, const Prefetch& prefetch) const {
    BlockPasses<Lanes, Shape>(pass, block, 0, shift).template element<Kind>(prefetch);
  }

  void operator()(int worker, int /*lane*/) const {
    constexpr std::ptrdiff_t block_size = Shape::nodes * Lanes::width;
    const int shift = worker * pass.private_size;
    for (int p = static_cast<int>(std::int64_t{count} * worker / workers); p < std::int64_t{count} * (worker + 1) / workers; ++p) {
      const Patch patch = patches[p];
      Prefetch prefetch;
      if (2 * patch.end - patch.begin <= pass.block_count) prefetch.add(pass.u + (patch.end - patch.begin) * block_size);
      if (update.out != pass.u) prefetch.add(update.out);
      prefetch.add(update.rhs);
      for (int t = 0; t < update.terms.count; ++t)
        if (update.terms.vectors[t] != pass.u) prefetch.add(update.terms.vectors[t]);

      for (int block = patch.core; block < patch.end; ++block) BlockPasses<Lanes, Shape>(pass, block, 0, shift).trace();
      for (int block = patch.begin; block < patch.end; ++block) {
        prefetch.start = block * block_size;
        switch (pass.blocks[block].kind) {
          case BlockClass::constant: element<BlockClass::constant>(block, shift, prefetch); break;
          case BlockClass::variable: element<BlockClass::variable>(block, shift, prefetch); break;
          case BlockClass::curved: element<BlockClass::curved>(block, shift, prefetch); break;
        }
      }
      for (int block = patch.core; block < patch.end; ++block) finish_on_cpu<Lanes, Shape>(pass, update, block, shift);
      for (int block = patch.begin; block < patch.core; ++block) BlockPasses<Lanes, Shape>(pass, block, 0, shift).settle_rim();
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

  void elements(const ExecutionSpace& exec, const Pass& pass, [[maybe_unused]] const Update& update, const Patch* patches, int count,
                [[maybe_unused]] BlockClass kind, [[maybe_unused]] int workers) const override {
    if constexpr (Lanes::simd) {
      launch<Lanes>(element_label_, exec, count == 0 ? 0 : workers, PatchKernel<Lanes, Shape>{pass, update, patches, count, workers});
    } else if (kind == BlockClass::constant) {
      launch<Lanes>(element_label_, exec, count, ElementKernel<Lanes, Shape, BlockClass::constant>{pass, patches});
    } else if (kind == BlockClass::variable) {
      launch<Lanes>(element_label_, exec, count, ElementKernel<Lanes, Shape, BlockClass::variable>{pass, patches});
    } else {
      launch<Lanes>(element_label_, exec, count, ElementKernel<Lanes, Shape, BlockClass::curved>{pass, patches});
    }
  }

  void finish(const ExecutionSpace& exec, const Pass& pass, const Update& update, const int* blocks, int count) const override {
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
