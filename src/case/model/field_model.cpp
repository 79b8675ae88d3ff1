#include <sbpsat/parts.hpp>

#include "case/model/model.hpp"
#include "case/spec/located.hpp"
#include "case/spec/sentence.hpp"
#include "support/kokkos.hpp"

namespace sbpsat::cases {
namespace {

/// Entry `which` of a tensor of `width` numbers against its mirror image. The first and the last are on the
/// diagonal.
double greatest_asymmetry(const ExecutionSpace& exec, const double* tensors, int width, int which,
                          const Vector& mirrored) {
  double greatest = 0;
  Kokkos::parallel_reduce(
      "sbpsat::case::asymmetry", Kokkos::RangePolicy<ExecutionSpace>(exec, 0, mirrored.size()),
      KOKKOS_LAMBDA(std::int64_t i, double& most) {
        const double* own = tensors + i * width;
        const double size = fabs(own[0]) + fabs(own[width - 1]), difference = fabs(own[which] - mirrored(i));
        if (difference > most * size && difference > 0) most = difference / size;
      },
      Kokkos::Max<double>(greatest));
  return greatest;
}

}  // namespace

FieldModel::FieldModel(const ExecutionSpace& exec, const Spec& input, const Space& space, Reporter& reporter)
    : input_(input), exec_(exec), space_(space) {
  assign_materials(reporter);
  spread_region_powers();
  if (input.field && !input.field->diffuses) {
    // No operator checks its capacity.
    if (!input.time || capacity_uses_solution(input)) return;
    const Vector capacity = space_.vector("sbpsat::case::capacity");
    evaluate(exec, space_, by_material([](const Material& each) { return each.capacity; }), 0,
             capacity.data());
    const std::vector<double> values = space_.to_host(exec, capacity);
    if (reporter.ranks().min(
            std::all_of(values.begin(), values.end(), [](double each) { return each > 0; }) ? 1 : 0) == 0)
      throw InputError(input.field->origin + ": the capacity must be positive");
    return;
  }
  std::vector<Boundary> boundaries;
  boundaries.reserve(input.boundaries.size());
  for (const BoundaryTable& table : input.boundaries) boundaries.push_back(linear_condition(table));
  const auto any = [&](const auto& holds) {
    return std::any_of(input.materials.begin(), input.materials.end(), holds);
  };
  const bool has_capacity = any([](const Material& each) { return each.capacity.constant() != 1.0; }) &&
                            !capacity_uses_solution(input);
  const Vector capacity = has_capacity ? space_.vector("sbpsat::case::capacity") : Vector();
  if (has_capacity)
    evaluate(exec, space_, by_material([](const Material& each) { return each.capacity; }), 0,
             capacity.data());
  const Vector reaction =
      values(exec, by_material([&](const Material& each) { return linear_reaction(input, each); }), 0);
  const DiffusionOptions options{capacity, reaction, diffusivity_dependence(input) != Dependence::none,
                                 contacts_of(input)};
  const auto build = [&](const auto& lambda) {
    located(input.field ? input.field->origin : input.path,
            [&] { diffusion_.emplace(exec, space_, lambda, boundaries, input.sat, options); });
    return space_.mesh().communicator().max(lambda.size() == 1 ? 0 : 1) == 0;
  };
  const bool is_uniform =
      space_.dimension() == 2 ? build(diffusivity<Tensor>(exec)) : build(diffusivity<Tensor3>(exec));
  assign_boundaries(reporter);
  spread_boundary_powers();

  if (!diffusion_->properties().energy_stable)
    reporter.warn("the stability of the SAT (" + input.sat.name +
                  ", with these coefficients) is not assured");
  if (const double jump =
          input.sat.weighted || is_uniform || options.updatable ? 1 : diffusion_->diffusivity_jump(exec);
      jump > 100)
    reporter.warn("the diffusivity jumps by " + digits(jump, 3) +
                  " times across a facet: sat = \"br2-weighted\" is better conditioned there");
}

void FieldModel::assign_materials(Reporter& reporter) {
  material_of_ = space_.mesh().first_matches(selectors_of(input_.materials));
  elements_ = detail::download(exec_, space_.all_elements());
  std::vector<double> counts(input_.materials.size());
  for (const int material : material_of_) ++counts[material];
  reporter.ranks().sum(counts.data(), static_cast<int>(counts.size()));
  for (std::size_t i = 0; i + 1 < counts.size(); ++i)
    if (counts[i] == 0)
      reporter.warn(input_.materials[i].origin + " matches no element that an earlier region does not");
  for (std::size_t i = 0; i < counts.size() && input_.time; ++i)
    if (const Material& each = input_.materials[i]; counts[i] > 0 && !each.capacity_fault.empty())
      throw InputError(each.origin + ": " + each.capacity_fault);
  for (const auto& [sets, name] :
       {std::pair(&Material::sets_diffusivity, "diffusivity"), {&Material::sets_capacity, "capacity"}}) {
    std::size_t i = 0;
    const auto has_it = [&, sets = sets](const Material& each) { return counts[i++] > 0 && each.*sets; };
    if (std::none_of(input_.materials.begin(), input_.materials.end(), has_it) ||
        (sets == &Material::sets_capacity && !input_.time))
      continue;
    for (i = 0; i < counts.size(); ++i)
      if (counts[i] > 0 && !(input_.materials[i].*sets))
        reporter.warn(sentence(
            i + 1 < counts.size() ? input_.materials[i].origin + ": its " : input_.path + ": in no region, ",
            counts[i], " elements take the default ", name,
            " of 1, while others set theirs. State it, here or in ",
            input_.field ? "[fields." + input_.field->name + "]" : "[equation]"));
  }
}

void FieldModel::spread_region_powers() {
  std::vector<Material>& materials = input_.materials;
  if (std::all_of(materials.begin(), materials.end(),
                  [](const Material& each) { return each.power_origin.empty(); }))
    return;
  const std::vector<double> sizes = element_sums(exec_, space_, space_.weights());
  std::vector<double> volumes(materials.size());
  for (std::size_t e = 0; e < sizes.size(); ++e) volumes[material_of_[e]] += sizes[e];
  space_.mesh().communicator().sum(volumes.data(), static_cast<int>(volumes.size()));
  std::map<std::string, double>
      heated;  // the power of [equation] is for all that have no source of their own
  for (std::size_t i = 0; i < materials.size(); ++i) heated[materials[i].power_origin] += volumes[i];
  for (Material& each : materials) {
    if (each.power_origin.empty()) continue;
    if (heated[each.power_origin] == 0) throw InputError(each.power_origin + ": no element takes its power");
    each.source.expression = each.source.expression * input_.graph->constant(1 / heated[each.power_origin]);
  }
}

void FieldModel::spread_boundary_powers() {
  std::vector<double> areas;
  for (std::size_t i = 0; i < input_.boundaries.size(); ++i) {
    BoundaryTable& table = input_.boundaries[i];
    if (!table.has_power) continue;
    if (areas.empty()) areas = boundary_integrals(exec_);
    if (areas[i] == 0) throw InputError(table.origin + ": no facet takes its power");
    table.neumann->expression = table.neumann->expression * input_.graph->constant(1 / areas[i]);
  }
}

std::vector<double> FieldModel::boundary_integrals(const ExecutionSpace& exec, Input x) const {
  const std::vector<int> parts = detail::download(exec, diffusion_->boundary_parts());
  const std::vector<double> weights = detail::download(exec, space_.boundary_weights()),
                            values = detail::download(exec, x.view());
  std::vector<double> sums(input_.boundaries.size());
  for (std::size_t i = 0; i < parts.size(); ++i)
    if (parts[i] >= 0) sums[parts[i]] += weights[i] * (values.empty() ? 1 : values[i]);
  space_.mesh().communicator().sum(sums.data(), static_cast<int>(sums.size()));
  return sums;
}

template <class Value>
Array<Value> FieldModel::diffusivity(const ExecutionSpace& exec) const {
  constexpr int width = sizeof(Value) / sizeof(double);
  const std::vector<Factored> materials = factor_diffusivities(input_);
  std::vector<std::array<int, 2>> entries;  // of the upper triangle, each with its mirror image
  for (int i = 0; i < space_.dimension(); ++i)
    for (int j = i; j < space_.dimension(); ++j) entries.push_back({3 * i + j, 3 * j + i});
  std::vector<Value> constants;  // of each material
  bool is_piecewise = true, is_uniform = true;
  for (const Factored& material : materials) {
    std::array<double, width> numbers{};
    for (int k = 0; k < width; ++k) {
      const auto &own = material.fixed[entries[k][0]], &mirrored = material.fixed[entries[k][1]];
      numbers[k] = own.constant().value_or(0);
      is_piecewise = is_piecewise && own.constant() && mirrored.id == own.id;
      is_uniform = is_uniform && own.id == materials[0].fixed[entries[k][0]].id;
    }
    constants.push_back(std::apply([](auto... each) { return Value{each...}; }, numbers));
  }
  if (is_piecewise && is_uniform) return Space::constant_tensor(exec, constants[0]);
  if (is_piecewise) {
    std::vector<Value> by_element;
    by_element.reserve(material_of_.size());
    for (const int material : material_of_) by_element.push_back(constants[material]);
    return detail::upload(exec, "sbpsat::case::diffusivity", by_element);
  }

  Array<Value> lambda("sbpsat::case::diffusivity", space_.size());
  auto* numbers = reinterpret_cast<double*>(lambda.data());
  const auto entry = [&](int i) {
    return by_material(
        [&, i](const Material& material) { return materials[&material - input_.materials.data()].fixed[i]; });
  };
  for (int k = 0; k < width; ++k) evaluate(exec, space_, entry(entries[k][0]), 0, numbers + k, width);
  for (int k = 0; k < width; ++k) {
    const auto is_same = [&](const Factored& each) {
      return each.fixed[entries[k][0]].id == each.fixed[entries[k][1]].id;
    };
    if (std::all_of(materials.begin(), materials.end(), is_same)) continue;
    const Vector mirrored = space_.vector("sbpsat::case::mirrored");
    evaluate(exec, space_, entry(entries[k][1]), 0, mirrored.data());
    if (space_.mesh().communicator().max(greatest_asymmetry(exec, numbers, width, k, mirrored)) > 1e-12)
      throw InputError(input_.path +
                       ": the diffusivity must be symmetric, but its two off-diagonal entries differ");
  }
  return lambda;
}

void FieldModel::assign_boundaries(Reporter& reporter) {
  const auto parts = detail::download(exec_, diffusion_->boundary_parts());
  std::vector<std::array<int, 2>> pairs;
  for (int i = 0; i < static_cast<int>(space_.boundary_facets().size()); ++i) {
    const std::pair key{parts[i * space_.nodes_per_facet()],
                        material_of_[space_.boundary_facets()[i].element]};
    if (facets_[key].empty()) pairs.push_back({key.first, key.second});
    facets_[key].push_back(i);
  }
  // Every rank has the same pieces, even empty ones, so that all build the same forcing.
  for (const auto& [boundary, material] : reporter.ranks().all_gather(pairs)) facets_[{boundary, material}];
  std::vector<bool> is_on_axis(input_.boundaries.size());
  for (const SelectionFault& fault : diffusion_->axis_faults()) {
    reporter.warn(input_.boundaries[fault.selector].origin + ": " + fault.text);
    is_on_axis[fault.selector] = true;
  }
  for (std::size_t i = 0; i < input_.boundaries.size(); ++i) {
    const BoundaryTable& table = input_.boundaries[i];
    if (diffusion_->facet_counts()[i] > 0 || is_on_axis[i]) continue;
    if (!(table.selector.names.empty() && table.selector.numbers.empty()) &&
        space_.mesh().count_facets(table.selector) == 0)
      throw InputError(
          table.origin + ": matches no facet on the boundary. " +
          (table.selector.has_test() ? "No facet of its group passes `where`" : "Its group is periodic"));
    reporter.warn(table.origin + " matches no boundary facet that an earlier boundary does not");
  }
}

std::vector<Piece> FieldModel::by_material(const std::function<Expression(const Material&)>& formula) const {
  std::vector<Piece> pieces;
  std::map<int, std::size_t> piece_of_formula;
  std::vector<std::size_t> piece_of;
  for (const Material& material : input_.materials) {
    const Expression own = located(material.origin, [&] { return formula(material); });
    piece_of.push_back(piece_of_formula.try_emplace(own.id, pieces.size()).first->second);
    if (piece_of.back() == pieces.size())
      pieces.push_back({own, {}, false, {}, material.origin + ": the source"});
    pieces[piece_of.back()].materials.push_back(static_cast<int>(piece_of.size()) - 1);
  }
  std::vector<std::vector<int>> items(pieces.size());
  for (const int element : elements_) items[piece_of[material_of_[element]]].push_back(element);
  for (std::size_t i = 0; i < pieces.size(); ++i) {
    Sites sites;
    for (const int element : items[i]) sites.push_back({element});
    pieces[i].items = detail::upload(exec_, "sbpsat::case::items", items[i]);
    pieces[i].sites = std::make_shared<Sites>(std::move(sites));
  }
  return pieces;
}

std::vector<Piece> FieldModel::by_boundary(
    const std::function<Expression(const BoundaryTable*, const Material&)>& formula) const {
  struct Gathered {
    std::vector<int> entries;
    Sites sites;
    std::string amount;
  };
  std::map<std::pair<int, bool>, Gathered> gathered;  // by formula, and by whether it is a flux
  for (const auto& [key, facets] : facets_) {
    const BoundaryTable* table = key.first < 0 ? nullptr : &input_.boundaries[key.first];
    const bool is_flux = table != nullptr && table->neumann;
    Gathered& own = gathered[{formula(table, input_.materials[key.second]).id, is_flux}];
    if (is_flux && own.amount.empty()) own.amount = table->origin + ": the flux";
    for (const int i : facets) {
      own.sites.push_back({space_.boundary_facets()[i].element, space_.boundary_facets()[i].facet});
      for (int k = 0; k < space_.nodes_per_facet(); ++k)
        own.entries.push_back(i * space_.nodes_per_facet() + k);
    }
  }
  std::vector<Piece> pieces;
  pieces.reserve(gathered.size());
  for (const auto& [key, own] : gathered)
    pieces.push_back({{input_.graph.get(), key.first},
                      detail::upload(exec_, "sbpsat::case::items", own.entries),
                      true,
                      std::make_shared<Sites>(own.sites),
                      own.amount});
  return pieces;
}

std::vector<Piece> FieldModel::source(Expression Split::*part) const {
  return by_material([&](const Material& material) { return source_formula(input_, material).*part; });
}

std::vector<Piece> FieldModel::boundary_values(Expression Split::*part) const {
  return by_boundary([&](const BoundaryTable* boundary, const Material& material) {
    return boundary == nullptr ? input_.graph->constant(0)
                               : boundary_formula(input_, *boundary, material).*part;
  });
}

std::vector<Piece> FieldModel::conductances() const {
  std::vector<Piece> pieces;
  for (int contact = 0; contact < static_cast<int>(input_.contacts.size()); ++contact) {
    const Expression law = contact_formula(input_.contacts[contact]).nonlinear;
    if (law.is_zero()) continue;
    const std::vector<int> parts = detail::download(exec_, diffusion_->contact_parts());
    std::vector<int> entries;
    for (int i = 0; i < static_cast<int>(parts.size()); ++i)
      if (parts[i] == contact) entries.push_back(i);
    pieces.push_back({law, detail::upload(exec_, "sbpsat::case::items", entries), true});
    pieces.back().contact_points = diffusion_->contact_points();
  }
  return pieces;
}

std::vector<Piece> FieldModel::conductance_times() const {
  std::vector<Piece> pieces;
  for (const ContactTable& contact : input_.contacts)
    if (contact.conductance.uses_time())
      pieces.push_back(by_material(
          [&](const Material&) { return contact.conductance * input_.graph->make(expression::Op::u); })[0]);
  return pieces;
}

std::vector<Piece> FieldModel::over_capacity(const std::vector<Piece>& sources) const {
  if (capacity_uses_solution(input_)) return sources;
  std::vector<Expression> of_material(input_.materials.size(), input_.graph->constant(0));
  for (const Piece& piece : sources)
    for (const int material : piece.materials) of_material[material] = piece.formula;
  return by_material(
      [&](const Material& each) { return of_material[&each - input_.materials.data()] / each.capacity; });
}

Vector FieldModel::values(const ExecutionSpace& exec, const std::vector<Piece>& pieces, double time) const {
  if (std::all_of(pieces.begin(), pieces.end(), [](const Piece& piece) { return piece.formula.is_zero(); }))
    return {};
  Vector result = pieces[0].is_boundary ? space_.boundary_vector("sbpsat::case::values")
                                        : space_.vector("sbpsat::case::values");
  evaluate(exec, space_, pieces, time, result.data());
  return result;
}

}  // namespace sbpsat::cases
