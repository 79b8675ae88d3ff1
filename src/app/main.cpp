#include "app/command_line.hpp"
#include "app/console.hpp"
#include "app/report.hpp"

namespace sbpsat::app {
namespace {

void dispatch(const Arguments& arguments, const Communicator& ranks) {
  CLI::App parser("Diffusion on triangles and tetrahedra, with summation-by-parts operators and no matrix.",
                  "sbpsat");
  parser.set_version_flag("--version", "sbpsat " SBPSAT_VERSION);
  parser.require_subcommand(0, 1);
  std::string path, restart, csv;
  std::vector<std::string> settings;
  AnalyzeRequest request;
  int levels = 1;
  std::vector<int> degrees;
  bool as_json = false, no_progress = false;
  const auto add = [&](const char* name, const char* description, bool has_case) {
    CLI::App* command = parser.add_subcommand(name, description);
    command->add_option(has_case ? "CASE" : "FILE", path, has_case ? "The case file, in TOML" : "A Gmsh file")
        ->required();
    command->add_flag("--json", as_json, "Print one JSON object, with every digit");
    if (has_case)
      command->add_option("--set", settings, "Change the case: table.key=value. Repeatable")
          ->allow_extra_args(false);
    return command;
  };
  parser.add_flag("--json", as_json)->group("");
  CLI::App* run_command = add("run", "Solve a steady or an unsteady case", true);
  run_command->add_option("--restart", restart, "Continue from a checkpoint");
  run_command->add_flag("--no-progress", no_progress,
                        "Show no progress, and so never wait for a GPU to ask for it");
  CLI::App* converge_command =
      add("converge", "Run a case on finer meshes or at higher degrees, and show what changes", true);
  converge_command->add_option("--levels", levels, "How many meshes")->check(CLI::Range(1, 15));
  converge_command->add_option("--degrees", degrees, "Run each mesh at these degrees, as in 2,3,4")
      ->delimiter(',')
      ->allow_extra_args(false)
      ->check(CLI::Range(1, max_degree));
  converge_command->add_option("--csv", csv, "Also write the table to this file");
  CLI::App* analyze_command = add("analyze", "Assemble a case's matrix, and give its properties", true);
  analyze_command->add_option("--only", request.only, "Compute just these keys")
      ->delimiter(',')
      ->allow_extra_args(false);
  analyze_command->add_option("--matrix", request.matrix, "Write K in Matrix Market format");
  analyze_command->add_option("--spectrum", request.spectrum, "Write all eigenvalues of -M^-1 K as CSV");
  const CLI::App* mesh_command = add("mesh", "Show what a mesh file holds", false);
  if (!parse_command_line(parser, arguments, ranks)) return;
  if (parser.get_subcommands().empty())
    throw InputError("a command is needed: run, converge, analyze or mesh; see --help");
  if (*converge_command && converge_command->count("--levels") == 0 && degrees.empty())
    throw InputError("--levels is required, or --degrees; see --help");
  if (*analyze_command || *mesh_command)
    require_one_rank(ranks, "sbpsat " + parser.get_subcommands()[0]->get_name());

  Console console(ranks.rank() == 0);
  Host host{ranks, [&](const std::string& text) { console.warn(text); }};
  if (!no_progress) host.progress = [&](const Progress& now) { console.show(now); };
  std::optional<Case> input;
  if (!*mesh_command) {
    ranks.together([&] { input = Case::read(path, settings); });
    for (const std::string& warning : input->warnings()) console.warn(warning);
  }
  const Json result = *run_command        ? run(*input, restart, host)
                      : *converge_command ? converge(*input, levels, degrees, csv, host)
                      : *analyze_command  ? analyze(*input, request, host)
                                          : describe_mesh(path, host);
  console.clear_progress();
  if (ranks.rank() != 0) return;
  std::cout << (as_json             ? result.dump(2, ' ', false, Json::error_handler_t::replace) + '\n'
                : *converge_command ? convergence_table(result, false)
                                    : summary(result));
}

}  // namespace
}  // namespace sbpsat::app

int main(int argc, char** argv) { return sbpsat::app::run_session(argc, argv, sbpsat::app::dispatch); }
