#include "operator/share_table.hpp"

#include <unordered_map>

#include "support/kokkos.hpp"

namespace sbpsat::detail {

ShareTable::ShareTable(const ExecutionSpace& exec, const SpaceData& space, const Sat& sat,
                       const std::vector<ShareSet>& sets, bool is_shared)
    : together(space.is_for_cpu() ? space.blocking.lanes : 1) {
  // By set: s, -t and ω.
  const std::array<std::array<double, 3>, 4> numbers{{{0, 0, 0},
                                                      {1 - sat.t3.on, -sat.t2.on, 1 - sat.t3.on},
                                                      {1 - sat.t3.off, -sat.t2.off, 1 - sat.t3.off},
                                                      {1, 1, sat.extended_boundary ? 1.0 : 0.0}}};
  if (space.cell.facets * together > 32)
    give_up("a block of ", together, " lanes has more facets than the key of its shares holds");
  const bool has_sides = numbers[1] != numbers[2];
  const std::size_t entry_size =
      static_cast<std::size_t>(kernels::shares_per_facet) * space.cell.facets * together;
  std::unordered_map<std::uint64_t, int> known;
  std::vector<double> table;
  std::vector<int> chosen;
  for (int first = 0; first < space.elements; first += together) {
    const int facets = space.cell.facets * std::min(together, space.elements - first);
    const ShareSet* own = &sets[space.cell.facet_of(first, 0)];
    std::uint64_t key = 0;
    for (int i = facets - 1; i >= 0; --i)
      key = 4 * key + static_cast<unsigned>(own[i] == ShareSet::switch_off && !has_sides ? ShareSet::switch_on
                                                                                         : own[i]);
    const int next = static_cast<int>(table.size() / entry_size);
    chosen.push_back(is_shared ? known.try_emplace(key, next).first->second : next);
    if (chosen.back() != next) continue;
    table.resize(table.size() + entry_size);
    for (int i = 0; i < facets; ++i)
      for (int number = 0; number < 3; ++number)
        table[next * entry_size + (space.cell.facets * number + space.cell.side_of(i)) * together +
              space.cell.element_of(i)] = numbers[static_cast<int>(own[i])][number];
  }
  chosen.resize(space.size() / space.nodes / together);  // the padding takes the first
  values = upload(exec, "sbpsat::Diffusion::shares", table);
  if (table.size() > entry_size) entries = upload(exec, "sbpsat::Diffusion::share_entries", chosen);
}

}  // namespace sbpsat::detail
