// Each command gives its results as one JSON object, which report.hpp also turns into text.
#pragma once

#include <nlohmann/json.hpp>

#include "app/case.hpp"
#include "app/console.hpp"

namespace sbpsat::app {

using Json = nlohmann::ordered_json;

struct AnalyzeRequest {
  std::vector<std::string> only;
  std::string matrix, spectrum;
};

Json run(const Case& input, const std::string& restart, Console& console);
Json converge(Case input, int levels, const std::string& csv, Console& console);
Json analyze(const Case& input, const AnalyzeRequest& request, Console& console);
Json describe_mesh(const std::string& path, Console& console);

}  // namespace sbpsat::app
