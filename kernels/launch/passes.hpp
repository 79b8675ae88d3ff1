// The kernel of a WholePass, and its launch.
#pragma once

#include "element/passes.hpp"
#include "exchange/slots.hpp"
#include "support/kokkos.hpp"
#include "tetrahedron/element.hpp"

namespace sbpsat::kernels {

template <Pass P, class Element, class Number>
SBPSAT_INLINE void run_in_slots(const Element& element, const Job<Number>& job, int block, int lane) {
  if constexpr (P == Pass::solve) {
    run_pass<P>(element, NoExchange{}, job, block, lane);
  } else {
    run_pass<P>(element, SlotExchange<Element>(element, job, block, lane), job, block, lane);
  }
}

/// One thread of a CPU takes a block of tetrahedra. Out of line, a pass has the registers to itself.
template <Pass P, class Lanes, bool IsBernstein = false, class Shape, class Number>
__attribute__((noinline)) void run_on_host(const tetrahedra::Tables<Shape>& tables, const Job<Number>& job,
                                           int block) {
  typename Lanes::Real work[tetrahedra::WorkRows<Shape>::across + Shape::facet_nodes];
  for (int lane = 0; lane < Lanes::threads; ++lane)
    run_in_slots<P>(tetrahedra::Tetrahedron<Solo<Lanes>, Shape, IsBernstein>{tables, {work}}, job, block,
                    lane);
}

/// A team takes as many of a block's elements as its scratch memory holds: every card gives it 48 kB, of
/// which Kokkos keeps some.
template <class Shape, Pass P>
struct PassKernel {
  using Number = typename Shape::Number;
  static constexpr int threads = 128, scratch_limit = 44 * 1024,
                       element_bytes = sizeof(Number) * tetrahedra::WorkRows<Shape>::count;
  static constexpr int together = 32 * element_bytes <= scratch_limit   ? 32
                                  : 16 * element_bytes <= scratch_limit ? 16
                                                                        : 8;
  static constexpr int teams_per_block = detail::device_lanes / together,
                       scratch_bytes = together * element_bytes;
  /// It bounds the registers alone. No card's shared memory but an H100's holds four teams of over 38 kB.
  static constexpr int resident_teams = scratch_bytes <= 38 * 1024 ? 4 : 3;

  const tetrahedra::Tables<Shape>* tables;
  Job<Number> job;
  const int* blocks;  ///< null for all

  template <class Team>
  SBPSAT_INLINE void operator()(const Team& team) const {
    const int which = team.league_rank() / teams_per_block, lane = team.team_rank() % together;
    using Crew = TeamCrew<Number, Team, threads, together>;
    const Crew crew{team, detail::team_scratch<Number>(team, scratch_bytes) + lane,
                    team.team_rank() / together};
    run_in_slots<P>(tetrahedra::Tetrahedron<Crew, Shape>{*tables, crew}, job,
                    blocks == nullptr ? which : blocks[which],
                    team.league_rank() % teams_per_block * together + lane);
    detail::end_team(team);
  }
};

template <class Shape, Pass P>
void launch_pass(const std::string& label, const ExecutionSpace& exec,
                 const tetrahedra::Tables<Shape>* tables, const Job<typename Shape::Number>& job,
                 const int* blocks, int count) {
  if constexpr (detail::on_host) {
    detail::for_each(label, exec, count, [&](int i) {
      run_on_host<P, ThreadLanes<typename Shape::Number>>(*tables, job, blocks == nullptr ? i : blocks[i]);
    });
  } else {
    using Kernel = PassKernel<Shape, P>;
    detail::for_teams(label, exec, count * Kernel::teams_per_block, Kernel{tables, job, blocks});
  }
}

}  // namespace sbpsat::kernels
