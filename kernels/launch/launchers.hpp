// Puts a shape's algebras together with a traversal.
#pragma once

#include <cstring>

#include "launch/fused.hpp"
#include "launch/gathering.hpp"
#include "launch/sweep.hpp"
#include "launcher.hpp"
#include "support/subnormals.hpp"
#include "triangle/local.hpp"

#ifdef SBPSAT_SIMD_LANES
#include "common/simd_lanes.hpp"
#endif

namespace sbpsat::kernels {

template <class Lanes, class Shape>
class LauncherFor final : public Launcher<typename Lanes::Number> {
 public:
  using Number = typename Lanes::Number;
  static_assert(std::is_same_v<Number, typename Shape::Number>);
  static constexpr Traversal taken = Lanes::simd             ? Traversal::sweep
                                     : Shape::dimension == 2 ? Traversal::fused
                                                             : Traversal::gathering;
  using Tables =
      std::conditional_t<taken == Traversal::gathering, tetrahedra::QuadTables<Shape>, TablesOf<Shape>>;

  explicit LauncherFor(const ExecutionSpace& exec) : Launcher<Number>(taken, Lanes::width) {
    const auto tables = std::make_unique<Tables>();
    tables->fill(Lanes::width);
    if constexpr (Tables::fits) detail::upload_constant(exec, tables->resident);
    std::vector<double> words(sizeof(Tables) / sizeof(double) + 1);
    std::memcpy(words.data(), tables.get(), sizeof(Tables));
    storage_ = detail::upload(exec, "sbpsat::Space::tables", words);
    tables_ = reinterpret_cast<const Tables*>(storage_.data());
  }

  void launch(const ExecutionSpace& exec, const Job<Number>& job, const Work& work) const override {
    if constexpr (taken == Traversal::sweep) {
      const auto& sweep = std::get<Sweep>(work);
      const SweepKernel<Lanes, Shape> kernel{tables_, job};
      detail::for_each(label(Pass::element), exec, sweep.threads.size(), [&](int thread) {
        [[maybe_unused]] const detail::WithoutSubnormals<Number> guard;
        kernel.run(sweep.threads[thread], sweep.batch);
      });
    } else if constexpr (taken == Traversal::fused) {
      launch_fused<Shape>(label(Pass::element), exec, tables_, job, std::get<FusedPasses>(work));
    } else {
      const auto& pass = std::get<GatheringPass>(work);
      launch_gathering<Shape>(label(pass.pass), exec, tables_, job, pass);
    }
  }

  void solve_blocks([[maybe_unused]] const ExecutionSpace& exec, [[maybe_unused]] const Job<Number>& job,
                    [[maybe_unused]] int blocks) const override {
    if constexpr (!is_double<Number>) {
      detail::give_up("the solvers work in double precision");
    } else if constexpr (taken == Traversal::sweep) {
      const SweepKernel<Lanes, Shape> kernel{tables_, job};
      detail::for_each(label(Pass::solve), exec, blocks, [&](int block) { kernel.solve(block); });
    } else if constexpr (taken == Traversal::fused) {
      each_element(exec, blocks, SolveKernel<Lanes, Shape>{tables_, job});
    } else {
      launch_gathering<Shape>(label(Pass::solve), exec, tables_, job, {Pass::solve, blocks, {}});
    }
  }

  void local([[maybe_unused]] const ExecutionSpace& exec, [[maybe_unused]] const LocalJob<Number>& job,
             [[maybe_unused]] int blocks) const override {
    if constexpr (Shape::dimension == 2 && is_double<Number>) {
      each_element(exec, blocks, LocalKernel<Lanes, Shape>{tables_, job});
    } else {
      detail::give_up("only triangles in double precision have kernels for gradients and extrapolations");
    }
  }

 private:
  template <class Kernel>
  void each_element(const ExecutionSpace& exec, int blocks, const Kernel& kernel) const {
    using Policy = Kokkos::RangePolicy<ExecutionSpace, Kokkos::IndexType<int>, Kokkos::LaunchBounds<128, 1>>;
    if (blocks > 0)
      Kokkos::parallel_for(label(Pass::solve), detail::light(Policy(exec, 0, blocks * Lanes::threads)),
                           kernel);
  }

  // Kokkos takes a std::string, which a long literal would allocate at each launch.
  const std::string& label(Pass pass) const { return labels_[static_cast<int>(pass)]; }
  std::array<std::string, 5> labels_{"sbpsat::apply::trace", "sbpsat::apply::element",
                                     "sbpsat::apply::finish", "sbpsat::apply::local",
                                     "sbpsat::apply::single"};
  ConstVector storage_;
  const Tables* tables_ = nullptr;
};

template <int Dimension, Family F, int P, class Number>
using ShapeOf = std::conditional_t<Dimension == 2, Shape<F, P, Number>, tetrahedra::Shape<F, P, Number>>;

template <class Number, bool Simd, int Dimension, Family F, int P>
AnyLauncher<Number> launcher_of(const ExecutionSpace& exec) {
  using Lanes = std::conditional_t<Simd, SimdLanes<Number>,
                                   ThreadLanes<Number, Dimension == 2 ? detail::device_lanes : 1>>;
  return std::make_unique<LauncherFor<Lanes, ShapeOf<Dimension, F, P, Number>>>(exec);
}

}  // namespace sbpsat::kernels
