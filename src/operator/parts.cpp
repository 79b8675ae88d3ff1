#include <sbpsat/parts.hpp>

#include <set>

#include "operator/plain_formula.hpp"
#include "support/kokkos.hpp"

namespace sbpsat {
namespace detail {
namespace {

/// Σφ over one side of each facet, which is given by position.
template <class Formula>
struct SumsOfPhi {
  Formula formula;
  PlainField u;
  const int* sides;
  double* out;

  KOKKOS_FUNCTION void operator()(int item) const {
    const int position = sides[item] / Formula::facets, f = sides[item] % Formula::facets;
    double sum = 0;
    for (int i = 0; i < formula.frames.nodes; ++i) {
      const auto node = formula.node(position, i);
      sum += node.weight * dot(formula.lift(node, f, nullptr),
                               formula.arrays.lambda.at(position, i) * formula.fields(node, u).on_facets[f]);
    }
    const typename Formula::Sat sat(formula.arrays, position);
    for (int k = 0; k < formula.arrays.per_facet; ++k)
      sum += sat.tau(f, k) * formula.facet_weights[k] * u.jumps[formula.first_point(position, f) + k];
    out[item] = sum;
  }
};

}  // namespace
}  // namespace detail

std::vector<Scalar> element_sums(const ExecutionSpace& exec, const Space& space, Input x, Input y) {
  detail::require_size(x.size(), space.size(), "the vector");
  if (!y.empty()) detail::require_size(y.size(), space.size(), "the second vector");
  const Vector sums = detail::allocate<double>(exec, "sbpsat::element_sums", space.elements());
  const NodeMap& map = space.node_map();
  const double *first = x.data(), *second = detail::data_or_null(y);
  const int nodes = space.nodes_per_element(), stride = space.lanes();
  detail::for_each(
      "sbpsat::element_sums", exec, sums.size(), KOKKOS_LAMBDA(int element) {
        double sum = 0;
        for (int i = 0, at = map.index(element, 0); i < nodes; ++i, at += stride)
          sum += second == nullptr ? first[at] : first[at] * second[at];
        sums(element) = sum;
      });
  return detail::download(exec, sums);
}

void boundary_traces(const ExecutionSpace& exec, const Space& space, Input u, Output traces) {
  detail::require_size(u.size(), space.size(), "u");
  detail::require_size(traces.size(), space.boundary_weights().size(), "the boundary vector");
  const detail::BoundaryTraces extrapolate(exec, space);
  extrapolate(exec, u, traces);
  detail::wait_for(exec);
}

struct PartInterfaces::State {
  Diffusion diffusion;
  std::vector<InterfaceHeat> pairs{};
  std::optional<detail::PlainTables> tables{};
  Array<const int> sides{};
  std::vector<std::pair<int, double>> meanings{};  ///< of each side: its pair, and the sign of its φ there
};

PartInterfaces::PartInterfaces(const ExecutionSpace& exec, const Diffusion& diffusion,
                               const std::vector<int>& parts)
    : state_(std::make_shared<State>(State{diffusion})) {
  const detail::SpaceData& on = diffusion.data().space;
  const Communicator& ranks = on.mesh.communicator();
  diffusion.data().require_matrix_free();
  ranks.together([&] { detail::require_size(parts.size(), on.elements, "the list of parts"); });
  const int count = on.cell.facets * on.elements;
  std::vector<int> own(count);
  for (int facet = 0; facet < count; ++facet) own[facet] = parts[on.cell.element_of(facet)];
  const std::vector<int> other = on.connectivity.from_across(own);
  const auto pair_of = [&](int facet) {
    return std::array{std::min(own[facet], other[facet]), std::max(own[facet], other[facet])};
  };
  std::set<std::array<int, 2>> found;
  std::vector<char> is_needed(count);  // a wide SAT's φ has the jumps on all of an element's facets
  for (int facet = 0; facet < count; ++facet) {
    if (own[facet] == other[facet]) continue;
    found.insert(pair_of(facet));
    std::fill_n(&is_needed[facet - on.cell.side_of(facet)], on.cell.facets, 1);
  }
  std::vector<std::array<int, 2>> pairs =
      ranks.all_gather(std::vector<std::array<int, 2>>(found.begin(), found.end()));
  std::sort(pairs.begin(), pairs.end());
  pairs.erase(std::unique(pairs.begin(), pairs.end()), pairs.end());
  for (const auto& [from, to] : pairs) state_->pairs.push_back({from, to});
  if (pairs.empty()) return;

  const std::vector<char> is_needed_across = on.connectivity.from_across(is_needed);
  std::vector<bool> is_listed(count);
  std::vector<int> sides;
  for (int facet = 0; facet < count; ++facet) {
    is_listed[facet] = is_needed[facet] + is_needed_across[facet] > 0;
    if (own[facet] == other[facet]) continue;
    sides.push_back(on.cell.facet_of(on.order.positions[on.cell.element_of(facet)], on.cell.side_of(facet)));
    state_->meanings.emplace_back(
        std::lower_bound(pairs.begin(), pairs.end(), pair_of(facet)) - pairs.begin(),
        own[facet] < other[facet] ? 1 : -1);
  }
  state_->tables.emplace(exec, diffusion, is_listed);
  state_->sides = detail::upload(exec, "sbpsat::PartInterfaces::sides", sides);
}

std::vector<InterfaceHeat> PartInterfaces::evaluate(const ExecutionSpace& exec, Input u,
                                                    Input boundary_values) const {
  const Space& space = state_->diffusion.space();
  space.mesh().communicator().together([&] {
    detail::require_size(u.size(), space.size(), "u");
    state_->diffusion.data().require_boundary_vector(boundary_values);
  });
  std::vector<InterfaceHeat> pairs = state_->pairs;
  if (pairs.empty()) return pairs;
  detail::PlainTables::Storage storage;
  const detail::PlainField field = state_->tables->field(exec, u, boundary_values, storage);
  const Vector sums = detail::allocate<double>(exec, "sbpsat::PartInterfaces::phi", state_->sides.size());
  state_->tables->with_formula(exec, [&](auto formula) {
    detail::for_each("sbpsat::PartInterfaces::phi", exec, sums.size(),
                     detail::SumsOfPhi<decltype(formula)>{formula, field, state_->sides.data(), sums.data()});
  });
  const std::vector<double> phi = detail::download(exec, sums);
  std::vector<double> heats(pairs.size());
  for (std::size_t i = 0; i < phi.size(); ++i)
    heats[state_->meanings[i].first] += state_->meanings[i].second * phi[i];
  space.mesh().communicator().sum(heats.data(), static_cast<int>(heats.size()));
  for (std::size_t i = 0; i < pairs.size(); ++i) pairs[i].heat = heats[i];
  return pairs;
}

}  // namespace sbpsat
