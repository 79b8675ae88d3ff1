#include <sbpsat/files.hpp>

#include "app/report.hpp"

namespace sbpsat::app {
namespace {

/// Gives a run, or one of its fields, the change of each result since the one before.
void add_changes(const Json& before, Json& now) {
  for (const char* key : {"min", "max", "functional", "probes", "boundary_flux"}) {
    if (!now.contains(key)) continue;
    Json change = now[key];
    for (std::size_t i = 0; i < change.size(); ++i) {
      Json& number = change.is_array() ? change[i] : change;
      number = number.get<double>() - (change.is_array() ? before[key][i] : before[key]).get<double>();
    }
    now["changes"][key] = change;
  }
}

/// The same for the orders of its errors, where the mesh was halved.
void add_rates(const Json& before, Json& now) {
  for (const auto& [error, rate] : {std::pair("error", "error_rate"),
                                    {"functional_error", "functional_rate"},
                                    {"adjoint_error", "adjoint_rate"}})
    if (now.contains(error)) now[rate] = std::log2(before[error].get<double>() / now[error].get<double>());
}

}  // namespace

Json converge(const Case& input, int levels, const std::vector<int>& degrees, const std::string& csv,
              const Host& host) {
  const Communicator& ranks = host.ranks;
  input.require_apart({{"--csv", csv}});
  const bool writes = !csv.empty() && ranks.rank() == 0;
  std::vector<Case> cases;
  ranks.together([&] {
    if (writes) require_writable(csv);
    for (const int degree : degrees)
      cases.push_back(input.with({"discretization.degree=" + std::to_string(degree)}));
  });
  if (cases.empty()) cases.push_back(input);
  // The finest first, so that one which is too large is refused at once.
  const int count = levels * static_cast<int>(cases.size());
  Json runs(count, Json());
  for (int i = count - 1; i >= 0; --i)
    runs[i] = run(cases[i / levels].without_files().refined(i % levels), "", host);
  for (int i = 1; i < count; ++i) {
    if (levels > 1 && i % levels == 0) continue;  // another degree begins
    const auto compare = [&](const Json& before, Json& now) {
      add_changes(before, now);
      if (levels > 1) add_rates(before, now);
    };
    compare(runs[i - 1], runs[i]);
    for (const std::string& name : input.fields())
      compare(runs[i - 1]["fields"][name], runs[i]["fields"][name]);
  }
  Json result{{"levels", runs}};
  ranks.together([&] {
    if (writes) write_file(csv, [&](std::ostream& out) { out << convergence_table(result, true); });
  });
  return result;
}

}  // namespace sbpsat::app
