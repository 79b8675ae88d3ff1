// What a case asks for: [output], [[line]] and [goal].
#include <charconv>

#include "case/toml/tables.hpp"

namespace sbpsat::cases {
namespace {

constexpr double most_outputs = 1e6;

std::vector<double> read_times(const Entry& entry) {
  std::vector<double> times;
  if (!entry.is_table()) {
    for (const Entry& item : entry.items()) {
      if (item.number() < 0) item.fail("must not be negative");
      if (!times.empty() && item.number() <= times.back())
        item.fail(fmt::format("the times must rise, but {} follows {}", item.number(), times.back()));
      times.push_back(item.number());
    }
    return times;
  }
  const Members keys = entry.table({"log", "per_decade"});
  const double first = keys.at("log").pair()[0].positive(0), last = keys.at("log").pair()[1].positive(0),
               per_decade = keys.at("per_decade").positive(10);
  if (!(last > first)) keys.at("log").fail("must rise from the first time to the last");
  const double steps = per_decade * (std::log10(last) - std::log10(first));
  if (steps > most_outputs) entry.fail("would give more than a million outputs");
  times.push_back(first);
  for (int k = 1; k < steps - 1e-6; ++k) times.push_back(std::pow(10, std::log10(first) + k / per_decade));
  times.push_back(last);
  return times;
}

LineTable read_line(const Entry& table) {
  const Members keys = table.table({"from", "to", "points", "csv"});
  return {table.origin(), keys.at("csv").required().path(), keys.at("from").vector(), keys.at("to").vector(),
          keys.at("points").integer(101, 2, static_cast<int>(most_outputs))};
}

/// Sets what the goal is of, from the path of a result in the JSON.
void read_quantity(const Entry& entry, const Spec& out, GoalTable& goal) {
  using Kind = GoalTable::Kind;
  const std::string& of = goal.of = entry.text();
  const std::size_t first = of.find('.'), last = of.rfind('.');
  const std::string rest = first == std::string::npos ? "" : of.substr(first + 1);
  const auto among = [&](const std::string& word, const std::vector<std::string>& names, const char* what) {
    return located(entry.origin(), [&] { return find_name(word, names, what); });
  };
  const int family = among(of.substr(0, first), {"functional", "boundary_flux", "probes", "regions"}, "goal");
  if (family == 0) {
    if (first != std::string::npos) entry.fail("nothing may follow \"functional\"");
    if (!out.functional) entry.fail("the case has no [functional]");
  } else if (family == 3) {
    if (first == last) entry.fail("needs a region and a quantity, as in \"regions.die.mean\"");
    goal.region = of.substr(first + 1, last - first - 1);
    goal.kind =
        among(of.substr(last + 1), {"mean", "max"}, "quantity") == 0 ? Kind::region_mean : Kind::region_max;
  } else {
    goal.kind = family == 1 ? Kind::boundary_flux : Kind::probe;
    const std::size_t count = family == 1 ? out.boundaries.size() : out.output.probes.size();
    const auto [end, status] = std::from_chars(rest.data(), rest.data() + rest.size(), goal.number);
    if (status != std::errc() || end != rest.data() + rest.size() || goal.number < 0 ||
        goal.number >= static_cast<int>(count))
      entry.fail(fmt::format("the case has {} {}, and a dot and a number from 0 must say which", count,
                             family == 1 ? "[[boundary]] tables" : "output.probes"));
  }
}

}  // namespace

OutputTable read_output(const Entry& table, const Entry& lines, Spec& out) {
  const Members keys = table.table({"vtk", "checkpoint", "history", "every", "times", "vtk_every", "probes"});
  OutputTable output{table.origin(),
                     keys.at("vtk").path(),
                     keys.at("checkpoint").path(),
                     keys.at("history").path(),
                     keys.at("every").positive(0),
                     {},
                     read_times(keys.at("times")),
                     keys.at("vtk_every").positive(0)};
  if (const std::filesystem::path vtk = output.vtk; vtk.extension() == ".vtu" || vtk.extension() == ".pvd")
    output.vtk = std::filesystem::path(vtk).replace_extension().string();
  if (keys.at("every") && keys.at("times"))
    keys.at("times").fail("takes the place of `every`, so give only one of them");
  for (const char* key : {"every", "vtk_every"})
    if (out.time && keys.at(key) && out.time->end / keys.at(key).number() > most_outputs)
      keys.at(key).fail("would give more than a million outputs");
  if (out.time && !output.times.empty() && output.times.back() > (1 + 1e-9) * out.time->end)
    out.warnings.push_back(fmt::format("{}: the times after the end, {}, are left out",
                                       keys.at("times").origin(), out.time->end));
  for (const Entry& probe : keys.at("probes").items()) output.probes.push_back(probe.vector());
  for (const Entry& line : lines.items()) output.lines.push_back(read_line(line));
  return output;
}

GoalTable read_goal(const Entry& table, const Entry& definitions, expression::Definitions& names, Spec& out) {
  const Members keys = table.table({"of", "tolerance", "max_dofs", "sensitivities"});
  if (out.time) table.fail("needs a steady problem, but the case has a [time] table");
  if (!out.fields.empty()) table.fail("is for a case with one equation, and not for [fields]");
  if (!out.source.inputs->arrays.empty())
    table.fail("needs the case's data on a richer space too, and an array has them only at this one's nodes");
  GoalTable goal{table.origin(), ""};
  read_quantity(keys.at("of"), out, goal);
  goal.tolerance = keys.at("tolerance").positive(0);
  if (keys.at("tolerance") && (goal.tolerance < 1e-12 || goal.tolerance >= 1))
    keys.at("tolerance")
        .fail(fmt::format("is relative, and must be from 1e-12 to below 1, not {}", goal.tolerance));
  goal.max_dofs = keys.at("max_dofs").positive(2e6);
  std::vector<std::string> defined;
  for (const auto& each : definitions.members()) defined.push_back(each.first);
  std::vector<bool> is_used;  // before any is looked up here
  is_used.reserve(defined.size());
  for (const std::string& name : defined) is_used.push_back(names.is_read(name));
  for (const Entry& item : keys.at("sensitivities").items()) {
    const std::string given = item.text();
    const int which = located(item.origin(), [&] { return find_name(given, defined, "name of [define]"); });
    const std::optional<double> value = names.look_up(defined[which], 0).constant();
    if (!value) item.fail(fmt::format("'{}' must be a constant", given));
    if (!is_used[which])
      out.warnings.push_back(fmt::format("{}: no expression of the case uses '{}', so its sensitivity is 0",
                                         item.origin(), given));
    goal.sensitivities.emplace_back(defined[which], *value);
  }
  return goal;
}

}  // namespace sbpsat::cases
