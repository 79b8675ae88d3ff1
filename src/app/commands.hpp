// Each command gives its results as one JSON object, which report.hpp also turns into text.
#pragma once

#include <nlohmann/json.hpp>
#include <sbpsat/case.hpp>

namespace sbpsat::app {

using Json = nlohmann::ordered_json;

struct AnalyzeRequest {
  std::vector<std::string> only;
  std::string matrix, spectrum;
};

Json run(const Case& input, const std::string& restart, Host host);
/// With no degrees, at the case's own.
Json converge(const Case& input, int levels, const std::vector<int>& degrees, const std::string& csv,
              const Host& host);
Json analyze(const Case& input, const AnalyzeRequest& request, const Host& host);
Json describe_mesh(const std::string& path, const Host& host);

}  // namespace sbpsat::app
