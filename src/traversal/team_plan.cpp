#include "traversal/team_plan.hpp"

#include <unordered_map>

#include "traversal/banks.hpp"

namespace sbpsat::detail {
namespace {

namespace gpu = kernels::gpu;

class TeamPlanner {
 public:
  TeamPlanner(const SpaceData& space, const std::vector<kernels::ElementClass>& classes, bool is_wide,
              TeamPlan& plan)
      : space_(space), classes_(classes), is_wide_(is_wide), plan_(plan) {
    for (const auto& [element, f] : space.boundary.facets)
      ghosts_.emplace(triangle.facet_of(element, f), ghosts_.size());
    for (const auto& remote : space.connectivity.remote) ghosts_.emplace(remote.facet, ghosts_.size());
  }

  void add(int first, int count) {
    if (find_threads(first, count) && find_slots(first, count)) return emit(first, count);
    const int lanes = space_.blocking.lanes,
              half = count > lanes ? (space_.blocking.blocks(count) + 1) / 2 * lanes : count / 2;
    add(first, half);
    add(first + half, count - half);
  }

 private:
  int facet_at(int position, int f) const { return triangle.facet_of(space_.order.elements[position], f); }
  int position_across(int facet) const {
    const int other = space_.connectivity.across[facet];
    return other < 0 ? -1 : space_.order.positions[triangle.element_of(other)];
  }

  bool find_threads(int first, int count) {
    halo_.clear();
    for (int position = first; position < first + count; ++position)
      for (int f = 0; f < triangle.facets; ++f)
        if (const int other = position_across(facet_at(position, f));
            other >= 0 && (other < first || other >= first + count))
          halo_.push_back(other);
    std::sort(halo_.begin(), halo_.end());
    halo_.erase(std::unique(halo_.begin(), halo_.end()), halo_.end());
    return count + static_cast<int>(halo_.size()) <= gpu::team_threads;
  }

  /// Before their banks are chosen, thread t has the slots f × team_threads + t.
  bool find_slots(int first, int count) {
    const auto thread_at = [&](int position) {
      if (position >= first && position < first + count) return position - first;
      const auto found = std::lower_bound(halo_.begin(), halo_.end(), position);
      return found != halo_.end() && *found == position ? count + static_cast<int>(found - halo_.begin())
                                                        : -1;
    };
    extras_.clear();
    across_.assign(own_slots, -1);
    needs_message_ = false;
    for (int thread = 0; thread < count + static_cast<int>(halo_.size()); ++thread)
      for (int f = 0; f < triangle.facets; ++f) {
        const int facet = facet_at(thread < count ? first + thread : halo_[thread - count], f),
                  own = f * gpu::team_threads + thread;
        const int position = position_across(facet), other = thread_at(position),
                  side = triangle.side_of(space_.connectivity.across[facet]);
        if (!is_wide_ && thread >= count && (other < 0 || other >= count)) {
          across_[own] = own;  // nothing reads this facet's φ, and no other depends on its jump
        } else if (other >= 0) {
          across_[own] = side * gpu::team_threads + other;
        } else {
          across_[own] = own_slots + static_cast<int>(extras_.size());
          extras_.push_back({position < 0 ? ghosts_.at(facet) : -1 - triangle.facet_of(position, side),
                             static_cast<std::int16_t>(across_[own]),
                             static_cast<std::int16_t>(thread < count ? own : -1)});
          needs_message_ = needs_message_ || space_.connectivity.across[facet] == remote_facet;
        }
      }
    return static_cast<int>(extras_.size()) <= gpu::max_extras;
  }

  void emit(int first, int count) {
    std::vector<int> readers(gpu::slots, -1), blocks;
    for (int own = 0; own < own_slots; ++own)
      if (across_[own] >= 0) readers[across_[own]] = own / gpu::banks;
    const std::vector<int> banks = assign_banks(readers, gpu::banks);
    const auto place = [&](int slot) {
      return static_cast<std::int16_t>(slot < 0 ? -1 : slot / gpu::banks * gpu::banks + banks[slot]);
    };

    for (int position = first; position < first + count; ++position)
      blocks.push_back(position / space_.blocking.lanes);
    for (const int position : halo_) blocks.push_back(position / space_.blocking.lanes);
    unsigned kind = 0;
    for (const int block : blocks) kind = std::max(kind, static_cast<unsigned>(classes_[block]));
    for (const int block : blocks) plan_.formats[block] |= 1U << kind;

    TeamList& list = plan_.launches[phase_of(space_, first, needs_message_)][kind];
    list.patches.push_back({first, static_cast<int>(list.halo.size()), static_cast<int>(list.extras.size()),
                            static_cast<std::uint16_t>(count), static_cast<std::uint16_t>(blocks.size()),
                            static_cast<std::uint16_t>(extras_.size())});
    list.halo.insert(list.halo.end(), halo_.begin(), halo_.end());
    for (const gpu::Extra& extra : extras_)
      list.extras.push_back({extra.source, place(extra.slot), place(extra.owner_slot)});
    for (int thread = 0; thread < gpu::team_threads; ++thread) {
      gpu::Links& links = list.links.emplace_back(0);
      for (int f = 0; f < triangle.facets && thread < static_cast<int>(blocks.size()); ++f) {
        const int own = f * gpu::team_threads + thread;
        links |= static_cast<gpu::Links>(place(across_[own]) * gpu::banks + banks[own])
                 << (gpu::link_bits * f);
      }
    }
  }

  static constexpr int own_slots = triangle.facets * gpu::team_threads;
  const SpaceData& space_;
  const std::vector<kernels::ElementClass>& classes_;
  bool is_wide_;
  TeamPlan& plan_;
  std::unordered_map<int, int> ghosts_;  // by facet
  // Of the patch in hand.
  std::vector<int> halo_, across_;
  std::vector<gpu::Extra> extras_;
  bool needs_message_ = false;
};

}  // namespace

TeamPlan::TeamPlan(const SpaceData& space, const std::vector<kernels::ElementClass>& classes, bool is_wide)
    : formats(space.blocks) {
  TeamPlanner planner(space, classes, is_wide, *this);
  for (int first = 0; first < space.elements; first += space.order.patch_size)
    planner.add(first, std::min(space.order.patch_size, space.elements - first));
}

}  // namespace sbpsat::detail
