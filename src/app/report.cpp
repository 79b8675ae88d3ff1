#include "app/report.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

namespace sbpsat::app {
namespace {

std::string spaced(std::string key) {
  std::replace(key.begin(), key.end(), '_', ' ');
  return key;
}

std::string readable(const Json& value, int digits) {
  if (value.is_string()) return value.get<std::string>();
  if (value.is_boolean()) return value.get<bool>() ? "yes" : "no";
  if (value.is_number_float()) return fmt::format("{:.{}g}", value.get<double>(), digits);
  if (value.is_null() || value.empty()) return "none";
  if (!value.is_structured()) return value.dump();
  std::string text;
  for (const auto& item : value.items()) {
    if (!text.empty()) text += item.value().is_object() ? "\n" + std::string(22, ' ') : ", ";
    text += (value.is_object() ? spaced(item.key()) + ' ' : "") + readable(item.value(), digits);
  }
  return text;
}

std::string line(const std::string& label, const std::string& text) {
  return fmt::format("{:<21} {}\n", label, text);
}

/// The lines of one result of a run, or of one of its fields.
std::string lines_of(const std::string& owner, const std::string& key, const Json& value) {
  std::string text;
  if (key == "fields") {
    for (const auto& field : value.items())
      for (const auto& own : field.value().items())
        text += lines_of(field.key() + ' ', own.key(), own.value());
  } else if ((key == "regions" || key == "boundaries") && value.is_object()) {
    for (const auto& part : value.items())
      text +=
          line(owner + (key == "regions" ? "region " : "boundary ") + part.key(), readable(part.value(), 6));
  } else if (key == "interfaces") {
    for (const Json& each : value)
      text +=
          line(owner + "heat", fmt::format("{} from {} to {}", readable(each["heat"], 8),
                                           readable(each["between"][0], 0), readable(each["between"][1], 0)));
  } else if (key == "goal") {
    text = line("goal", fmt::format("{} = {}, with an estimated error of {}, after {} cycle(s)",
                                    readable(value["of"], 0), readable(value["value"], 10),
                                    readable(value["estimated_error"], 2), readable(value["cycles"], 0))) +
           line("", "The estimate takes the mesh's shape as exact, even where its facets stand for a curve.");
    const Json slopes = value.value("sensitivities", Json::object());
    for (const auto& slope : slopes.items())
      text += line("sensitivity to " + slope.key(), readable(slope.value(), 8));
  } else if (key == "condition_number" && value.is_null()) {
    text = line(spaced(key), "none: the matrix is singular");
  } else {
    const bool is_rough = key == "seconds" || key == "residual" || key == "symmetry_defect";
    text = line(owner + spaced(key), readable(value, is_rough ? 3 : 8));
  }
  return text;
}

/// Gives each level a key of its own for the results of `own`, and for their changes. Returns those keys.
std::vector<std::string> spread(Json& level, const Json& own, const std::string& owner) {
  std::vector<std::string> keys;
  const Json changes = own.value("changes", Json::object());
  for (const std::string key : {"functional", "min", "max", "probes", "boundary_flux"})
    for (std::size_t i = 0; own.contains(key) && i < own[key].size(); ++i) {
      const bool is_list = own[key].is_array();
      const std::string name =
          owner + (is_list ? fmt::format("{}_{}", key == "probes" ? "probe" : key, i) : key);
      level[name] = is_list ? own[key][i] : own[key];
      if (changes.contains(key)) level[name + "_change"] = is_list ? changes[key][i] : changes[key];
      if (key != "functional") keys.push_back(name);
      keys.push_back(name + "_change");
    }
  return keys;
}

}  // namespace

std::string every_digit(double value) { return fmt::format("{}", value); }

std::string summary(const Json& result) {
  std::string text;
  for (const auto& item : result.items()) text += lines_of("", item.key(), item.value());
  return text;
}

std::string convergence_table(const Json& result, bool as_csv) {
  Json levels = result.at("levels");
  std::vector<std::string> rows(levels.size() + 1), later, keys{"elements",
                                                                "dofs",
                                                                "norm",
                                                                "error",
                                                                "error_rate",
                                                                "functional",
                                                                "functional_error",
                                                                "functional_rate",
                                                                "adjoint_error",
                                                                "adjoint_rate"};
  for (Json& level : levels) {
    later = spread(level, Json(level), "");
    const Json fields = level.value("fields", Json::object());
    for (const auto& field : fields.items()) {
      for (const char* own : {"norm", "error", "error_rate"}) {
        const std::string key = field.key() + '.' + own;
        if (field.value().contains(own)) level[key] = field.value()[own];
        if (&level == &levels.back()) keys.push_back(key);
      }
      for (const std::string& key : spread(level, field.value(), field.key() + '.')) later.push_back(key);
    }
  }
  keys.insert(keys.end(), later.begin(), later.end());
  if (levels.front()["degree"] != levels.back()["degree"]) keys.insert(keys.begin() + 1, "degree");
  for (const std::string& key : keys) {
    if (!levels.back().contains(key)) continue;
    const std::string kind = key.substr(key.find('.') + 1);  // all of it, if it has no dot
    const bool is_rate = kind.find("rate") != std::string::npos,
               is_error = !is_rate && kind.find("error") != std::string::npos,
               is_change = kind.find("_change") != std::string::npos;
    std::vector<std::string> cells{as_csv ? key : is_rate ? "rate" : is_change ? "change" : spaced(key)};
    for (const Json& level : levels) {
      const Json value = level.value(key, Json());
      cells.push_back(value.is_null() ? ""
                      : as_csv        ? value.dump()
                      : is_rate       ? fmt::format("{:.2f}", value.get<double>())
                      : is_change     ? fmt::format("{:.1e}", value.get<double>())
                      : is_error      ? fmt::format("{:.3e}", value.get<double>())
                                      : readable(value, 10));
    }
    const std::size_t width = std::max_element(cells.begin(), cells.end(), [](const auto& a, const auto& b) {
                                return a.size() < b.size();
                              })->size();
    for (std::size_t i = 0; i < rows.size(); ++i)
      rows[i] += fmt::format("{}{:>{}}",
                             key == "elements" ? ""
                             : as_csv          ? ","
                                               : "  ",
                             cells[i], as_csv ? 0 : width);
  }
  return fmt::format("{}\n", fmt::join(rows, "\n"));
}

}  // namespace sbpsat::app
