#include "case/model/regions.hpp"

namespace sbpsat::cases {

Regions::Regions(const FieldModel& model) {
  const Mesh& mesh = model.space().mesh();
  const std::vector<Material>& materials = model.input().materials;
  const int tables = static_cast<int>(materials.size()) - 1;
  std::map<std::string, int> by_name;
  const auto place_of = [&](const std::string& name) {
    const auto [entry, is_new] = by_name.try_emplace(name, names.size());
    if (is_new) names.push_back(name);
    return entry->second;
  };
  for (int i = 0; i < tables; ++i) place_of(materials[i].name);
  std::map<int, int> by_number;
  for (const Group& group : mesh.regions())
    by_number[group.number] = place_of(group.name.empty() ? std::to_string(group.number) : group.name);
  elements.resize(tables > 0 ? tables : names.size());
  std::string last = "rest";
  while (by_name.count(last) > 0) last += '_';
  const int rest = place_of(last);

  std::vector<double> counts(names.size());
  for (int e = 0; e < mesh.elements(); ++e)
    for (const int number : mesh.regions_of(e)) {
      const int place = by_number.at(number);
      ++counts[place];
      if (tables == 0 && (elements[place].empty() || elements[place].back() != e))
        elements[place].push_back(e);
    }
  mesh.communicator().sum(counts.data(), static_cast<int>(counts.size()));
  part_of = model.material_of();
  for (int e = 0; e < mesh.elements(); ++e) {
    int& part = part_of[e];
    if (part < tables) {
      elements[part].push_back(e);
      continue;
    }
    part = rest;
    for (const int number : mesh.regions_of(e))
      if (const int place = by_number.at(number);
          place >= tables && (part == rest || counts[place] < counts[part]))
        part = place;
  }
}

}  // namespace sbpsat::cases
