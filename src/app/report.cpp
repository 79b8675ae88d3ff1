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

}  // namespace

std::string every_digit(double value) { return fmt::format("{}", value); }

std::string summary(const Json& result) {
  std::string text;
  for (const auto& item : result.items()) {
    const std::string& key = item.key();
    if (key == "fields") {
      for (const auto& field : item.value().items())
        for (const auto& own : field.value().items())
          text += fmt::format("{:<21} {}\n", field.key() + ' ' + spaced(own.key()), readable(own.value(), 8));
      continue;
    }
    const bool is_rough = key == "seconds" || key == "residual" || key == "symmetry_defect";
    text += fmt::format("{:<21} {}\n", spaced(key),
                        key == "condition_number" && item.value().is_null()
                            ? "none: the matrix is singular"
                            : readable(item.value(), is_rough ? 3 : 8));
  }
  return text;
}

std::string convergence_table(const Json& result, bool as_csv) {
  Json levels = result.at("levels");
  std::vector<std::string> rows(levels.size() + 1), keys{"elements",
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
    const Json fields = level.value("fields", Json::object());
    for (const auto& field : fields.items())
      for (const char* own : {"norm", "error", "error_rate"}) {
        const std::string key = field.key() + '.' + own;
        if (field.value().contains(own)) level[key] = field.value()[own];
        if (&level == &levels.back()) keys.push_back(key);
      }
  }
  for (const std::string& key : keys) {
    if (!levels.back().contains(key)) continue;
    const std::string kind = key.substr(key.find('.') + 1);  // all of it, if it has no dot
    const bool is_rate = kind.find("rate") != std::string::npos,
               is_error = !is_rate && kind.find("error") != std::string::npos;
    std::vector<std::string> cells{as_csv ? key : is_rate ? "rate" : spaced(key)};
    for (const Json& level : levels) {
      const Json value = level.value(key, Json());
      cells.push_back(value.is_null() ? ""
                      : as_csv        ? value.dump()
                      : is_rate       ? fmt::format("{:.2f}", value.get<double>())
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
