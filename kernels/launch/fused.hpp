// The kernel of FusedPasses, and its launch.
#pragma once

#include "element/passes.hpp"
#include "exchange/scratch.hpp"
#include "support/kokkos.hpp"
#include "triangle/element.hpp"

namespace sbpsat::kernels {

template <class Shape, ElementClass Class>
struct FusedKernel {
  using Number = typename Shape::Number;
  using Lanes = ThreadLanes<Number>;
  using Element = Triangle<Lanes, Shape, Class>;
  using Exchange = ScratchExchange<Shape>;
  using Extra = FusedPasses::Extra;
  static constexpr int per_facet = Shape::per_facet, threads = FusedPasses::threads,
                       columns = FusedPasses::columns;
  static constexpr int scratch_bytes = 2 * Exchange::phi_start * sizeof(Number);
  /// The teams that should fit on a multiprocessor, which bounds the registers.
  static constexpr int resident_teams =
      Class == ElementClass::curved
          ? 2
          : std::max(
                2, 4 - (Shape::nodes > 10) - (Shape::nodes > 15) -
                       (Shape::nodes > 7 && !Element::Own::is_modal) -
                       (Class == ElementClass::scaled && Shape::family == Family::omega && Shape::nodes > 3));

  const Tables<Shape>* tables;
  Job<Number> job;
  const FusedPasses::Patch* patches;
  const FusedPasses::Links* links;
  const int* fringe;
  const Extra* extras;
  Pass last;

  /// A ghost has its trace and φ, and then those of the facet that it faces.
  SBPSAT_INLINE Number* ghost(const Extra& extra) const {
    return job.slots.values + std::ptrdiff_t{extra.source} * 4 * per_facet;
  }

  SBPSAT_INLINE void import_extra(const Extra& extra, Number* column) const {
    if (extra.source >= 0)
      return repeat<2 * per_facet>([&, values = ghost(extra)](int k)
                                       SBPSAT_INLINED { column[k * columns] = values[k]; });
    const int facet = -1 - extra.source, position = facet / Shape::facets;
    const Rows<Lanes> u(job.u, std::ptrdiff_t{position / Lanes::width} * Shape::nodes,
                        position % Lanes::width);
    const auto traces =
        Element::Own::traces(*tables, Element::Own::from_nodes(*tables, load_nodes<Shape>(u)));
    auto chosen = traces[0];  // an index that varies would put the traces on the stack
    repeat<Shape::facets * per_facet>([&](int i) SBPSAT_INLINED {
      const Number before = chosen[i % per_facet], value = traces[i / per_facet][i % per_facet];
      chosen[i % per_facet] = i / per_facet == facet % Shape::facets ? value : before;
    });
    repeat<per_facet>([&](int k) SBPSAT_INLINED { column[k * columns] = chosen[k]; });
  }

  SBPSAT_INLINE void export_extra(const Extra& extra, const Number* scratch) const {
    if (extra.owner_column < 0) return;
    Number* own = ghost(extra) + 2 * per_facet;
    const int count = (last == Pass::trace ? 1 : 2) * per_facet;
    SBPSAT_ROLLED
    for (int k = 0; k < count; ++k) own[k] = scratch[k * columns + extra.owner_column];
  }

  template <Pass P>
  SBPSAT_INLINE void pass(const Exchange& exchange) const {
    run_pass<P>(Element{*tables}, exchange, job, exchange.position / Lanes::width,
                exchange.position % Lanes::width);
  }

  template <class Team>
  SBPSAT_INLINE void operator()(const Team& team) const {
    run(team, detail::team_scratch<Number>(team, scratch_bytes));
    detail::end_team(team);
  }

  template <class Team>
  SBPSAT_INLINE void run(const Team& team, Number* scratch) const {
    constexpr int played = detail::on_host ? threads : 1;
    const FusedPasses::Patch patch = patches[team.league_rank()];
    Exchange exchanges[played]{};
    const auto for_first = [&](int count, const auto& body) SBPSAT_INLINED {
      for (int i = 0; i < played; ++i)
        if (const int thread = team.team_rank() + i; thread < count) body(thread, exchanges[i]);
    };

    for_first(patch.extra_count, [&](int thread, Exchange&) SBPSAT_INLINED {
      const Extra& extra = extras[patch.extras + thread];
      import_extra(extra, scratch + extra.column);
    });
    for_first(patch.threads, [&](int thread, Exchange& exchange) SBPSAT_INLINED {
      exchange.scratch = scratch;
      exchange.links = links[std::ptrdiff_t{team.league_rank()} * threads + thread];
      exchange.thread = thread;
      exchange.is_owner = thread < patch.owners;
      exchange.position =
          exchange.is_owner ? patch.first + thread : fringe[patch.fringe + thread - patch.owners];
      exchange.is_coupled = job.op.is_coupled;
      pass<Pass::trace>(exchange);
    });
    team.team_barrier();
    for_first(last == Pass::trace ? 0 : patch.threads,
              [&](int, const Exchange& exchange) SBPSAT_INLINED { pass<Pass::element>(exchange); });
    team.team_barrier();
    for_first(job.keeps_boundary || last != Pass::finish ? patch.extra_count : 0,
              [&](int thread, Exchange&)
                  SBPSAT_INLINED { export_extra(extras[patch.extras + thread], scratch); });
    for_first(last == Pass::finish ? patch.owners : 0,
              [&](int, const Exchange& exchange) SBPSAT_INLINED { pass<Pass::finish>(exchange); });
  }
};

/// On a CPU a team has one member, who plays all of its threads one after another.
struct HostTeam {
  int patch;
  int league_rank() const { return patch; }
  static int team_rank() { return 0; }
  static void team_barrier() {}
};

template <class Shape, ElementClass Class = ElementClass::constant, class Number>
void launch_fused(const std::string& label, const ExecutionSpace& exec, const Tables<Shape>* tables,
                  const Job<Number>& job, const FusedPasses& work) {
  if constexpr (Class != ElementClass::curved)
    if (work.kind != Class)
      return launch_fused<Shape, static_cast<ElementClass>(static_cast<int>(Class) + 1)>(label, exec, tables,
                                                                                         job, work);
  using Kernel = FusedKernel<Shape, Class>;
  const Kernel kernel{
      tables, job, work.patches.data(), work.links.data(), work.fringe.data(), work.extras.data(), work.last};
  if constexpr (detail::on_host) {
    detail::for_each(label, exec, work.patches.size(), [&kernel](int patch) {
      std::array<Number, Kernel::scratch_bytes / sizeof(Number)> scratch;
      kernel.run(HostTeam{patch}, scratch.data());
    });
  } else {
    detail::for_teams(label, exec, work.patches.size(), kernel);
  }
}

}  // namespace sbpsat::kernels
