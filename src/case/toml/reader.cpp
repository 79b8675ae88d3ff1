#include <sbpsat/mesh.hpp>

#include <filesystem>

#include "case/toml/document.hpp"
#include "case/toml/fields.hpp"
#include "expression/program.hpp"

namespace sbpsat::cases {
namespace {

namespace fs = std::filesystem;
using Of = Entry::Of;
using Members = std::map<std::string, Entry>;

std::string path_from(const Entry& entry, const Spec& from) {
  if (!entry) return "";
  std::string name = entry.text();
  if (name.empty() || name.find('\0') != std::string::npos) entry.fail("is not a path");
  std::replace(name.begin(), name.end(), '\\', '/');
  return (fs::path(from.path).parent_path() / name).string();
}

Selector read_groups(const Entry& on) {
  Selector selector;
  if (on && on.items().empty()) on.fail("must name at least one group");
  for (const Entry& item : on.items())
    item.is_text() ? selector.names.push_back(item.text()) : selector.numbers.push_back(item.integer(0, 0));
  return selector;
}

Picked read_picked(const Entry& table, const Members& keys) {
  Picked picked{table.origin(), read_groups(keys.at("on"))};
  if (const Entry& where = keys.at("where")) {
    const Expression test = where.expression(Of::position);
    const auto program = located(where.origin(), [&] { return expression::Program(test); });
    picked.selector.test = [program](Point point) { return program({point.x, point.y, 0}) != 0; };
    picked.selector.test3 = [program](Point3 point) { return program(point) != 0; };
  }
  return picked;
}

void read_grid(const Entry& table, int dimension, MeshTable& mesh) {
  const Members keys =
      dimension == 2 ? table.table({"x", "y", "cells"}) : table.table({"x", "y", "z", "cells"});
  const Point x = keys.at("x").point(), y = keys.at("y").point(),
              z = dimension == 2 ? Point{} : keys.at("z").point();
  mesh.lower = {x.x, y.x, z.x};
  mesh.upper = {x.y, y.y, z.y};
  const auto cells = keys.at("cells").required().items();
  if (static_cast<int>(cells.size()) != dimension)
    keys.at("cells").fail(dimension == 2 ? "must be a list of two" : "must be a list of three");
  for (int axis = 0; axis < dimension; ++axis) mesh.cells[axis] = cells[axis].integer(0, 1);
}

void read_mesh(const Entry& table, const Entry& periodic, Spec& out) {
  const Members keys =
      table.required().table({"file", "rectangle", "box", "scale", "axisymmetric", "refine", "warp"});
  MeshTable& mesh = out.mesh;
  mesh.origin = table.origin();
  const Entry &file = keys.at("file"), &rectangle = keys.at("rectangle"), &box = keys.at("box");
  if (int{bool{file}} + int{bool{rectangle}} + int{bool{box}} != 1)
    table.fail("needs either `file` or `rectangle` or `box`");
  mesh.file = path_from(file, out);
  if (!file) read_grid(box ? box : rectangle, box ? 3 : 2, mesh);
  mesh.scale = keys.at("scale").positive(1);
  mesh.axisymmetric = keys.at("axisymmetric").flag(false);
  if (mesh.axisymmetric) keys.at("axisymmetric").needs_dimension(2, "turns triangles about an axis");
  mesh.refine = keys.at("refine").integer(0, 0);
  if (keys.at("warp")) {
    const Members warp = keys.at("warp").table({"degree", "x", "y", "z"});
    mesh.warp_degree = warp.at("degree").integer(2, 1, max_mesh_order);
    mesh.warp = {warp.at("x").expression(Of::position, out.graph->make(expression::Op::x)),
                 warp.at("y").expression(Of::position, out.graph->make(expression::Op::y)),
                 warp.at("z").expression(Of::position, out.graph->make(expression::Op::z))};
    if (warp.at("z")) warp.at("z").needs_dimension(3, "moves a third coordinate");
  }
  for (const Entry& each : periodic.items()) {
    auto& joined = mesh.periodic.emplace_back(MeshTable::Periodic{each.origin(), {}});
    if (const Entry pair = each.table({"pair"}).at("pair"))
      joined.pair = {read_groups(pair.pair()[0]), read_groups(pair.pair()[1])};
  }
}

void read_coefficients(const Entry& table, Sat& sat) {
  const Members keys = table.table(
      {"t1", "t1_plain", "t1_scalar", "t2", "t3", "t5", "td", "td_plain", "td_scalar", "extended_boundary"});
  const auto sided = [&](const char* key, double& on, double& off) {
    const Entry& entry = keys.at(key);
    on = entry.is_list() ? entry.point().x : entry.number(on);
    off = entry.is_list() ? entry.point().y : entry.number(off);
  };
  sided("t1", sat.t1.on.lifted, sat.t1.off.lifted);
  sided("t1_plain", sat.t1.on.plain, sat.t1.off.plain);
  sided("t1_scalar", sat.t1.on.scalar, sat.t1.off.scalar);
  sided("t2", sat.t2.on, sat.t2.off);
  sided("t3", sat.t3.on, sat.t3.off);
  sat.t5 = keys.at("t5").number(sat.t5);
  sat.dirichlet = {keys.at("td").number(sat.dirichlet.lifted),
                   keys.at("td_plain").number(sat.dirichlet.plain),
                   keys.at("td_scalar").number(sat.dirichlet.scalar)};
  sat.extended_boundary = keys.at("extended_boundary").flag(sat.extended_boundary);
  if (table) sat.name = "custom";
}

void read_discretization(const Entry& table, Spec& out) {
  const Members keys = table.table({"family", "degree", "sat", "switch", "sigma1", "sigma5", "sigma_d", "mu",
                                    "t4", "coefficients", "precision"});
  out.precision =
      keys.at("precision").choose<Precision>({{"double", Precision::full}, {"single", Precision::single}});
  out.family = family_from_string(keys.at("family").choice(
      {to_string(Family::omega), to_string(Family::gamma), to_string(Family::diag_e)}, "omega"));
  out.degree = keys.at("degree").integer(out.degree, 1, max_degree);
  Sat& sat = out.sat = Sat::named(keys.at("sat").choice(Sat::names(), "br2"));
  if (keys.at("switch")) {
    const Point3 direction = keys.at("switch").vector();
    sat.switch_direction = {direction.x, direction.y};
    sat.switch_z = direction.z;
  }
  sat.sigma1 = keys.at("sigma1").number(1);
  sat.sigma5 = keys.at("sigma5").number(1);
  sat.sigma_d = keys.at("sigma_d").number(1);
  sat.mu = keys.at("mu").number(0);
  sat.t4 = keys.at("t4").number(0);
  read_coefficients(keys.at("coefficients"), sat);
  located(table.origin(), [&] { return properties(sat, out.family, 3); });
}

const char* exact_key(const Spec& out) { return out.field ? "`exact` of this field" : "equation.exact"; }

Material read_material(const Members& keys, Material material, const Spec& out) {
  constexpr unsigned of_state = Of::position | Of::solution;
  if (const Entry& lambda = keys.at("diffusivity"); lambda.is_list()) {
    const auto rows = lambda.components();
    material.diffusivity.fill(out.graph->constant(0));
    for (std::size_t i = 0; i < rows.size(); ++i) {
      const auto row = rows[i].items();
      if (row.size() != rows.size())
        rows[i].fail(rows.size() == 2 ? "must be a list of two" : "must be a list of three");
      for (std::size_t j = 0; j < row.size(); ++j)
        material.diffusivity[3 * i + j] = row[j].expression(of_state);
    }
  } else if (lambda) {
    const Expression value = lambda.expression(of_state), zero = out.graph->constant(0);
    material.diffusivity = {value, zero, zero, zero, value, zero, zero, zero, value};
  }
  material.sets_diffusivity = material.sets_diffusivity || keys.at("diffusivity");
  material.sets_capacity = material.sets_capacity || keys.at("capacity");
  material.capacity = keys.at("capacity").expression(of_state, material.capacity);
  material.reaction = keys.at("reaction").expression(of_state, material.reaction);
  material.source = keys.at("source").value(of_state | Of::time, material.source, out.exact, exact_key(out));
  return material;
}

Members keys_of_equation(const Entry& table, bool is_field) {
  std::vector<std::string> keys{"diffusivity", "capacity", "reaction", "source", "exact"};
  if (is_field) keys.emplace_back("initial");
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
  const Material everywhere = read_material(
      keys, {{equation.origin(), {}}, {one, zero, zero, zero, one, zero, zero, zero, one}, one, zero, {zero}},
      out);
  if (out.field) {
    out.field->diffuses = diffuses(everywhere);
    out.field->initial = keys.at("initial").value(Of::position_and_time, {zero}, out.exact, exact_key(out));
  }
  for (const Entry& region : regions.items()) {
    const Members own =
        region.table({"on", "where", "field", "diffusivity", "capacity", "reaction", "source"});
    if (!is_for_field(own.at("field"), out)) continue;
    static_cast<Picked&>(out.materials.emplace_back(read_material(own, everywhere, out))) =
        read_picked(region, own);
  }
  out.materials.push_back(everywhere);
  if (out.field) out.field->diffuses = std::any_of(out.materials.begin(), out.materials.end(), diffuses);
}

Members keys_of_boundary(const Entry& table) {
  return table.table({"on", "where", "field", "dirichlet", "neumann", "robin", "radiation"});
}

BoundaryTable read_boundary(const Entry& table, const Members& keys, Spec& out) {
  const Entry &dirichlet = keys.at("dirichlet"), &neumann = keys.at("neumann"), &robin = keys.at("robin"),
              &radiation = keys.at("radiation");
  if (bool{dirichlet} == (neumann || robin || radiation))
    table.fail(
        "needs exactly one of `dirichlet` and a flux: `neumann`, `robin` and `radiation`, which add up");
  const Expression zero = out.graph->constant(0);
  const auto value = [&](const Entry& entry, unsigned more) {
    return entry.value(Of::everything | more, {zero}, out.exact, exact_key(out));
  };
  BoundaryTable boundary{read_picked(table, keys), {}, {}, {}, {}, zero, zero};
  if (dirichlet) boundary.dirichlet = value(dirichlet, Of::nothing);
  if (neumann) boundary.neumann = value(neumann, Of::solution);
  if (robin) {
    const Members cooling = robin.table({"coefficient", "ambient"});
    boundary.robin = value(cooling.at("ambient"), Of::solution);
    boundary.coefficient = cooling.at("coefficient").expression(Of::everything | Of::solution);
  }
  if (radiation) {
    const Members glow = radiation.table({"emissivity", "ambient", "sigma", "kelvin"});
    const Expression emissivity = glow.at("emissivity").expression(Of::position_and_normal | Of::solution);
    if (const double share = emissivity.constant().value_or(0); share < 0 || share > 1)
      glow.at("emissivity").fail(fmt::format("must be from 0 to 1, not {}", share));
    boundary.emissivity = emissivity * out.graph->constant(glow.at("sigma").positive(5.670374419e-8));
    boundary.radiation = value(glow.at("ambient").required(), Of::nothing);
    if (boundary.radiation->expression.constant().value_or(0) < 0)
      glow.at("ambient").fail("must not be negative: radiation needs an absolute temperature, in kelvin");
    const Expression ambient = boundary.radiation->expression;
    if (const double first = ambient ? expression::Program(ambient)({}) : 0;
        !glow.at("kelvin").flag(false) && !glow.at("sigma") && first > 0 && first < 200)
      out.warnings.push_back(
          fmt::format("{}: radiation is in kelvin, so this is {:g} K, or {:g} °C. If that is meant, add "
                      "`kelvin = true` beside it",
                      glow.at("ambient").origin(), first, first - 273.15));
  }
  return boundary;
}

ContactTable read_contact(const Entry& table, const Members& keys) {
  const Entry& between = keys.at("between");
  if (!keys.at("on") && !keys.at("where") && !between) table.fail("needs `on`, `where` or `between`");
  ContactTable contact{read_picked(table, keys), {}, keys.at("conductance").expression(Of::position)};
  if (between) contact.between = {read_groups(between.pair()[0]), read_groups(between.pair()[1])};
  return contact;
}

/// All that may differ from one field to the next.
void read_problem(const Entry& equation, const Members& tables, Spec& out) {
  read_materials(equation, tables.at("region"), out);
  int number = 0;
  for (const Entry& table : tables.at("boundary").items()) {
    if (const Members keys = keys_of_boundary(table);
        is_for_field(keys.at("field"), out, "boundary condition"))
      out.boundaries.emplace_back(read_boundary(table, keys, out)).number = number;
    ++number;
  }
  for (const Entry& table : tables.at("contact").items())
    if (const Members keys = table.table({"on", "where", "field", "between", "conductance"});
        is_for_field(keys.at("field"), out, "contact"))
      out.contacts.push_back(read_contact(table, keys));
  for (const Entry& table : tables.at("point").items())
    if (const Members keys = table.table({"at", "field", "power"});
        is_for_field(keys.at("field"), out, "point source"))
      out.points.push_back({table.origin(), keys.at("at").vector(), keys.at("power").expression(Of::time)});
}

/// After the rest of the case, which each field's Spec then shares.
void read_fields(const std::vector<std::pair<std::string, Entry>>& declared, const Members& tables,
                 Spec& out) {
  if (tables.at("equation"))
    tables.at("equation").fail("[fields] takes its place: give its keys to each field");
  if (tables.at("functional"))
    tables.at("functional").fail("is for a case with one equation, and not for [fields]");
  FieldTable field;
  for (const auto& [name, entry] : declared) {
    field.all_names.push_back(name);
    field.all_exact.push_back(
        keys_of_equation(entry, true).at("exact").expression(Of::position_and_time, {}));
  }
  std::vector<Spec> fields;
  for (const auto& [name, entry] : declared) {
    field.origin = entry.origin();
    field.name = name;
    field.number = static_cast<int>(fields.size());
    Spec& own = fields.emplace_back(out);
    own.field = field;
    read_problem(entry, tables, own);
  }
  const bool any_diffuses =
      std::any_of(fields.begin(), fields.end(), [](const Spec& each) { return each.field->diffuses; });
  for (const char* kind : {"region", "boundary", "contact", "point"})
    for (const Entry& table : tables.at(kind).items())
      if (const auto keys = table.members();
          !any_diffuses &&
          std::none_of(keys.begin(), keys.end(), [](const auto& key) { return key.first == "field"; }))
        table.fail("is for every field that diffuses, but none does: name one with `field`");
  out.boundaries.resize(tables.at("boundary").items().size());
  for (const Spec& own : fields) {
    for (const BoundaryTable& boundary : own.boundaries) out.boundaries[boundary.number] = boundary;
    out.materials.insert(out.materials.end(), own.materials.begin(), own.materials.end());
    out.contacts.insert(out.contacts.end(), own.contacts.begin(), own.contacts.end());
    out.warnings.insert(out.warnings.end(), own.warnings.begin(), own.warnings.end());
  }
  out.fields = std::move(fields);
}

Table read_rows(const Entry& entry, Spec& out) {
  if (entry.is_text()) {
    out.table_files.push_back(path_from(entry, out));
    return located(entry.origin(), [&] { return read_table(out.table_files.back()); });
  }
  if (!entry.is_list() || entry.items().empty())
    entry.fail("must be a file's name, or a list of rows such as [[0, 1], [10, 2]]");
  Table table;
  for (const Entry& row : entry.items()) {
    const Point point = row.point();
    if (!table.arguments.empty() && point.x <= table.arguments.back())
      row.fail(fmt::format("the first column must rise from row to row, but {} follows {}", point.x,
                           table.arguments.back()));
    table.arguments.push_back(point.x);
    table.values.push_back(point.y);
  }
  return table;
}

TimeTable read_time(const Entry& table, bool has_fields, const Spec& out) {
  const Members keys = table.table(
      {"initial", "end", "method", "step", "max_step", "tolerance", "absolute_tolerance", "spectral_radius"});
  if (has_fields && keys.at("initial"))
    keys.at("initial").fail("with [fields], each field has its own `initial`");
  const bool is_single = out.precision == Precision::single;
  if (const double asked = keys.at("tolerance").positive(1); is_single && asked < least_single_tolerance)
    keys.at("tolerance")
        .fail(fmt::format("single precision cannot meet {}: the least is {}", asked, least_single_tolerance));
  std::vector<std::pair<std::string, TimeMethod>> methods;
  for (const auto each : {TimeMethod::automatic, TimeMethod::rk4, TimeMethod::chebyshev, TimeMethod::implicit,
                          TimeMethod::krylov})
    methods.emplace_back(to_string(each), each);
  if (keys.at("end").number() < 0) keys.at("end").fail("must not be negative");
  return {
      table.origin(), keys.at("method").choose(methods),
      keys.at("initial").value(Of::position_and_time, {out.graph->constant(0)}, out.exact, "equation.exact"),
      keys.at("end").number(), keys.at("step").positive(0), keys.at("max_step").positive(0),
      // An absolute tolerance alone leaves the relative one only to keep the answer sound.
      keys.at("tolerance")
          .positive(keys.at("absolute_tolerance") ? 1e-3
                    : is_single                   ? single_tolerance
                                                  : TimeTable().tolerance),
      keys.at("absolute_tolerance").positive(0), keys.at("tolerance") || keys.at("absolute_tolerance"),
      keys.at("spectral_radius").positive(0)};
}

SolverTable read_solver(const Entry& table) {
  const Members keys =
      table.table({"method", "preconditioner", "tolerance", "max_iterations", "restart", "max_imbalance"});
  const SolverTable defaults;
  const auto method =
      keys.at("method").choose<std::optional<SolverMethod>>({{"auto", SolverMethod::automatic},
                                                             {"cg", SolverMethod::cg},
                                                             {"gmres", SolverMethod::gmres},
                                                             {"direct", {}}});
  return {table.origin(),
          method.value_or(SolverMethod::automatic),
          !method,
          keys.at("preconditioner")
              .choose<Preconditioner>({{"auto", Preconditioner::automatic},
                                       {"none", Preconditioner::none},
                                       {"jacobi", Preconditioner::jacobi},
                                       {"multigrid", Preconditioner::multigrid}}),
          keys.at("tolerance").positive(defaults.tolerance),
          keys.at("max_imbalance").positive(0),
          keys.at("max_iterations").integer(defaults.max_iterations, 1),
          keys.at("restart").integer(defaults.restart, 1)};
}

FunctionalTable read_functional(const Entry& table, const Spec& out) {
  const Members keys =
      table.table({"volume", "dirichlet", "neumann", "adjoint", "exact_adjoint", "exact_value"});
  const Expression adjoint = keys.at("exact_adjoint").expression(Of::position, {});
  const auto weight = [&](const char* key, Of allowed) {
    return keys.at(key).value(allowed, {out.graph->constant(0)}, adjoint, "functional.exact_adjoint");
  };
  FunctionalTable functional{weight("volume", Of::position),
                             weight("dirichlet", Of::position_and_normal),
                             weight("neumann", Of::position_and_normal),
                             keys.at("adjoint").flag(false),
                             adjoint,
                             {}};
  if (keys.at("exact_value")) functional.exact_value = keys.at("exact_value").number();
  if (functional.adjoint && out.time)
    keys.at("adjoint").fail("needs a steady problem, but the case has a [time] table");
  return functional;
}

OutputTable read_output(const Entry& table, const Spec& out) {
  const Members keys = table.table({"vtk", "checkpoint", "history", "every", "probes"});
  OutputTable output{table.origin(),
                     path_from(keys.at("vtk"), out),
                     path_from(keys.at("checkpoint"), out),
                     path_from(keys.at("history"), out),
                     keys.at("every").positive(0),
                     {}};
  if (const fs::path vtk = output.vtk; vtk.extension() == ".vtu" || vtk.extension() == ".pvd")
    output.vtk = fs::path(vtk).replace_extension().string();
  if (out.time && output.every > 0 && out.time->end / output.every > 1e6)
    keys.at("every").fail("would give more than a million outputs");
  for (const Entry& probe : keys.at("probes").items()) output.probes.push_back(probe.vector());
  return output;
}

}  // namespace

Spec parse_spec(std::string_view bytes, const std::string& path, const std::vector<std::string>& settings) {
  const toml::table document = parse_document(bytes, path, settings);
  Spec out;
  out.path = path;
  out.graph = std::make_shared<expression::Graph>();
  Context context{path, expression::Definitions(*out.graph), out.objections};
  expression::Definitions& names = context.names;
  const Members tables =
      Entry(&document, "", context)
          .table({"define", "tables", "mesh", "discretization", "equation", "fields", "region", "boundary",
                  "contact", "point", "periodic", "time", "solver", "functional", "output"});
  const auto definitions = tables.at("define").members();
  for (const auto& each : definitions)
    located(each.second.origin(), [&, text = each.second.formula()] { names.define(each.first, text); });
  for (const auto& each : tables.at("tables").members()) {
    const Table rows = read_rows(each.second, out);
    located(each.second.origin(), [&] { names.define_table(each.first, rows); });
  }
  const auto fields = declare_fields(tables.at("fields"), names);
  for (const auto& [name, entry] : definitions) {
    if (expression::Definitions::names_third_axis(name))
      entry.needs_dimension(2, "hides the third coordinate");
    entry.expression(Of::everything | Of::solution);
  }

  names.forget_reads();

  read_mesh(tables.at("mesh"), tables.at("periodic"), out);
  read_discretization(tables.at("discretization"), out);
  if (fields.empty()) read_problem(tables.at("equation"), tables, out);
  if (tables.at("time")) out.time = read_time(tables.at("time"), !fields.empty(), out);
  out.solver = read_solver(tables.at("solver"));
  if (tables.at("functional")) out.functional = read_functional(tables.at("functional"), out);
  out.output = read_output(tables.at("output"), out);
  if (!fields.empty()) read_fields(fields, tables, out);
  for (const auto& [name, entry] : definitions)
    if (!entry.is_in_file() && !names.is_read(name))
      out.warnings.push_back(
          fmt::format("--set define.{0}: no expression of the case uses '{0}', so it changes nothing", name));
  if (names.has_read_capital_t)
    out.warnings.push_back(
        path +
        ": `T` is read as the time `t`, not as the temperature. Write `t` if you mean the time, "
        "and `u` if you mean the solution");
  return out;
}

void Spec::require_dimension(int dimension) const {
  if (const std::string& objection = objections[dimension - 2]; !objection.empty())
    throw InputError(objection);
}

}  // namespace sbpsat::cases
