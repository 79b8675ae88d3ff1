#include "case/output/accounts.hpp"

#include <numeric>

namespace sbpsat::cases {

Accounts::Accounts(const ExecutionSpace& exec, const Problem& problem, int field)
    : problem_(problem),
      field_(field),
      regions_(problem.field(field)),
      sizes_(sums(exec, problem.space.weights())) {
  const FieldModel& own = problem.field(field);
  if (!own.diffuses()) return;
  areas_ = own.boundary_integrals(exec);
  const Communicator& ranks = problem.space.mesh().communicator();
  const auto [least, most] = std::minmax_element(regions_.part_of.begin(), regions_.part_of.end());
  const bool is_empty = regions_.part_of.empty();
  if (ranks.min(is_empty ? HUGE_VAL : *least) < ranks.max(is_empty ? 0 : *most) &&
      own.diffusion().properties().matrix_free)
    interfaces_.emplace(exec, own.diffusion(), regions_.part_of);
}

std::vector<double> Accounts::sums(const ExecutionSpace& exec, Input x, Input y) const {
  const std::vector<double> each = element_sums(exec, problem_.space, x, y);
  std::vector<double> all;
  for (const std::vector<int>& elements : regions_.elements) {
    long double sum = 0;
    for (const int e : elements) sum += each[e];
    all.push_back(static_cast<double>(sum));
  }
  all.push_back(static_cast<double>(std::accumulate(each.begin(), each.end(), 0.0L)));
  problem_.space.mesh().communicator().sum(all.data(), static_cast<int>(all.size()));
  return all;
}

// A boundary's last mechanism takes what the others leave of the scheme's flux, so most need no formula.
std::vector<BoundarySummary> Accounts::boundaries(const ExecutionSpace& exec, const Vector& u, double time,
                                                  const std::vector<double>& heats) const {
  const FieldModel& own = problem_.field(field_);
  const std::array<const char*, 4> names{"neumann", "robin", "radiation", "dirichlet"};
  std::array<std::vector<double>, 2> terms;
  const auto term = [&](int which) -> const std::vector<double>& {
    if (!terms[which].empty()) return terms[which];
    const Vector values = problem_.on_boundary(
        exec, u, field_, time, [&](const BoundaryTable* table, const Material& material) {
          return table == nullptr || table->dirichlet ? own.input().graph->constant(0)
                                                      : flux_terms(own.input(), *table, material)[which];
        });
    return terms[which] = own.boundary_integrals(exec, values);
  };
  std::vector<BoundarySummary> all;
  for (std::size_t i = 0; i < heats.size(); ++i) {
    const BoundaryTable& table = own.input().boundaries[i];
    const std::array has{table.neumann.has_value(), table.robin.has_value(), table.radiation.has_value(),
                         table.dirichlet.has_value()};
    BoundarySummary& boundary = all.emplace_back(BoundarySummary{table.name, areas_[i], heats[i]});
    double rest = heats[i];
    for (int which = 0; which < 4; ++which) {
      if (!has[which]) continue;
      const double heat = std::count(has.begin() + which, has.end(), true) == 1 ? rest : term(which)[i];
      boundary.mechanisms.emplace_back(which == 0 && table.has_power ? "power" : names[which], heat);
      rest -= heat;
    }
  }
  return all;
}

PartsSummary Accounts::measure(const ExecutionSpace& exec, const Vector& u, double time,
                               const NodalBalance& terms) const {
  const Space& space = problem_.space;
  const Input own = problem_.part(u, field_);
  const std::vector<double> integrals = sums(exec, space.weights(), own),
                            powers = sums(exec, space.weights(), terms.source),
                            stored = problem_.input.time ? sums(exec, terms.rate)
                                                         : std::vector<double>(sizes_.size());
  PartsSummary out;
  const std::vector<PartExtremes> ends = regions_.elements.empty()
                                             ? std::vector<PartExtremes>()
                                             : extremes_of_parts(exec, space, own, regions_.elements);
  for (std::size_t i = 0; i < ends.size(); ++i)
    if (sizes_[i] > 0)
      out.regions.push_back({regions_.names[i], sizes_[i], integrals[i] / sizes_[i], ends[i].least,
                             ends[i].greatest, ends[i].greatest_at, powers[i], stored[i]});
  if (interfaces_)
    for (const InterfaceHeat& each : interfaces_->evaluate(exec, own, terms.boundary_values))
      out.interfaces.push_back({regions_.names[each.from], regions_.names[each.to], each.heat});
  out.boundaries = boundaries(exec, u, time, terms.boundary_flux);
  const double inflow = std::accumulate(terms.boundary_flux.begin(), terms.boundary_flux.end(), 0.0);
  out.balance = {powers.back(), inflow, stored.back(), powers.back() + inflow - stored.back()};
  return out;
}

std::vector<std::pair<std::string, double>> columns_of(const PartsSummary& parts) {
  std::vector<std::pair<std::string, double>> columns;
  const auto add = [&](const std::string& path, const std::vector<std::pair<std::string, double>>& values) {
    for (const auto& [key, value] : values) columns.emplace_back(path + key, value);
  };
  for (const RegionSummary& each : parts.regions)
    add("regions." + each.name + '.', {{"mean", each.mean},
                                       {"min", each.min},
                                       {"max", each.max},
                                       {"power", each.power},
                                       {"stored", each.stored}});
  for (const InterfaceSummary& each : parts.interfaces)
    add("interfaces." + each.from + '.' + each.to + '.', {{"heat", each.heat}});
  for (const BoundarySummary& each : parts.boundaries) add("boundaries." + each.name + '.', each.mechanisms);
  const auto [source, inflow, stored, residual] = parts.balance;
  add("balance.", {{"source", source}, {"inflow", inflow}, {"stored", stored}, {"residual", residual}});
  return columns;
}

}  // namespace sbpsat::cases
