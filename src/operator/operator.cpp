#include "operator/diffusion_data.hpp"
#include "support/kokkos.hpp"

namespace sbpsat::detail {

void Operator::apply(const ExecutionSpace& exec, const Apply& apply) const {
  diffusion_.data().apply(exec, apply);
}

LinearMap Operator::map(const ExecutionSpace& exec, Form form, double shift) const {
  return [&exec, op = *this, form, shift](double a, Input x, double b, Input z, Output y) {
    Apply apply(x, y, form, shift);
    apply.alpha = a;
    apply.terms.add(b, z);
    op.apply(exec, apply);
  };
}

bool Operator::is_for_cpu() const { return space().data().is_for_cpu(); }
bool Operator::works_in_place() const { return !space().data().is_fused(); }
void Operator::require_matrix_free() const { diffusion_.data().require_matrix_free(); }
bool Operator::has_capacity() const { return diffusion_.data().coefficients.mass.has_capacity; }
int Operator::version() const { return diffusion_.data().coefficients.version; }
const std::vector<int>& Operator::elements() const { return space().data().order.elements; }
const Connectivity& Operator::connectivity() const { return space().data().connectivity; }
ElementNodes Operator::nodes() const {
  return {space().elements(), space().nodes_per_element(), space().lanes()};
}

std::vector<GlobalIndex> Operator::pieces() const {
  const Conditions& conditions = diffusion_.data().coefficients.conditions;
  if (!conditions.has_contacts) return connectivity().pieces(space().mesh().data());
  std::vector<bool> insulates(conditions.kinds.size());
  for (int facet = 0; facet < static_cast<int>(insulates.size()); ++facet)
    insulates[facet] = conditions.is(FacetKind::contact, facet) &&
                       conditions.greatest_conductance[conditions.index[facet]] == 0;
  return connectivity().without(insulates).pieces(space().mesh().data());
}

ContactSurvey Operator::contacts(const ExecutionSpace& exec) const {
  const Coefficients& own = diffusion_.data().coefficients;
  const SpaceData& on = space().data();
  if (!own.conditions.has_contacts) return {};
  const std::vector<double> values =
      download(exec, FacetDiffusivity(exec, on, own.conditions, own.diffusivity).values);
  ContactSurvey survey{std::vector<bool>(own.conditions.kinds.size())};
  double least = HUGE_VAL, most = 0;  // against the SAT's penalty
  for (int facet = 0; facet < on.cell.facets * on.elements; ++facet) {
    if (!own.conditions.is(FacetKind::contact, facet)) continue;
    survey.facets[facet] = true;
    const int e = on.cell.element_of(facet), steps = on.reference.degree + 1;
    const double penalty = values[on.cell.facet_of(on.order.positions[e], on.cell.side_of(facet))] * steps *
                           steps / on.mesh.data().least_height(e);
    const double ratio = own.conditions.greatest_conductance[own.conditions.index[facet]] / penalty;
    least = std::min(least, ratio);
    most = std::max(most, ratio);
  }
  survey.has_weak = ranks().min(least) < 0.5;
  survey.has_stiff = ranks().max(most) > 10;
  return survey;
}

std::vector<double> Operator::facet_strengths(const ExecutionSpace& exec) const {
  const Coefficients& own = diffusion_.data().coefficients;
  const SpaceData& on = space().data();
  const std::vector<double> values =
      download(exec, FacetDiffusivity(exec, on, own.conditions, own.diffusivity).values);
  std::vector<double> strengths;
  for (int e = 0; e < on.elements; ++e) {
    const Frame frame = on.mesh.data().chord_frame(e);
    for (int side = 0; side < on.cell.facets; ++side) {
      const Point3 normal = frame.cofactors(on.cell.normal(side));
      strengths.push_back(values[on.cell.facet_of(on.order.positions[e], side)] * dot(normal, normal));
    }
  }
  return strengths;
}

Vector Operator::vector(const ExecutionSpace& exec, const std::string& label) const {
  return allocate<double>(exec, label, space().size());
}

void Operator::fill_elements(const ExecutionSpace& exec, const std::vector<double>& values,
                             Output out) const {
  Kokkos::Array<double, 76> local{};  // diag-e at p = 4 has the most nodes
  if (values.size() > local.size())
    give_up("an element has ", values.size(), " nodes, which is too many to fill");
  std::copy(values.begin(), values.end(), local.data());
  const ElementNodes map = nodes();
  double* entries = out.data();
  for_each(
      "sbpsat::fill_elements", exec, map.elements, KOKKOS_LAMBDA(int position) {
        double* first = entries + map.first(position);
        for (int i = 0; i < map.per_element; ++i) first[i * map.stride] = local[i];
      });
}

std::vector<bool> Operator::anchored(const ExecutionSpace& exec) const {
  const Coefficients& own = diffusion_.data().coefficients;
  const SpaceData& on = space().data();
  std::vector<bool> flags(on.elements);
  for (std::size_t node = 0; node < own.conditions.robin.size(); ++node)
    if (const auto [element, f] = on.boundary.facets[node / on.per_facet];
        own.conditions.is(FacetKind::dirichlet, on.cell.facet_of(element, f)) ||
        own.conditions.robin[node] > 0)
      flags[element] = true;
  const auto reaction = download(exec, own.mass.reaction);
  for (int e = 0; e < on.elements && !reaction.empty(); ++e)
    for (int i = 0; i < on.nodes; ++i)
      if (reaction[on.index(e, i)] > 0) flags[e] = true;
  return flags;
}

}  // namespace sbpsat::detail
