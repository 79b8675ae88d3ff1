// The fused kernel, and its launch.
#pragma once

#include "gpu/interface.hpp"
#include "parts.hpp"

namespace sbpsat::kernels::gpu {

template <class Shape, ElementClass Class>
struct TeamKernel {
  using Lanes = ThreadLanes;
  using Element = Algebra<Lanes, Shape, Class>;
  static constexpr int per_facet = Shape::per_facet, phi_start = per_facet * slots;
  static constexpr int scratch_bytes = 2 * phi_start * sizeof(double);
  /// The teams that should fit on a multiprocessor, which bounds the registers.
  static constexpr int resident_teams = Class == ElementClass::curved
                                            ? 2
                                            : std::max(2, 4 - (Shape::nodes > 10) - (Shape::nodes > 15) -
                                                              (Shape::nodes > 7 && !Element::is_modal));

  Pass pass;
  Plan plan;
  Update update;

  /// What a thread keeps from one barrier to the next. It is also the element formula's `facets`.
  struct Thread {
    double* scratch;
    Links links;
    int rank, position;
    bool is_owner;
    Coupling coupling;
    mutable Unknowns<Lanes, Shape> values;  ///< the unknowns, and then the volume term

    SBPSAT_INLINE int block() const { return position / Lanes::width; }
    SBPSAT_INLINE int lane() const { return position % Lanes::width; }
    SBPSAT_INLINE unsigned link(int f) const {
      return static_cast<unsigned>(links >> (link_bits * f)) % (1U << link_bits);
    }
    SBPSAT_INLINE double* own(int f) const {
      return scratch + f * team_threads + rank / banks * banks + link(f) % banks;
    }

    SBPSAT_INLINE Trace<Lanes, Shape> differences(int start, int f) const {
      const double *mine = own(f) + start, *other = scratch + link(f) / banks + start;
      return difference<Shape>(
          coupling, [&](int k) SBPSAT_INLINED { return mine[k * slots]; },
          [&](int k) SBPSAT_INLINED { return other[k * slots]; });
    }
    SBPSAT_INLINE Trace<Lanes, Shape> jump(int f) const { return differences(0, f); }
    SBPSAT_INLINE void set_phi(int f, const Trace<Lanes, Shape>& phi) const {
      store(own(f) + phi_start, phi);
    }
    SBPSAT_INLINE bool needs_volume() const { return is_owner; }
    SBPSAT_INLINE void set_volume(const Unknowns<Lanes, Shape>& volume) const { values = volume; }
  };

  static SBPSAT_INLINE void store(double* slot, const Trace<Lanes, Shape>& values) {
    repeat<per_facet>([&](int k) SBPSAT_INLINED { slot[k * slots] = values[k]; });
  }

  SBPSAT_INLINE Unknowns<Lanes, Shape> unknowns(int position) const {
    return Element::from_nodes(
        tables_at<Shape>(pass.tables),
        load_nodes<Lanes, Shape>(pass.u, position / Lanes::width, position % Lanes::width));
  }

  SBPSAT_INLINE void import_extra(const Extra& extra, double* scratch) const {
    if (extra.source >= 0) {
      const double* ghost = plan.ghosts + std::ptrdiff_t{extra.source} * 4 * per_facet;
      repeat<2 * per_facet>([&](int k) SBPSAT_INLINED { scratch[k * slots + extra.slot] = ghost[k]; });
      return;
    }
    const int facet = -1 - extra.source;
    const auto traces = Element::traces(tables_at<Shape>(pass.tables), unknowns(facet / Shape::facets));
    auto chosen = traces[0];  // an index that varies would put the traces on the stack
    repeat<Shape::facets * per_facet>([&](int i) SBPSAT_INLINED {
      const double before = chosen[i % per_facet], value = traces[i / per_facet][i % per_facet];
      chosen[i % per_facet] = i / per_facet == facet % Shape::facets ? value : before;
    });
    store(scratch + extra.slot, chosen);
  }

  SBPSAT_INLINE void export_extra(const Extra& extra, const double* scratch) const {
    if (extra.owner_slot < 0) return;
    double* own = plan.ghosts + (std::ptrdiff_t{extra.source} * 4 + 2) * per_facet;
    const int count = (plan.stage == Stage::traces ? 1 : 2) * per_facet;
    SBPSAT_ROLLED
    for (int k = 0; k < count; ++k) own[k] = scratch[k * slots + extra.owner_slot];
  }

  template <class Team>
  SBPSAT_INLINE void operator()(const Team& team) const {
    run(team, detail::team_scratch(team, scratch_bytes));
    detail::end_team(team);
  }

  template <class Team>
  SBPSAT_INLINE void run(const Team& team, double* scratch) const {
    constexpr int turns = detail::on_host ? team_threads : 1;
    const Patch patch = plan.patches[team.league_rank()];
    const Tables<Shape>& tables = tables_at<Shape>(pass.tables);
    Thread threads[turns]{};
    const auto for_first = [&](int count, const auto& body) SBPSAT_INLINED {
      for (int turn = 0; turn < turns; ++turn)
        if (const int rank = team.team_rank() + turn; rank < count) body(rank, threads[turn]);
    };

    for_first(patch.extra_count, [&](int rank, Thread&) SBPSAT_INLINED {
      import_extra(plan.extras[patch.extras + rank], scratch);
    });
    for_first(patch.threads, [&](int rank, Thread& thread) SBPSAT_INLINED {
      const bool is_owner = rank < patch.owners;
      thread = {scratch,  plan.links[std::ptrdiff_t{team.league_rank()} * team_threads + rank],
                rank,     is_owner ? patch.first + rank : plan.halo[patch.halo + rank - patch.owners],
                is_owner, pass.coupling,
                {}};
      thread.values = unknowns(thread.position);
      const auto traces = Element::traces(tables, thread.values);
      repeat<Shape::facets>([&](int f) SBPSAT_INLINED { store(thread.own(f), traces[f]); });
    });
    team.team_barrier();

    for_first(plan.stage == Stage::traces ? 0 : patch.threads, [&](int, const Thread& thread) SBPSAT_INLINED {
      const auto u = thread.values;
      thread.values = {};  // or the halo's threads would hold u in registers to the end
      element_formula(algebra_of<Lanes, Shape, Class>(pass, thread.block(), thread.lane()),
                      TriangleSat<Lanes, Shape>(pass, thread.block(), thread.lane()), thread, u);
    });
    team.team_barrier();

    for_first(plan.exports ? patch.extra_count : 0, [&](int rank, Thread&) SBPSAT_INLINED {
      export_extra(plan.extras[patch.extras + rank], scratch);
    });
    for_first(plan.stage == Stage::whole ? patch.owners : 0, [&](int, const Thread& thread) SBPSAT_INLINED {
      const auto r = Element::to_nodes(
          tables, pass.coupling == Coupling::reflected ? Unknowns<Lanes, Shape>{} : thread.values,
          [&](int f) SBPSAT_INLINED { return thread.differences(phi_start, f); });
      apply_update<Lanes, Shape>(pass, update, thread.block(), thread.lane(), r);
    });
  }
};

/// On a CPU a team has one member, who takes all of its threads in turn.
struct HostTeam {
  int patch;
  int league_rank() const { return patch; }
  static int team_rank() { return 0; }
  static void team_barrier() {}
};

template <class Shape>
class KernelsFor final : public KernelsWithParts<ThreadLanes, Shape, Kernels> {
 public:
  void patches(const ExecutionSpace& exec, const Pass& pass, const Plan& plan, const Update& update,
               ElementClass kind) const override {
    kind == ElementClass::constant   ? launch<ElementClass::constant>(exec, pass, plan, update)
    : kind == ElementClass::variable ? launch<ElementClass::variable>(exec, pass, plan, update)
                                     : launch<ElementClass::curved>(exec, pass, plan, update);
  }

 private:
  /// With the hint, Kokkos passes the functor as an argument. Through constant memory, the host would wait.
  template <ElementClass Class>
  void launch(const ExecutionSpace& exec, const Pass& pass, const Plan& plan, const Update& update) const {
    using Kernel = TeamKernel<Shape, Class>;
    const Kernel kernel{pass, plan, update};
    if constexpr (detail::on_host) {
      detail::for_each(label_, exec, plan.count, [&kernel](int patch) {
        std::array<double, Kernel::scratch_bytes / sizeof(double)> scratch;
        kernel.run(HostTeam{patch}, scratch.data());
      });
    } else {
      using Bounds = detail::TeamBounds<team_threads, Kernel::resident_teams>;
      Kokkos::TeamPolicy<ExecutionSpace, Bounds> policy(exec, plan.count, team_threads);
      Kokkos::parallel_for(
          label_, detail::light(policy.set_scratch_size(0, Kokkos::PerTeam(Kernel::scratch_bytes))), kernel);
    }
  }

  std::string label_ = "sbpsat::apply::element";
};

template <Family F, int P>
const Kernels& kernels_for() {
  static const KernelsFor<Shape<F, P>> kernels;
  return kernels;
}

}  // namespace sbpsat::kernels::gpu
