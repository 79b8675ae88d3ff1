#include <fmt/format.h>
#include <sbpsat/mesh.hpp>

#include <nlohmann/json.hpp>

#include "app/command_line.hpp"
#include "counts.hpp"
#include "machine.hpp"
#include "operator_rates.hpp"

namespace sbpsat::perf {
namespace {

using Json = nlohmann::ordered_json;

Json measure(const Benchmark& benchmark, const Machine& machine, bool print) {
  const Rates rates = measure_rates(benchmark);
  const Counts counts =
      apply_counts(benchmark.reference(), benchmark.geometry, benchmark.sat.t5 == 0, rates.on_cpu);
  const double fraction = rates.apply / machine.roof(counts.flops, counts.bytes);
  const auto cell = [](double value) { return value > 0 ? fmt::format("{:.1f}", value) : "-"; };
  if (print)
    std::cout << fmt::format("{:<7}{:>2}  {:<15}{:<9}{:>10}{:>8}{:>8}{:>8}{:>8}{:>8}{:>10}{:>9}\n",
                             to_string(benchmark.family), benchmark.degree, benchmark.sat.name,
                             benchmark.geometry, rates.dofs, cell(rates.apply / 1e6),
                             cell(rates.rk_stage / 1e6), cell(rates.rk_stage_forced / 1e6),
                             cell(rates.cg_iteration / 1e6), cell(rates.csr / 1e6),
                             cell(rates.csr > 0 ? rates.apply / rates.csr : 0),
                             fraction > 0 ? fmt::format("{:.0f}%", 100 * fraction) : "-")
              << std::flush;
  if (print && benchmark.with_multigrid)
    std::cout << fmt::format(
        "  multigrid's set-up, in applies: {:.0f} at first, {:.0f} for a new shift, {:.0f} for a new "
        "diffusivity\n",
        rates.first_set_up, rates.new_shift, rates.new_diffusivity);
  const auto measured = [](double rate) { return rate > 0 ? Json(rate) : Json(); };
  return {{"family", to_string(benchmark.family)},
          {"degree", benchmark.degree},
          {"dimension", benchmark.dimension},
          {"sat", benchmark.sat.name},
          {"geometry", benchmark.geometry},
          {"dofs", rates.dofs},
          {"apply", rates.apply},
          {"rk_stage", measured(rates.rk_stage)},
          {"rk_stage_forced", measured(rates.rk_stage_forced)},
          {"cg_iteration", measured(rates.cg_iteration)},
          {"first_set_up", measured(rates.first_set_up)},
          {"new_shift", measured(rates.new_shift)},
          {"new_diffusivity", measured(rates.new_diffusivity)},
          {"csr", measured(rates.csr)},
          {"csr_difference", rates.csr > 0 ? Json(rates.csr_difference) : Json()},
          {"flops_per_dof", counts.flops},
          {"bytes_per_dof", counts.bytes},
          {"roofline_fraction", fraction},
          {"simd_width", rates.lanes},
          {"setup_seconds", rates.setup_seconds}};
}

/// A machine that was busy at the start shows peaks that are too low, and so shares that are too high. This
/// measures them again, and restates the shares against the better of each.
void confirm_peaks(Machine& machine, Json& results, double seconds) {
  const Machine first = machine, again = measure_machine(seconds);
  machine.flops = std::max(first.flops, again.flops);
  machine.bandwidth = std::max(first.bandwidth, again.bandwidth);
  for (Json& result : results)
    result["roofline_fraction"] =
        result["apply"].get<double>() / machine.roof(result["flops_per_dof"], result["bytes_per_dof"]);
  if (machine.flops > 1.1 * first.flops || machine.bandwidth > 1.1 * first.bandwidth)
    std::cerr << fmt::format(
        "sbpsat: warning: the machine was busy at the start: its peaks are {:.1f} GFlop/s and {:.1f} GB/s. "
        "The JSON's shares of the roofline use these; the table's are too high.\n",
        machine.flops / 1e9, machine.bandwidth / 1e9);
}

void run_benchmarks(const app::Arguments& arguments, const Communicator& ranks) {
  CLI::App parser(
      "Measures the operator against the machine's peaks and against a CSR product. Each option takes a "
      "list, with commas.",
      "sbpsat-bench");
  std::vector<std::string> families{"omega"}, sats{"br2"}, geometries{"affine", "variable", "curved"};
  std::vector<int> degrees{1, 2, 3, 4};
  std::vector<double> sizes{4e6};
  double seconds = 1;
  int dimension = 2;
  bool as_json = false, no_csr = false, no_solvers = false, no_peaks = false, together = false,
       multigrid = false;
  parser.add_option("--family", families, "omega, gamma or diag-e")->delimiter(',')->capture_default_str();
  parser.add_option("--degree", degrees)
      ->delimiter(',')
      ->check(CLI::Range(1, max_degree))
      ->capture_default_str();
  parser.add_option("--dimension", dimension, "2 for triangles, or 3 for tetrahedra")
      ->check(CLI::Range(2, 3))
      ->capture_default_str();
  parser.add_option("--sat", sats)->delimiter(',')->capture_default_str();
  parser.add_option("--geometry", geometries, "boundary is curved along the boundary alone")
      ->delimiter(',')
      ->check(CLI::IsMember({"affine", "variable", "curved", "boundary"}))
      ->capture_default_str();
  parser.add_option("--dofs", sizes)
      ->delimiter(',')
      ->check(CLI::Range(1.0, 3.0 * max_elements_per_rank))
      ->capture_default_str();
  parser.add_option("--seconds", seconds, "For each measurement")
      ->check(CLI::Range(0.0, 3600.0))
      ->capture_default_str();
  parser.add_flag("--no-csr", no_csr, "Do not assemble the matrix");
  parser.add_flag("--no-solvers", no_solvers, "Do not measure RK4 and CG");
  parser.add_flag("--multigrid", multigrid, "Also measure the set-up of multigrid, in applies");
  parser.add_flag("--no-peaks", no_peaks, "Do not measure the roofline");
  parser.add_flag("--together", together,
                  "Also time the applies of all cases in turns, each against the first");
  parser.add_flag("--json", as_json, "Print one JSON object");
  if (!app::parse_command_line(parser, arguments, ranks)) return;
  app::require_one_rank(ranks, "sbpsat-bench");
  std::vector<Benchmark> benchmarks;
  for (const std::string& family : families)
    for (const int degree : degrees)
      for (const std::string& sat : sats)
        for (const std::string& geometry : geometries)
          for (const double dofs : sizes)
            benchmarks.push_back({family_from_string(family), degree, Sat::named(sat), geometry, dofs,
                                  seconds, !no_csr, !no_solvers, dimension, multigrid});

  Machine machine = no_peaks ? unmeasured_machine() : measure_machine(seconds);
  if (!as_json)
    std::cout << fmt::format(
                     "{}, {} threads: {:.1f} GFlop/s, {:.1f} GB/s. Rates are in million DoFs a second.\n",
                     machine.backend, machine.threads, machine.flops / 1e9, machine.bandwidth / 1e9)
              << "family  p  SAT            geometry       DoFs   apply   stage  forced      CG     CSR "
                 "apply/CSR roofline\n";
  Json results = Json::array();
  for (Benchmark& benchmark : benchmarks) {
    try {
      results.push_back(measure(benchmark, machine, !as_json));
    } catch (const InputError& too_large) {
      if (!std::exchange(benchmark.with_csr, false)) throw;
      std::cerr << "sbpsat: warning: leaving out CSR: " << too_large.what() << '\n';
      results.push_back(measure(benchmark, machine, !as_json));
    }
  }
  if (!no_peaks) confirm_peaks(machine, results, seconds);
  const auto in_turns = together ? measure_together(benchmarks) : std::vector<double>();
  for (std::size_t i = 0; i < in_turns.size(); ++i) {
    results[i]["time_over_first"] = in_turns[i] / in_turns[0];
    if (!as_json)
      std::cout << fmt::format("case {} takes {:.2f} times as long as the first, for each DoF\n", i + 1,
                               in_turns[i] / in_turns[0]);
  }
  if (as_json)
    std::cout << Json{{"backend", machine.backend},
                      {"threads", machine.threads},
                      {"peak_flops", machine.flops},
                      {"peak_bandwidth", machine.bandwidth},
                      {"results", results}}
                     .dump(2)
              << '\n';
}

}  // namespace
}  // namespace sbpsat::perf

int main(int argc, char** argv) { return sbpsat::app::run_session(argc, argv, sbpsat::perf::run_benchmarks); }
