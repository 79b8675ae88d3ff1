#include "case/toml/fields.hpp"

namespace sbpsat::cases {

std::vector<std::pair<std::string, Entry>> declare_fields(const Entry& table,
                                                          expression::Definitions& names) {
  const auto members = table.members();
  if (table && members.empty()) table.fail("must have at least one field, such as [fields.a]");
  if (members.size() > most_fields)
    table.fail(fmt::format("has {} fields, and the most is {}", members.size(), most_fields));
  auto ordered = members;
  std::stable_sort(ordered.begin(), ordered.end(),
                   [](const auto& a, const auto& b) { return a.second.place() < b.second.place(); });
  for (std::size_t f = 0; f < ordered.size(); ++f) {
    const std::string& name = ordered[f].first;
    const Entry& entry = ordered[f].second;
    // The output files name their other arrays like this.
    const auto is_made_from = [&](const auto& other) {
      return name == "flux_" + other.first || name == "error_" + other.first;
    };
    if (name == "region" || std::any_of(members.begin(), members.end(), is_made_from))
      entry.fail("this name is that of another array in the VTK files");
    located(entry.origin(), [&] { names.define_field(name, static_cast<int>(f)); });
  }
  return ordered;
}

bool is_for_field(const Entry& named, const Spec& out, const char* needs_diffusion) {
  if (!out.field) {
    if (named) named.fail("names a field, but the case has no [fields]");
    return true;
  }
  if (!named) return out.field->diffuses;
  if (named.items().empty()) named.fail("must name at least one field");
  bool is_named = false;
  for (const Entry& item : named.items())
    is_named = item.choice(out.field->all_names, "") == out.field->name || is_named;
  if (is_named && needs_diffusion != nullptr && !out.field->diffuses)
    named.fail(
        fmt::format("the field '{}' does not diffuse, so it takes no {}", out.field->name, needs_diffusion));
  return is_named;
}

}  // namespace sbpsat::cases
