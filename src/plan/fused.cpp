// The plan of the fused kernel. A patch whose fringe does not fit is split, and its class is the greatest
// among its threads.
#include <unordered_map>

#include "plan/banks.hpp"
#include "plan/plan.hpp"
#include "support/kokkos.hpp"

namespace sbpsat::detail {
namespace {

using Fused = kernels::FusedPasses;

/// The patches of one launch, on the host.
struct PatchList {
  std::vector<Fused::Patch> patches;
  std::vector<Fused::Links> links;
  std::vector<int> fringe;
  std::vector<Fused::Extra> extras;
};

class PatchPlanner {
 public:
  PatchPlanner(const SpaceData& space, bool is_wide, Plan& plan)
      : space_(space), is_wide_(is_wide), plan_(plan) {
    for (const auto& [element, f] : space.boundary.facets)
      ghosts_.emplace(triangle.facet_of(element, f), ghosts_.size());
    for (const auto& remote : space.connectivity.remote) ghosts_.emplace(remote.facet, ghosts_.size());
  }

  void add(int first, int count) {
    if (find_threads(first, count) && find_columns(first, count)) return emit(first, count);
    const int lanes = space_.blocking.lanes,
              half = count > lanes ? (space_.blocking.blocks(count) + 1) / 2 * lanes : count / 2;
    add(first, half);
    add(first + half, count - half);
  }

  /// By the phase in which they are finished, and by class.
  std::array<std::array<PatchList, kernels::element_classes>, Plan::phase_count> lists;

 private:
  int facet_at(int position, int f) const { return triangle.facet_of(space_.order.elements[position], f); }
  int position_across(int facet) const {
    const int other = space_.connectivity.across[facet];
    return other < 0 ? -1 : space_.order.positions[triangle.element_of(other)];
  }

  bool find_threads(int first, int count) {
    fringe_.clear();
    for (int position = first; position < first + count; ++position)
      for (int f = 0; f < triangle.facets; ++f)
        if (const int other = position_across(facet_at(position, f));
            other >= 0 && (other < first || other >= first + count))
          fringe_.push_back(other);
    std::sort(fringe_.begin(), fringe_.end());
    fringe_.erase(std::unique(fringe_.begin(), fringe_.end()), fringe_.end());
    return count + static_cast<int>(fringe_.size()) <= Fused::threads;
  }

  /// Before their banks are chosen, thread t has the columns f × team_threads + t.
  bool find_columns(int first, int count) {
    const auto thread_at = [&](int position) {
      if (position >= first && position < first + count) return position - first;
      const auto found = std::lower_bound(fringe_.begin(), fringe_.end(), position);
      return found != fringe_.end() && *found == position ? count + static_cast<int>(found - fringe_.begin())
                                                          : -1;
    };
    extras_.clear();
    across_.assign(own_columns, -1);
    needs_message_ = false;
    for (int thread = 0; thread < count + static_cast<int>(fringe_.size()); ++thread)
      for (int f = 0; f < triangle.facets; ++f) {
        const int facet = facet_at(thread < count ? first + thread : fringe_[thread - count], f),
                  own = f * Fused::threads + thread;
        const int position = position_across(facet), other = thread_at(position),
                  side = triangle.side_of(space_.connectivity.across[facet]);
        if (!is_wide_ && thread >= count && (other < 0 || other >= count)) {
          across_[own] = own;  // nothing reads this facet's φ, and no other depends on its jump
        } else if (other >= 0) {
          across_[own] = side * Fused::threads + other;
        } else {
          across_[own] = own_columns + static_cast<int>(extras_.size());
          extras_.push_back({position < 0 ? ghosts_.at(facet) : -1 - triangle.facet_of(position, side),
                             static_cast<std::int16_t>(across_[own]),
                             static_cast<std::int16_t>(thread < count ? own : -1)});
          needs_message_ = needs_message_ || space_.connectivity.across[facet] == remote_facet;
        }
      }
    return static_cast<int>(extras_.size()) <= Fused::max_extras;
  }

  void emit(int first, int count) {
    std::vector<int> readers(Fused::columns, -1), blocks;
    for (int own = 0; own < own_columns; ++own)
      if (across_[own] >= 0) readers[across_[own]] = own / Fused::banks;
    const std::vector<int> banks = assign_banks(readers, Fused::banks);
    const auto banked = [&](int column) {
      return static_cast<std::int16_t>(column < 0 ? -1
                                                  : column / Fused::banks * Fused::banks + banks[column]);
    };

    for (int position = first; position < first + count; ++position)
      blocks.push_back(position / space_.blocking.lanes);
    for (const int position : fringe_) blocks.push_back(position / space_.blocking.lanes);
    unsigned kind = 0;
    for (const int block : blocks) kind = std::max(kind, static_cast<unsigned>(plan_.classes[block]));
    for (const int block : blocks) plan_.formats[block] |= 1U << kind;

    const bool is_early = space_.connectivity.remote.empty() || 2 * first < space_.elements;
    PatchList& list = lists[needs_message_ ? Plan::after_phi
                            : is_early     ? Plan::during_traces
                                           : Plan::during_phi][kind];
    list.patches.push_back({first, static_cast<int>(list.fringe.size()), static_cast<int>(list.extras.size()),
                            static_cast<std::uint16_t>(count), static_cast<std::uint16_t>(blocks.size()),
                            static_cast<std::uint16_t>(extras_.size())});
    list.fringe.insert(list.fringe.end(), fringe_.begin(), fringe_.end());
    for (const Fused::Extra& extra : extras_)
      list.extras.push_back({extra.source, banked(extra.column), banked(extra.owner_column)});
    for (int thread = 0; thread < Fused::threads; ++thread) {
      Fused::Links& links = list.links.emplace_back(0);
      for (int f = 0; f < triangle.facets && thread < static_cast<int>(blocks.size()); ++f) {
        const int own = f * Fused::threads + thread;
        links |= static_cast<Fused::Links>(banked(across_[own]) * Fused::banks + banks[own])
                 << (Fused::link_bits * f);
      }
    }
  }

  static constexpr int own_columns = triangle.facets * Fused::threads;
  const SpaceData& space_;
  bool is_wide_;
  Plan& plan_;
  std::unordered_map<int, int> ghosts_;  // by facet
  // Of the patch in hand.
  std::vector<int> fringe_, across_;
  std::vector<Fused::Extra> extras_;
  bool needs_message_ = false;
};

}  // namespace

void Plan::plan_fused(const ExecutionSpace& exec, const SpaceData& space, bool is_wide) {
  PatchPlanner planner(space, is_wide, *this);
  for (int first = 0; first < space.elements; first += space.order.patch_size)
    planner.add(first, std::min(space.order.patch_size, space.elements - first));
  for (const Phase phase : {during_traces, during_phi, after_phi})
    for (int kind = 0; kind < kernels::element_classes; ++kind) {
      const PatchList& list = planner.lists[phase][kind];
      if (list.patches.empty()) continue;
      Fused work{static_cast<kernels::ElementClass>(kind),
                 kernels::Pass::finish,
                 upload(exec, "sbpsat::Diffusion::patches", list.patches),
                 upload(exec, "sbpsat::Diffusion::links", list.links),
                 upload(exec, "sbpsat::Diffusion::fringe", list.fringe),
                 upload(exec, "sbpsat::Diffusion::extras", list.extras)};
      phases[phase].emplace_back(work);
      if (phase != after_phi) continue;
      work.last = kernels::Pass::trace;
      phases[before_traces].emplace_back(work);
      work.last = kernels::Pass::element;
      phases[before_phi].emplace_back(work);
    }

  lay_out_ghosts(exec, space);
  works_in_place = false;
}

}  // namespace sbpsat::detail
