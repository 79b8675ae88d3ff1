#include <sbpsat/mesh.hpp>

#include <filesystem>

#include "app/document.hpp"
#include "app/entry.hpp"
#include "expression/program.hpp"

namespace sbpsat::app {
namespace {

namespace fs = std::filesystem;
using Of = Entry::Of;
using Members = std::map<std::string, Entry>;

std::string path_from(const Entry& entry, const Case& from) {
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
  Picked picked{table.place(), read_groups(keys.at("on"))};
  if (const Entry& where = keys.at("where")) {
    const Expression test = where.expression(Of::position);
    picked.selector.test = [program = located(where.place(), [&] { return expression::Program(test); })](
                               Point point) { return program(point) != 0; };
  }
  return picked;
}

void read_mesh(const Entry& table, const Entry& periodic, Case& out) {
  const Members keys = table.required().table({"file", "rectangle", "refine", "warp"});
  MeshTable& mesh = out.mesh;
  mesh.place = table.place();
  if (!keys.at("file") == !keys.at("rectangle")) table.fail("needs either `file` or `rectangle`");
  mesh.file = path_from(keys.at("file"), out);
  if (keys.at("rectangle")) {
    const Members rectangle = keys.at("rectangle").table({"x", "y", "cells"});
    const Point x = rectangle.at("x").point(), y = rectangle.at("y").point();
    mesh.lower = {x.x, y.x};
    mesh.upper = {x.y, y.y};
    mesh.cells = {rectangle.at("cells").pair()[0].integer(0, 1),
                  rectangle.at("cells").pair()[1].integer(0, 1)};
  }
  mesh.refine = keys.at("refine").integer(0, 0);
  if (keys.at("warp")) {
    const Members warp = keys.at("warp").table({"degree", "x", "y"});
    mesh.warp_degree = warp.at("degree").integer(2, 1, max_mesh_order);
    mesh.warp_x = warp.at("x").expression(Of::position, out.graph->make(expression::Op::x));
    mesh.warp_y = warp.at("y").expression(Of::position, out.graph->make(expression::Op::y));
  }
  for (const Entry& each : periodic.items()) {
    auto& joined = mesh.periodic.emplace_back(MeshTable::Periodic{each.place(), {}});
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

void read_discretization(const Entry& table, Case& out) {
  const Members keys = table.table(
      {"family", "degree", "sat", "switch", "sigma1", "sigma5", "sigma_d", "mu", "t4", "coefficients"});
  out.family = family_from_string(keys.at("family").choice(
      {to_string(Family::omega), to_string(Family::gamma), to_string(Family::diag_e)}, "omega"));
  out.degree = keys.at("degree").integer(out.degree, 1, max_degree);
  Sat& sat = out.sat = Sat::named(keys.at("sat").choice(Sat::names(), "br2"));
  if (keys.at("switch")) sat.switch_direction = keys.at("switch").point();
  sat.sigma1 = keys.at("sigma1").number(1);
  sat.sigma5 = keys.at("sigma5").number(1);
  sat.sigma_d = keys.at("sigma_d").number(1);
  sat.mu = keys.at("mu").number(0);
  sat.t4 = keys.at("t4").number(0);
  read_coefficients(keys.at("coefficients"), sat);
  located(table.place(), [&] { return properties(sat, out.family); });
}

Material read_material(const Members& keys, Material material, const Case& out) {
  if (const Entry& lambda = keys.at("diffusivity"); lambda.is_list()) {
    for (int i = 0; i < 4; ++i)
      material.diffusivity[i] = lambda.pair()[i / 2].pair()[i % 2].expression(Of::position);
  } else if (lambda) {
    const Expression value = lambda.expression(Of::position), zero = out.graph->constant(0);
    material.diffusivity = {value, zero, zero, value};
  }
  material.capacity = keys.at("capacity").expression(Of::position, material.capacity);
  material.reaction = keys.at("reaction").expression(Of::position, material.reaction);
  material.source =
      keys.at("source").value(Of::position_and_time, material.source, out.exact, "equation.exact");
  return material;
}

void read_materials(const Entry& equation, const Entry& regions, Case& out) {
  const Members keys = equation.table({"diffusivity", "capacity", "reaction", "source", "exact"});
  out.exact = keys.at("exact").expression(Of::position_and_time, {});
  const Expression zero = out.graph->constant(0), one = out.graph->constant(1);
  const Material everywhere =
      read_material(keys, {{equation.place(), {}}, {one, zero, zero, one}, one, zero, {zero}}, out);
  for (const Entry& region : regions.items()) {
    const Members own = region.table({"on", "where", "diffusivity", "capacity", "reaction", "source"});
    static_cast<Picked&>(out.materials.emplace_back(read_material(own, everywhere, out))) =
        read_picked(region, own);
  }
  out.materials.push_back(everywhere);
}

BoundaryTable read_boundary(const Entry& table, const Case& out) {
  const Members keys = table.table({"on", "where", "dirichlet", "neumann", "robin"});
  const Entry &dirichlet = keys.at("dirichlet"), &neumann = keys.at("neumann"), &robin = keys.at("robin");
  if (int{bool{dirichlet}} + int{bool{neumann}} + int{bool{robin}} != 1)
    table.fail("needs exactly one of `dirichlet`, `neumann` and `robin`");
  const Members cooling = robin.table({"coefficient", "ambient"});
  const Entry& value = dirichlet ? dirichlet : neumann ? neumann : cooling.at("ambient");
  return {read_picked(table, keys),
          dirichlet ? Boundary::Kind::dirichlet
          : neumann ? Boundary::Kind::neumann
                    : Boundary::Kind::robin,
          value.value(Of::everything, {out.graph->constant(0)}, out.exact, "equation.exact"),
          robin ? cooling.at("coefficient").expression(Of::position_and_normal) : out.graph->constant(0)};
}

TimeTable read_time(const Entry& table, const Case& out) {
  const Members keys = table.table({"initial", "end", "method", "step", "max_step", "tolerance"});
  const TimeTable defaults;
  if (keys.at("end").number() < 0) keys.at("end").fail("must not be negative");
  return {
      table.place(),
      keys.at("method").choice({"auto", "rk4", "chebyshev", "implicit"}, defaults.method),
      keys.at("initial").value(Of::position_and_time, {out.graph->constant(0)}, out.exact, "equation.exact"),
      keys.at("end").number(),
      keys.at("step").positive(0),
      keys.at("max_step").positive(0),
      keys.at("tolerance").positive(defaults.tolerance)};
}

SolverTable read_solver(const Entry& table) {
  const Members keys =
      table.table({"method", "preconditioner", "tolerance", "max_iterations", "restart", "max_imbalance"});
  const SolverTable defaults;
  return {table.place(),
          keys.at("method").choice({"auto", "cg", "gmres", "direct"}, defaults.method),
          keys.at("preconditioner").choice({"auto", "none", "jacobi", "multigrid"}, defaults.preconditioner),
          keys.at("tolerance").positive(defaults.tolerance),
          keys.at("max_imbalance").positive(0),
          keys.at("max_iterations").integer(defaults.max_iterations, 1),
          keys.at("restart").integer(defaults.restart, 1)};
}

FunctionalTable read_functional(const Entry& table, const Case& out) {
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

OutputTable read_output(const Entry& table, const Case& out) {
  const Members keys = table.table({"vtk", "checkpoint", "every", "probes"});
  OutputTable output{table.place(),
                     path_from(keys.at("vtk"), out),
                     path_from(keys.at("checkpoint"), out),
                     keys.at("every").positive(0),
                     {}};
  if (const fs::path vtk = output.vtk; vtk.extension() == ".vtu" || vtk.extension() == ".pvd")
    output.vtk = fs::path(vtk).replace_extension().string();
  if (out.time && output.every > 0 && out.time->end / output.every > 1e6)
    keys.at("every").fail("would give more than a million outputs");
  for (const Entry& probe : keys.at("probes").items()) output.probes.push_back(probe.point());
  return output;
}

}  // namespace

Case parse_case(std::string_view bytes, const std::string& path, const std::vector<std::string>& settings) {
  const toml::table document = parse_document(bytes, path, settings);
  Case out;
  out.path = path;
  out.graph = std::make_shared<expression::Graph>();
  expression::Definitions names(*out.graph);
  const Members tables = Entry(&document, "", path, names)
                             .table({"define", "mesh", "discretization", "equation", "region", "boundary",
                                     "periodic", "time", "solver", "functional", "output"});
  const auto definitions = tables.at("define").members();
  for (const auto& each : definitions)
    located(each.second.place(), [&, text = each.second.formula()] { names.define(each.first, text); });
  for (const auto& each : definitions) each.second.expression(Of::everything);

  read_mesh(tables.at("mesh"), tables.at("periodic"), out);
  read_discretization(tables.at("discretization"), out);
  read_materials(tables.at("equation"), tables.at("region"), out);
  for (const Entry& boundary : tables.at("boundary").items())
    out.boundaries.push_back(read_boundary(boundary, out));
  if (tables.at("time")) out.time = read_time(tables.at("time"), out);
  out.solver = read_solver(tables.at("solver"));
  if (tables.at("functional")) out.functional = read_functional(tables.at("functional"), out);
  out.output = read_output(tables.at("output"), out);
  return out;
}

Case read_case(const std::string& path, const std::vector<std::string>& settings) {
  return parse_case(read_file(path), path, settings);
}

}  // namespace sbpsat::app
