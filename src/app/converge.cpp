#include <sbpsat/files.hpp>

#include "app/report.hpp"

namespace sbpsat::app {

Json converge(const Case& input, int levels, const std::string& csv, const Host& host) {
  const Communicator& ranks = host.ranks;
  input.require_apart({{"--csv", csv}});
  const bool writes = !csv.empty() && ranks.rank() == 0;
  ranks.together([&] {
    if (writes) require_writable(csv);
  });
  // The finest first, so that one which is too large is refused at once.
  Json runs(levels, Json());
  for (int level = levels - 1; level >= 0; --level)
    runs[level] = run(input.without_files().refined(level), "", host);
  for (int level = 1; level < levels; ++level)
    for (const auto& [error, rate] : {std::pair("error", "error_rate"),
                                      {"functional_error", "functional_rate"},
                                      {"adjoint_error", "adjoint_rate"}})
      if (runs[level].contains(error))
        runs[level][rate] =
            std::log2(runs[level - 1][error].get<double>() / runs[level][error].get<double>());
  for (int level = 1; level < levels; ++level)
    for (const std::string& name : input.fields())
      if (Json& field = runs[level]["fields"][name]; field.contains("error"))
        field["error_rate"] =
            std::log2(runs[level - 1]["fields"][name]["error"].get<double>() / field["error"].get<double>());
  Json result{{"levels", runs}};
  ranks.together([&] {
    if (writes) write_file(csv, [&](std::ostream& out) { out << convergence_table(result, true); });
  });
  return result;
}

}  // namespace sbpsat::app
