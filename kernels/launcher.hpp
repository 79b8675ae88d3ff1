// Launches the passes over blocks, or over patches.
#pragma once

#include <cstring>
#include <memory>

#include "patches.hpp"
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
    BlockPasses<Lanes, Shape>(pass, blocks[i], lane).trace();
  }
};

template <class Lanes, class Shape, BlockClass Kind>
struct ElementKernel {
  Pass pass;
  const Patch* patches;
  SBPSAT_INLINE void operator()(int i, int lane) const {
    BlockPasses<Lanes, Shape>(pass, patches[i].begin, lane).template element<Kind>(Idle{});
  }
};

template <class Lanes, class Shape>
struct FinishKernel {
  Pass pass;
  Update update;
  const int* blocks;
  SBPSAT_INLINE void operator()(int i, [[maybe_unused]] int lane) const {
    if constexpr (Lanes::simd) {
      finish_on_cpu<Lanes, Shape>(pass, update, blocks[i]);
    } else {
      BlockPasses<Lanes, Shape>(pass, blocks[i], lane).finish(update);
    }
  }
};

template <class Lanes, class Shape>
struct PartKernel {
  Part part;
  SBPSAT_INLINE void operator()(int block, int lane) const { apply_part<Lanes, Shape>(part, block, lane); }
};

template <class Lanes, class Shape>
class LauncherFor final : public Launcher {
 public:
  int lanes() const override { return Lanes::width; }

  std::vector<double> tables() const override {
    const auto tables = std::make_unique<Tables<Shape>>();
    tables->fill();
    detail::upload_constant(tables->resident);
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
  if constexpr (detail::on_host) {
    static const LauncherFor<SimdLanes, Shape<F, P>> patches;
    if (simd) return patches;
  }
#endif
  static const LauncherFor<ThreadLanes, Shape<F, P>> threads;
  return threads;
}

}  // namespace sbpsat::kernels
