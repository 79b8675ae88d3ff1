// [equation], [[region]], [[boundary]], [[contact]] and [[point]].
#include <set>

#include "case/toml/fields.hpp"
#include "case/toml/tables.hpp"
#include "expression/program.hpp"

namespace sbpsat::cases {
namespace {

using expression::Op;

constexpr unsigned of_state = Of::nodal | Of::solution;

const char* exact_key(const Spec& out) { return out.field ? "`exact` of this field" : "equation.exact"; }

/// Of two keys that say the same thing, the one that is there.
const Entry& one_of(const Members& keys, const char* first, const char* second) {
  if (keys.at(first) && keys.at(second))
    keys.at(second).fail(fmt::format("takes the place of `{}`, so give only one of them", first));
  return keys.at(keys.at(second) ? second : first);
}

Picked read_picked(const Entry& table, const Members& keys) {
  Picked picked{table.origin(), read_groups(keys.at("on"))};
  if (const Entry& where = keys.at("where")) {
    const Expression test = where.expression(Of::position);
    const auto program = located(where.origin(), [&] { return expression::Program(test); });
    picked.selector.test = [program](Point point) { return program({point.x, point.y, 0}) != 0; };
    picked.selector.test3 = [program](Point3 point) { return program(point) != 0; };
    picked.test_print = fingerprint(test);
  }
  if (const auto name = keys.find("name"); name != keys.end() && name->second) {
    picked.name = name->second.text();
    if (picked.name.empty() ||
        std::any_of(picked.name.begin(), picked.name.end(), [](unsigned char c) { return c < ' '; }))
      name->second.fail("must be one line of text");
  }
  return picked;
}

/// Those that have no name take that of their groups, or else of their kind; and their number where needed.
template <class Table>
void give_names(std::vector<Table>& tables, const std::string& kind) {
  std::set<std::string> taken;
  for (const Picked& table : tables)
    if (!table.name.empty() && !taken.insert(table.name).second)
      throw InputError(fmt::format("{}: an earlier {} has the name '{}'", table.origin, kind, table.name));
  for (Picked& table : tables) {
    if (!table.name.empty()) continue;
    std::vector<std::string> groups = table.selector.names;
    for (const int number : table.selector.numbers) groups.push_back(std::to_string(number));
    for (const std::string& group : groups) table.name += (table.name.empty() ? "" : "+") + group;
    if (table.name.empty()) table.name = fmt::format("{}_{}", kind, table.number);
    while (!taken.insert(table.name).second) table.name += fmt::format("_{}", table.number);
  }
}

/// One number, the diagonal, or the rows.
std::array<Expression, 9> read_tensor(const Entry& entry, expression::Graph& graph) {
  std::array<Expression, 9> tensor;
  tensor.fill(graph.constant(0));
  if (!entry.is_list()) {
    tensor[0] = tensor[4] = tensor[8] = entry.expression(of_state);
    return tensor;
  }
  const auto rows = entry.components();
  const bool is_diagonal =
      std::none_of(rows.begin(), rows.end(), [](const Entry& row) { return row.is_list(); });
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const auto row = rows[i].items();
    if (!is_diagonal && row.size() != rows.size())
      rows[i].fail(rows.size() == 2 ? "must be a list of two" : "must be a list of three");
    for (std::size_t j = 0; j < row.size(); ++j)
      tensor[3 * i + (is_diagonal ? i : j)] = row[j].expression(of_state);
  }
  return tensor;
}

/// The specific heat that takes it up evenly between the solidus and the liquidus.
Expression read_latent_heat(const Entry& table, expression::Graph& graph) {
  const Members keys = table.table({"heat", "solidus", "liquidus"});
  const double solidus = keys.at("solidus").number(), liquidus = keys.at("liquidus").number();
  if (!(liquidus > solidus))
    keys.at("liquidus").fail("must be above the solidus. For a pure substance, give a narrow range");
  const Expression heat = keys.at("heat").expression(Of::nodal), u = graph.make(Op::u);
  if (heat.constant().value_or(0) < 0) keys.at("heat").fail("must not be negative");
  return apply(Op::select,
               apply(Op::less, graph.constant(solidus), u) * apply(Op::less, u, graph.constant(liquidus)),
               heat / graph.constant(liquidus - solidus), graph.constant(0));
}

/// The keys that make up a capacity. A region takes those that it lacks from [equation].
struct Storage {
  Expression capacity, density, specific_heat, latent_heat;

  void read(const Members& keys, expression::Graph& graph) {
    if (one_of(keys, "capacity", "specific_heat")) {
      capacity = keys.at("capacity").expression(of_state, {});
      specific_heat = keys.at("specific_heat").expression(of_state, {});
    }
    density = keys.at("density").expression(of_state, density);
    if (keys.at("latent_heat")) latent_heat = read_latent_heat(keys.at("latent_heat"), graph);
  }

  void give_to(Material& material, const Members& keys, expression::Graph& graph) const {
    material.sets_capacity = capacity || specific_heat;
    material.capacity = capacity                   ? capacity
                        : specific_heat && density ? density * specific_heat
                                                   : graph.constant(1);
    if (latent_heat && density) material.capacity = material.capacity + density * latent_heat;
    material.capacity_fault =
        (specific_heat || latent_heat) && !density
            ? "a specific or a latent heat is for each unit of mass, so it needs a `density`"
        : density && !specific_heat && (!capacity || (keys.at("density") && !latent_heat))
            ? "a `density` needs a `specific_heat`; their product takes the place of `capacity`"
            : "";
  }
};

/// Changes what the keys name.
void read_material(const Entry& table, const Members& keys, Spec& out, Storage& storage, Material& material) {
  if (const Entry& lambda = one_of(keys, "diffusivity", "conductivity")) {
    material.diffusivity = read_tensor(lambda, *out.graph);
    material.sets_diffusivity = true;
  }
  storage.read(keys, *out.graph);
  storage.give_to(material, keys, *out.graph);
  material.reaction = keys.at("reaction").expression(of_state, material.reaction);
  if (!one_of(keys, "source", "power")) return;
  material.power_origin = keys.at("power") ? table.origin() : "";
  material.source = keys.at("power")
                        ? Value{keys.at("power").expression(Of::time)}
                        : keys.at("source").value(of_state | Of::time, {}, out.exact, exact_key(out));
}

Members keys_of_material(const Entry& table, std::vector<std::string> keys) {
  keys.insert(keys.end(), {"diffusivity", "conductivity", "capacity", "density", "specific_heat",
                           "latent_heat", "reaction", "source", "power"});
  return table.table(keys);
}

bool diffuses(const Material& material) {
  return !std::all_of(material.diffusivity.begin(), material.diffusivity.end(),
                      [](Expression entry) { return entry.is_zero(); });
}

void read_materials(const Entry& equation, const Entry& regions, Spec& out) {
  const Members keys = keys_of_equation(equation, out.field.has_value());
  out.exact = keys.at("exact").expression(Of::position_and_time, {});
  const Expression zero = out.graph->constant(0), one = out.graph->constant(1);
  Material everywhere{
      {equation.origin(), {}}, {one, zero, zero, zero, one, zero, zero, zero, one}, one, zero, {zero}};
  Storage storage;
  read_material(equation, keys, out, storage, everywhere);
  const auto initial = [&](const Entry& entry) {
    return entry.value(Of::nodal | Of::time, {zero}, out.exact, exact_key(out));
  };
  if (out.field) {
    out.field->diffuses = diffuses(everywhere);
    out.field->initial = initial(keys.at("initial"));
  }
  int number = -1;
  for (const Entry& region : regions.items()) {
    ++number;
    const Members own = keys_of_material(region, {"name", "on", "where", "field", "initial"});
    if (!is_for_field(own.at("field"), out)) continue;
    Material& material = out.materials.emplace_back(everywhere);
    Storage inherited = storage;
    read_material(region, own, out, inherited, material);
    static_cast<Picked&>(material) = read_picked(region, own);
    material.number = number;
    if (own.at("initial")) material.initial = initial(own.at("initial"));
  }
  give_names(out.materials, "region");
  out.materials.push_back(everywhere);
  if (out.field) out.field->diffuses = std::any_of(out.materials.begin(), out.materials.end(), diffuses);
}

void read_radiation(const Entry& table, Spec& out, BoundaryTable& boundary) {
  const Members keys = table.table({"emissivity", "ambient", "sigma", "kelvin"});
  const Expression emissivity = keys.at("emissivity").expression(Of::position_and_normal | Of::solution);
  if (const double share = emissivity.constant().value_or(0); share < 0 || share > 1)
    keys.at("emissivity").fail(fmt::format("must be from 0 to 1, not {}", share));
  boundary.emissivity = emissivity * out.graph->constant(keys.at("sigma").positive(5.670374419e-8));
  const Entry& entry = keys.at("ambient").required();
  boundary.radiation = entry.value(Of::everything, {}, out.exact, exact_key(out));
  const Expression ambient = boundary.radiation->expression;
  const bool is_kelvin = keys.at("kelvin").flag(false);
  if (is_kelvin && out.absolute_zero != 0) keys.at("kelvin").fail("contradicts units.temperature");
  if (ambient.constant().value_or(0) < out.absolute_zero)
    entry.fail(out.absolute_zero == 0
                   ? "must not be negative: radiation needs an absolute temperature, in kelvin"
                   : "must not be below absolute zero, -273.15 °C");
  if (const double first = ambient ? expression::Program(ambient)({}) : 0;
      !is_kelvin && !out.states_unit && !keys.at("sigma") && first > 0 && first < 200)
    out.warnings.push_back(fmt::format(
        "{}: radiation is in kelvin, so this is {:g} K, or {:g} °C. If that is meant, add `kelvin = true` "
        "beside it; and if not, set units.temperature = \"celsius\"",
        entry.origin(), first, first - 273.15));
}

BoundaryTable read_boundary(const Entry& table, const Members& keys, Spec& out) {
  const Entry &dirichlet = keys.at("dirichlet"), &flux = one_of(keys, "neumann", "power"),
              &robin = keys.at("robin"), &radiation = keys.at("radiation");
  if (bool{dirichlet} == (flux || robin || radiation))
    table.fail(
        "needs exactly one of `dirichlet` and a flux: `neumann` or `power`, `robin` and `radiation`, which "
        "add up");
  const Expression zero = out.graph->constant(0);
  const auto value = [&](const Entry& entry, unsigned more) {
    return entry.value(Of::everything | more, {zero}, out.exact, exact_key(out));
  };
  BoundaryTable boundary{read_picked(table, keys), {}, {}, {}, {}, zero, zero, bool{keys.at("power")}};
  if (dirichlet) boundary.dirichlet = value(dirichlet, Of::nothing);
  if (flux)
    boundary.neumann = boundary.has_power ? Value{flux.expression(Of::time)} : value(flux, Of::solution);
  if (robin) {
    const Members cooling = robin.table({"coefficient", "ambient"});
    boundary.robin = value(cooling.at("ambient"), Of::solution);
    boundary.coefficient = cooling.at("coefficient").expression(Of::everything | Of::solution);
  }
  if (radiation) read_radiation(radiation, out, boundary);
  return boundary;
}

ContactTable read_contact(const Entry& table, const Members& keys) {
  const Entry& between = keys.at("between");
  if (!keys.at("on") && !keys.at("where") && !between) table.fail("needs `on`, `where` or `between`");
  ContactTable contact{
      read_picked(table, keys), {}, keys.at("conductance").expression(Of::position_and_time | Of::solution)};
  if (between) contact.between = {read_groups(between.pair()[0]), read_groups(between.pair()[1])};
  return contact;
}

}  // namespace

Selector read_groups(const Entry& on) {
  Selector selector;
  if (on && on.items().empty()) on.fail("must name at least one group");
  for (const Entry& item : on.items())
    item.is_text() ? selector.names.push_back(item.text()) : selector.numbers.push_back(item.integer(0, 0));
  return selector;
}

Members keys_of_equation(const Entry& table, bool is_field) {
  return keys_of_material(
      table, is_field ? std::vector<std::string>{"exact", "initial"} : std::vector<std::string>{"exact"});
}

void read_problem(const Entry& equation, const Members& tables, Spec& out) {
  read_materials(equation, tables.at("region"), out);
  int number = 0;
  for (const Entry& table : tables.at("boundary").items()) {
    if (const Members keys = table.table(
            {"name", "on", "where", "field", "dirichlet", "neumann", "power", "robin", "radiation"});
        is_for_field(keys.at("field"), out, "boundary condition"))
      out.boundaries.emplace_back(read_boundary(table, keys, out)).number = number;
    ++number;
  }
  give_names(out.boundaries, "boundary");
  for (const Entry& table : tables.at("contact").items())
    if (const Members keys = table.table({"on", "where", "field", "between", "conductance"});
        is_for_field(keys.at("field"), out, "contact"))
      out.contacts.push_back(read_contact(table, keys));
  for (const Entry& table : tables.at("point").items())
    if (const Members keys = table.table({"at", "field", "power"});
        is_for_field(keys.at("field"), out, "point source"))
      out.points.push_back({table.origin(), keys.at("at").vector(), keys.at("power").expression(Of::time)});
}

}  // namespace sbpsat::cases
