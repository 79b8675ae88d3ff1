#include "operator/diffusion_data.hpp"
#include "support/kokkos.hpp"

namespace sbpsat::detail {

void Operator::apply(const ExecutionSpace& exec, const Apply& apply) const {
  DiffusionData& data = diffusion_.data();
  Call call = data.call(exec, apply);
  if (apply.blocks != nullptr) {
    call.update.factor = apply.blocks->factors_.data();
    call.update.alpha *= apply.blocks->scale_;
  }
  data.run(exec, call);
}

bool Operator::works_in_place() const { return diffusion_.data().space.is_for_cpu; }
void Operator::require_matrix_free() const { diffusion_.data().require_matrix_free(); }
bool Operator::has_capacity() const { return diffusion_.data().mass.has_capacity; }
int Operator::version() const { return diffusion_.data().version; }
const std::vector<int>& Operator::elements() const { return space().data().order.elements; }
const Connectivity& Operator::connectivity() const { return space().data().connectivity; }
ElementNodes Operator::nodes() const {
  return {space().elements(), space().nodes_per_element(), space().lanes()};
}

std::vector<GlobalIndex> Operator::pieces() const {
  const Contacts& contacts = diffusion_.data().conditions.contacts;
  if (!contacts.exist) return connectivity().pieces(space().mesh().data());
  std::vector<bool> insulates;
  for (const int index : contacts.index) insulates.push_back(index >= 0 && contacts.greatest[index] == 0);
  return connectivity().without(insulates).pieces(space().mesh().data());
}

ContactSurvey Operator::contacts(const ExecutionSpace& exec) const {
  const DiffusionData& data = diffusion_.data();
  const SpaceData& on = data.space;
  const Contacts& contacts = data.conditions.contacts;
  if (!contacts.exist) return {};
  FacetDiffusivity kappa(exec, on, contacts);
  kappa.update(exec, TensorReader(on, data.diffusivity));
  const std::vector<double> values = download(exec, kappa.values);
  ContactSurvey survey{std::vector<bool>(contacts.index.size())};
  double least = HUGE_VAL, most = 0;  // against the SAT's penalty
  for (int facet = 0; facet < on.cell.facets * on.elements; ++facet) {
    if (!contacts.has(facet)) continue;
    survey.facets[facet] = true;
    const int e = on.cell.element_of(facet), steps = on.reference.degree + 1;
    const double penalty = values[on.cell.facet_of(on.order.positions[e], on.cell.side_of(facet))] * steps *
                           steps / on.mesh.data().least_height(e);
    least = std::min(least, contacts.greatest[contacts.index[facet]] / penalty);
    most = std::max(most, contacts.greatest[contacts.index[facet]] / penalty);
  }
  survey.has_weak = ranks().min(least) < 0.5;
  survey.has_stiff = ranks().max(most) > 10;
  return survey;
}

std::vector<double> Operator::facet_strengths(const ExecutionSpace& exec) const {
  const DiffusionData& data = diffusion_.data();
  const SpaceData& on = data.space;
  FacetDiffusivity kappa(exec, on, data.conditions.contacts);
  kappa.update(exec, TensorReader(on, data.diffusivity));
  const std::vector<double> values = download(exec, kappa.values);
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
      "sbpsat::fill_elements", exec, map.elements, KOKKOS_LAMBDA(int place) {
        double* first = entries + map.first(place);
        for (int i = 0; i < map.per_element; ++i) first[i * map.stride] = local[i];
      });
}

std::vector<bool> Operator::anchored(const ExecutionSpace& exec) const {
  const DiffusionData& data = diffusion_.data();
  const SpaceData& on = data.space;
  std::vector<bool> flags(on.elements);
  for (std::size_t node = 0; node < data.conditions.robin.size(); ++node)
    if (const std::size_t facet = node / on.per_facet;
        data.conditions.kinds[facet] == Boundary::Kind::dirichlet || data.conditions.robin[node] > 0)
      flags[on.boundary.facets[facet].element] = true;
  const auto reaction = download(exec, data.mass.reaction);
  for (int e = 0; e < on.elements && !reaction.empty(); ++e)
    for (int i = 0; i < on.nodes; ++i)
      if (reaction[on.index(e, i)] > 0) flags[e] = true;
  return flags;
}

}  // namespace sbpsat::detail
