#include <sbpsat/mesh.hpp>

#include "case/toml/document.hpp"
#include "case/toml/fields.hpp"
#include "case/toml/tables.hpp"

namespace sbpsat::cases {
namespace {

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
  MeshTable& mesh = out.mesh;
  mesh.given = out.source.inputs->mesh;
  const Members keys = (mesh.given ? table : table.required())
                           .table({"file", "rectangle", "box", "scale", "axisymmetric", "refine", "warp"});
  mesh.origin = table.origin();
  const Entry &file = keys.at("file"), &rectangle = keys.at("rectangle"), &box = keys.at("box");
  if (!mesh.given && int{bool{file}} + int{bool{rectangle}} + int{bool{box}} != 1)
    table.fail("needs either `file` or `rectangle` or `box`");
  mesh.file = mesh.given ? "" : file.path();
  if (!file && !mesh.given) read_grid(box ? box : rectangle, box ? 3 : 2, mesh);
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
    out.table_files.push_back(entry.path());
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
  const Entry& initial = keys.at("initial");
  if (has_fields && initial && !initial.is_table())
    initial.fail("with [fields], each field has its own `initial`");
  const Value zero{out.graph->constant(0)};
  const bool is_single = out.precision == Precision::single;
  if (const double asked = keys.at("tolerance").positive(1); is_single && asked < least_single_tolerance)
    keys.at("tolerance")
        .fail(fmt::format("single precision cannot meet {}: the least is {}", asked, least_single_tolerance));
  std::vector<std::pair<std::string, TimeMethod>> methods;
  for (const auto each : {TimeMethod::automatic, TimeMethod::rk4, TimeMethod::chebyshev, TimeMethod::implicit,
                          TimeMethod::krylov})
    methods.emplace_back(to_string(each), each);
  if (keys.at("end").number() < 0) keys.at("end").fail("must not be negative");
  return {table.origin(), keys.at("method").choose(methods),
          initial.is_table() ? zero : initial.value(Of::nodal | Of::time, zero, out.exact, "equation.exact"),
          keys.at("end").number(), keys.at("step").positive(0), keys.at("max_step").positive(0),
          // An absolute tolerance alone leaves the relative one only to keep the answer sound.
          keys.at("tolerance")
              .positive(keys.at("absolute_tolerance") ? 1e-3
                        : is_single                   ? single_tolerance
                                                      : TimeTable().tolerance),
          keys.at("absolute_tolerance").positive(0), keys.at("tolerance") || keys.at("absolute_tolerance"),
          keys.at("spectral_radius").positive(0),
          initial.is_table() ? initial.table({"from"}).at("from").required().path() : ""};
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
  FunctionalTable functional{weight("volume", Of::nodal),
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

}  // namespace

Spec parse_spec(const SpecSource& source, const std::string& path) {
  const toml::table document = parse_document(*source.text, path, source.settings);
  Spec out;
  out.path = path;
  out.source = source;
  out.graph = std::make_shared<expression::Graph>();
  Context context{path, expression::Definitions(*out.graph), out.objections, source.inputs->has_lines};
  expression::Definitions& names = context.names;
  const Members tables = Entry(&document, "", context)
                             .table({"define", "tables", "mesh", "discretization", "equation", "fields",
                                     "region", "boundary", "contact", "point", "periodic", "time", "solver",
                                     "functional", "output", "units", "line", "goal"});
  const auto definitions = tables.at("define").members();
  for (const auto& each : definitions)
    located(each.second.origin(), [&, text = each.second.formula()] { names.define(each.first, text); });
  for (const auto& each : source.inputs->arrays)
    located(path + ": " + each.first, [&] { names.define_array(each.first, each.second); });
  for (const auto& each : tables.at("tables").members()) {
    const Table rows = read_rows(each.second, out);
    located(each.second.origin(), [&] { names.define_table(each.first, rows); });
  }
  const auto fields = declare_fields(tables.at("fields"), names);
  for (const auto& [name, entry] : definitions) {
    if (expression::Definitions::names_third_axis(name))
      entry.needs_dimension(2, "hides the third coordinate");
    entry.expression(Of::everything | Of::solution | Of::nodal);
  }

  names.forget_reads();

  read_mesh(tables.at("mesh"), tables.at("periodic"), out);
  read_discretization(tables.at("discretization"), out);
  const Entry unit = tables.at("units").table({"temperature"}).at("temperature");
  out.absolute_zero = unit.choose<double>({{"kelvin", 0}, {"celsius", -273.15}});
  out.states_unit = bool{unit};
  if (fields.empty()) read_problem(tables.at("equation"), tables, out);
  if (tables.at("time")) out.time = read_time(tables.at("time"), !fields.empty(), out);
  out.solver = read_solver(tables.at("solver"));
  if (tables.at("functional")) out.functional = read_functional(tables.at("functional"), out);
  out.output = read_output(tables.at("output"), tables.at("line"), out);
  if (!fields.empty()) read_fields(fields, tables, out);
  for (const auto& [name, entry] : definitions)
    if (!entry.is_in_file() && !names.is_read(name))
      out.warnings.push_back(
          fmt::format("--set define.{0}: no expression of the case uses '{0}', so it changes nothing", name));
  if (tables.at("goal")) out.goal = read_goal(tables.at("goal"), tables.at("define"), names, out);
  if (names.has_read_capital_t)
    out.warnings.push_back(
        path +
        ": `T` is read as the time `t`, not as the temperature. Write `t` if you mean the time, "
        "and `u` if you mean the solution");
  return out;
}

}  // namespace sbpsat::cases
