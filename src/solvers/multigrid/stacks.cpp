#include "solvers/multigrid/stacks.hpp"

#include <numeric>

#include "mesh/connectivity.hpp"
#include "support/disjoint_sets.hpp"
#include "support/kokkos.hpp"

namespace sbpsat::detail {
namespace {

// A facet's strength over its element's weakest goes as the aspect ratio squared. Element blocks need 15
// iterations at a ratio of 10, and 166 at 100.
constexpr double thin_strength = 500, joined_strength = 30;
/// Each thin element costs CG about an iteration at worst, so a few slivers are left to it.
constexpr double least_thin_share = 0.01;
/// It bounds the work of a factorization where a stack is wide, as across a wire.
constexpr int most_members = 192;

using Member = Stacks::Member;

/// The stacks of two elements or more, each in breadth-first order from one end. It is empty on all ranks if
/// `is_needed` is false.
std::vector<std::vector<int>> group_elements(const ExecutionSpace& exec, const Operator& op,
                                             bool& is_needed) {
  const Simplex cell{op.space().dimension()};
  const std::vector<int>& across = op.connectivity().across;
  std::vector<double> strength = op.facet_strengths(exec);
  double thin = 0;
  for (auto own = strength.begin(); own != strength.end(); own += cell.facets) {
    const double weakest = *std::min_element(own, own + cell.facets);
    std::transform(own, own + cell.facets, own, [&](double each) { return each / weakest; });
    if (*std::max_element(own, own + cell.facets) > thin_strength) ++thin;
  }
  is_needed =
      op.ranks().sum(thin) > least_thin_share * static_cast<double>(op.space().mesh().global_elements());
  if (!is_needed) return {};

  std::vector<std::pair<double, int>> joints;
  for (int facet = 0; facet < static_cast<int>(across.size()); ++facet)
    if (across[facet] > facet && std::max(strength[facet], strength[across[facet]]) > joined_strength)
      joints.emplace_back(-std::max(strength[facet], strength[across[facet]]), facet);
  std::sort(joints.begin(), joints.end());
  DisjointSets sets;
  std::vector<int> sizes(op.space().elements(), 1);
  for (const auto& joint : joints) {
    const auto a = sets.find(cell.element_of(joint.second)),
               b = sets.find(cell.element_of(across[joint.second]));
    if (a == b || sizes[a] + sizes[b] > most_members) continue;
    sizes[std::min(a, b)] = sizes[a] + sizes[b];
    sets.join(a, b);
  }
  const auto walk = [&](int start) {
    std::vector<int> order{start};
    for (std::size_t i = 0; i < order.size(); ++i)
      for (int side = 0; side < cell.facets; ++side) {
        const int facet = across[cell.facet_of(order[i], side)],
                  next = facet < 0 ? start : cell.element_of(facet);
        if (sets.find(next) == sets.find(start) && std::count(order.begin(), order.end(), next) == 0)
          order.push_back(next);
      }
    return order;
  };
  std::vector<std::vector<int>> stacks;
  for (const int element : op.elements())
    if (sets.find(element) == element && sizes[element] > 1) stacks.push_back(walk(walk(element).back()));
  return stacks;
}

/// A colour for each element that is `wanted`, and -1 for the others, such that no element has two of one
/// colour among itself and its neighbours. The ranks take turns.
std::vector<int> colour_elements(const Operator& op, const std::vector<int>& wanted) {
  const Simplex cell{op.space().dimension()};
  const Connectivity& links = op.connectivity();
  std::vector<int> colours(op.space().elements(), -1);
  std::vector<std::uint32_t> seen(colours.size()), by_facet(links.across.size());
  const auto from_neighbours = [&](const auto& value) {
    for (int facet = 0; facet < static_cast<int>(by_facet.size()); ++facet)
      by_facet[facet] = value(cell.element_of(facet));
    return links.from_across(by_facet);
  };
  for (int rank = 0; rank < op.ranks().size(); ++rank) {
    const auto bits = from_neighbours([&](int e) { return colours[e] < 0 ? 0U : 1U << colours[e]; });
    for (int facet = 0; facet < static_cast<int>(bits.size()); ++facet)
      seen[cell.element_of(facet)] |= bits[facet];
    const auto remote = from_neighbours([&](int e) { return seen[e]; });
    if (rank != op.ranks().rank()) continue;
    for (const int element : wanted) {
      const auto near = [&](int side) {
        const int facet = links.across[cell.facet_of(element, side)];
        return facet < 0 ? element : cell.element_of(facet);
      };
      std::uint32_t taken = seen[element];
      for (int side = 0; side < cell.facets; ++side)
        taken |= seen[near(side)] | remote[cell.facet_of(element, side)];
      unsigned colour = 0;
      while ((taken >> colour) % 2 == 1) ++colour;
      colours[element] = static_cast<int>(colour);
      seen[element] |= 1U << colour;
      for (int side = 0; side < cell.facets; ++side) seen[near(side)] |= 1U << colour;
    }
  }
  return colours;
}

/// The stacks' factors in a kernel. A row counts the nodes of all members.
struct Rows {
  ElementNodes nodes;
  const Member* members;
  double* values;

  KOKKOS_FUNCTION int begin(int row) const {
    return members[row / nodes.per_element].first * nodes.per_element;
  }
  /// Indexed by column, from begin(row) to the diagonal, which holds a reciprocal once it is factored.
  KOKKOS_FUNCTION std::int64_t origin(int row) const {
    const int member = row / nodes.per_element, width = (member + 1) * nodes.per_element - begin(row);
    return members[member].offset + row % nodes.per_element * width - begin(row);
  }
  KOKKOS_FUNCTION std::ptrdiff_t entry(int member, int node) const {
    return nodes.first(members[member].position) + node * nodes.stride;
  }
};

/// `sources` has, for each member, the member of its stack that was probed and that it reads; or -1.
void set_probe(const ExecutionSpace& exec, Rows rows, const Array<const int>& sources, int node,
               const Vector& probe) {
  Kokkos::deep_copy(exec, probe, 0.0);
  for_each(
      "sbpsat::Multigrid::stack_probe", exec, sources.size(), KOKKOS_LAMBDA(int member) {
        if (sources(member) == member) probe(rows.entry(member, node)) = 1;
      });
}

void store_columns(const ExecutionSpace& exec, Rows rows, const Array<const int>& sources, int node,
                   const Vector& columns) {
  for_each(
      "sbpsat::Multigrid::stack_columns", exec, sources.size(), KOKKOS_LAMBDA(int member) {
        const int each = rows.nodes.per_element;
        for (int i = 0; i < each && sources(member) >= 0; ++i)
          rows.values[rows.origin(member * each + i) + sources(member) * each + node] =
              columns(rows.entry(member, i));
      });
}

void factorize(const ExecutionSpace& exec, Rows rows, const Array<const int>& starts) {
  for_each(
      "sbpsat::Multigrid::stack_factors", exec, starts.size() - 1, KOKKOS_LAMBDA(int stack) {
        double* values = rows.values;
        for (int i = starts(stack) * rows.nodes.per_element; i < starts(stack + 1) * rows.nodes.per_element;
             ++i) {
          const std::int64_t own = rows.origin(i);
          for (int j = rows.begin(i); j <= i; ++j) {
            const std::int64_t other = rows.origin(j);
            double sum = values[own + j];
            for (int k = rows.begin(i) > rows.begin(j) ? rows.begin(i) : rows.begin(j); k < j; ++k)
              sum -= values[own + k] * values[other + k];
            // A stack that floats alone has a singular block.
            values[own + j] = j < i ? sum * values[other + j]
                                    : 1 / math::sqrt(sum > 1e-14 * values[own + i] ? sum : values[own + i]);
          }
        }
      });
}

}  // namespace

std::optional<Stacks> Stacks::find(const ExecutionSpace& exec, const Operator& op, double shift) {
  bool is_needed = false;
  std::vector<int> elements, starts{0};
  for (const std::vector<int>& stack : group_elements(exec, op, is_needed)) {
    elements.insert(elements.end(), stack.begin(), stack.end());
    starts.push_back(static_cast<int>(elements.size()));
  }
  if (!is_needed) return std::nullopt;

  const Simplex cell{op.space().dimension()};
  const std::vector<int> colours = colour_elements(op, elements);
  std::vector<int> positions(colours.size()), member_of(colours.size(), -1);
  for (int position = 0; position < static_cast<int>(positions.size()); ++position)
    positions[op.elements()[position]] = position;
  const int count =
      1 + static_cast<int>(op.ranks().max(std::accumulate(colours.begin(), colours.end(), -1,
                                                          [](int a, int b) { return std::max(a, b); })));
  const std::int64_t each = op.nodes().per_element;
  std::vector<std::vector<int>> sources(count, std::vector<int>(elements.size(), -1));
  std::vector<Member> members;
  std::int64_t size = 0;
  for (std::size_t stack = 0; stack + 1 < starts.size(); ++stack)
    for (int member = starts[stack]; member < starts[stack + 1]; ++member) {
      const int element = elements[member];
      int first = sources[colours[element]][member] = member_of[element] = member;
      for (int side = 0; side < cell.facets; ++side) {
        const int facet = op.connectivity().across[cell.facet_of(element, side)];
        if (facet < 0 || member_of[cell.element_of(facet)] < starts[stack]) continue;
        first = std::min(
            first, sources[colours[cell.element_of(facet)]][member] = member_of[cell.element_of(facet)]);
      }
      members.push_back({positions[element], first, size});
      size += (member - first + 1) * each * each;
    }

  Stacks stacks;
  stacks.nodes_ = op.nodes();
  stacks.members_ = upload(exec, "sbpsat::Multigrid::stack_members", members);
  stacks.starts_ = upload(exec, "sbpsat::Multigrid::stack_starts", starts);
  stacks.factors_ = allocate<double>(exec, "sbpsat::Multigrid::stack_factors", size);
  const Rows rows{stacks.nodes_, stacks.members_.data(), stacks.factors_.data()};
  const Vector probe = op.vector(exec, "sbpsat::Multigrid::probe"),
               columns = op.vector(exec, "sbpsat::Multigrid::column");
  for (const std::vector<int>& of_colour : sources) {
    const Array<const int> probed = upload(exec, "sbpsat::Multigrid::stack_sources", of_colour);
    for (int node = 0; node < each; ++node) {
      set_probe(exec, rows, probed, node, probe);
      op.apply(exec, {probe, columns, Form::compact, shift});
      store_columns(exec, rows, probed, node, columns);
    }
    wait_for(exec);
  }
  factorize(exec, rows, stacks.starts_);
  return stacks;
}

void Stacks::solve(const ExecutionSpace& exec, Input r, Output z) const {
  const Rows rows{nodes_, members_.data(), factors_.data()};
  const int *starts = starts_.data(), each = nodes_.per_element, stride = nodes_.stride;
  const double* in = r.data();
  double* out = z.data();
  for_each(
      "sbpsat::Multigrid::stacks", exec, starts_.size() - 1, KOKKOS_LAMBDA(int stack) {
        for (int member = starts[stack]; member < starts[stack + 1]; ++member)
          for (int i = 0; i < each; ++i) {
            const double* row = rows.values + rows.origin(member * each + i);
            double sum = in[rows.entry(member, i)];
            for (int other = rows.members[member].first; other <= member; ++other) {
              const double* known = out + rows.entry(other, 0);
              for (int j = 0; j < (other < member ? each : i); ++j)
                sum -= row[other * each + j] * known[j * stride];
            }
            out[rows.entry(member, i)] = sum * row[member * each + i];
          }
        for (int member = starts[stack + 1] - 1; member >= starts[stack]; --member)
          for (int i = each - 1; i >= 0; --i) {
            const double* row = rows.values + rows.origin(member * each + i);
            const double value = out[rows.entry(member, i)] *= row[member * each + i];
            for (int other = rows.members[member].first; other <= member; ++other) {
              double* open = out + rows.entry(other, 0);
              for (int j = 0; j < (other < member ? each : i); ++j)
                open[j * stride] -= row[other * each + j] * value;
            }
          }
      });
}

}  // namespace sbpsat::detail
