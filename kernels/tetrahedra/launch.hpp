// The loops over blocks, and their launches.
#pragma once

#include <cstring>
#include <memory>

#include "support/kokkos.hpp"
#include "tetrahedra/lookahead.hpp"
#include "tetrahedra/passes.hpp"

namespace sbpsat::kernels::tetrahedra {

/// A team takes as many of a block's elements as its scratch memory holds.
template <class Shape, Step S>
struct TeamKernel {
  static constexpr int threads = 128, scratch_limit = 44 * 1024, element_bytes = 8 * WorkRows<Shape>::count;
  static constexpr int together = 32 * element_bytes <= scratch_limit   ? 32
                                  : 16 * element_bytes <= scratch_limit ? 16
                                                                        : 8;
  static constexpr int teams_per_block = ThreadLanes::width / together,
                       scratch_bytes = together * element_bytes;

  Job job;
  const int* blocks;  ///< null for all

  template <class Team>
  SBPSAT_INLINE void operator()(const Team& team) const {
    const int which = team.league_rank() / teams_per_block, lane = team.team_rank() % together;
    using Crew = TeamCrew<Team, threads, together>;
    const Crew crew{team, detail::team_scratch(team, scratch_bytes) + lane, team.team_rank() / together};
    Passes<Crew, Shape>(crew, job, blocks == nullptr ? which : blocks[which],
                        team.league_rank() % teams_per_block * together + lane)
        .template run<S>();
    detail::end_team(team);
  }
};

template <class Lanes, class Shape>
class KernelsFor final : public Kernels {
 public:
  int lanes() const override { return Lanes::width; }

  std::vector<double> tables(const ExecutionSpace& exec) const override {
    const auto tables = std::make_unique<Tables<Shape>>();
    tables->fill(Lanes::width);
    if constexpr (Tables<Shape>::fits) detail::upload_constant(exec, tables->resident);
    std::vector<double> values(sizeof(Tables<Shape>) / sizeof(double));
    std::memcpy(values.data(), tables.get(), sizeof(Tables<Shape>));
    return values;
  }

  void part(const ExecutionSpace& exec, const Part& part, int blocks) const override {
    Job job;
    job.pass.tables = part.tables;
    job.update.out = part.out;
    job.update.alpha = part.alpha;
    job.pass.u = part.in;
    job.update.factor = part.factor;
    launch<Step::solve>(exec, job, nullptr, blocks);
  }

  void each_block(const ExecutionSpace& exec, const Job& job, Step step,
                  Span<const int> blocks) const override {
    const int count = static_cast<int>(blocks.size());
    step == Step::trace     ? launch<Step::trace>(exec, job, blocks.data(), count)
    : step == Step::element ? launch<Step::element>(exec, job, blocks.data(), count)
                            : launch<Step::finish>(exec, job, blocks.data(), count);
  }

  void sweep([[maybe_unused]] const ExecutionSpace& exec, [[maybe_unused]] const Job& job,
             [[maybe_unused]] const std::vector<std::vector<Task>>& lists) const override {
    if constexpr (Lanes::simd)
      detail::for_each(labels_[1], exec, lists.size(), [&](int worker) {
        const std::vector<Task>& tasks = lists[worker];
        for (int i = 0, count = static_cast<int>(tasks.size()); i < count; ++i) {
          Lookahead<Lanes, Shape>(job).from(i, count, [&](int at) { return tasks[at]; });
          const auto [block, step] = tasks[i];
          step == Step::trace     ? on_host<Step::trace>(job, block)
          : step == Step::element ? on_host<Step::element>(job, block)
                                  : on_host<Step::finish>(job, block);
        }
      });
  }

 private:
  template <Step S>
  static void on_host(const Job& job, int block) {
    if constexpr (Lanes::simd && Shape::is_polynomial && S != Step::solve)
      if (takes_bernstein<Shape>(job.pass, block)) return in_basis<S, Basis::bernstein>(job, block);
    in_basis<S, Basis::nodes>(job, block);
  }

  template <Step S, Basis B>
  static __attribute__((noinline)) void in_basis(const Job& job, int block) {
    typename Lanes::Real work[WorkRows<Shape>::across + Shape::facet_nodes];
    for (int lane = 0; lane < (Lanes::simd ? 1 : Lanes::width); ++lane)
      Passes<Solo<Lanes>, Shape, B>({work}, job, block, lane).template run<S>();
  }

  template <Step S>
  void launch(const ExecutionSpace& exec, const Job& job, const int* blocks, int count) const {
    const std::string& label = labels_[static_cast<int>(S)];
    if constexpr (detail::on_host) {
      detail::for_each(label, exec, count, [&](int i) {
        if constexpr (Lanes::simd && S != Step::solve)
          Lookahead<Lanes, Shape>(job).from(i, count, [&](int at) { return Task{blocks[at], S}; });
        on_host<S>(job, blocks == nullptr ? i : blocks[i]);
      });
    } else if (count > 0) {
      using Kernel = TeamKernel<Shape, S>;
      using Bounds = detail::TeamBounds<Kernel::threads, Kernel::scratch_bytes <= 38 * 1024 ? 4 : 3>;
      Kokkos::TeamPolicy<ExecutionSpace, Bounds> policy(exec, count * Kernel::teams_per_block,
                                                        Kernel::threads);
      Kokkos::parallel_for(label,
                           detail::light(policy.set_scratch_size(0, Kokkos::PerTeam(Kernel::scratch_bytes))),
                           Kernel{job, blocks});
    }
  }

  std::array<std::string, 4> labels_{"sbpsat::apply::trace", "sbpsat::apply::element",
                                     "sbpsat::apply::finish", "sbpsat::apply::part"};
};

template <class Lanes, Family F, int P = max_degree>
const Kernels& of_degree(int degree) {
  if constexpr (P > 1)
    if (degree < P) return of_degree<Lanes, F, P - 1>(degree);
  static const KernelsFor<Lanes, Shape<F, P>> kernels;
  return kernels;
}

template <Family F>
const Kernels& gpu_kernels(int degree) {
  return of_degree<ThreadLanes, F>(degree);
}

}  // namespace sbpsat::kernels::tetrahedra
