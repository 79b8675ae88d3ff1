#include <sbpsat/files.hpp>

#include "app/paths.hpp"
#include "app/report.hpp"

namespace sbpsat::app {

Json converge(Case input, int levels, const std::string& csv, Console& console) {
  const Communicator& ranks = console.ranks();
  require_own_files(input, {{"--csv", csv}});
  const bool writes = !csv.empty() && ranks.rank() == 0;
  ranks.together([&] {
    if (writes) require_writable(csv);
  });
  input.output.vtk = input.output.checkpoint = input.output.history = "";
  // The finest first, so that one which is too large is refused at once.
  Json runs(levels, Json());
  input.mesh.refine = std::min(input.mesh.refine, 100) + levels;
  for (int level = levels - 1; level >= 0; --level) {
    --input.mesh.refine;
    runs[level] = run(input, "", console);
  }
  for (int level = 1; level < levels; ++level)
    for (const auto& [error, rate] : {std::pair("error", "error_rate"),
                                      {"functional_error", "functional_rate"},
                                      {"adjoint_error", "adjoint_rate"}})
      if (runs[level].contains(error))
        runs[level][rate] =
            std::log2(runs[level - 1][error].get<double>() / runs[level][error].get<double>());
  Json result{{"levels", runs}};
  ranks.together([&] {
    if (writes) write_file(csv, [&](std::ostream& out) { out << convergence_table(result, true); });
  });
  return result;
}

}  // namespace sbpsat::app
