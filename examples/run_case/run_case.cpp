// Solves a steady case file that has a probe, and takes its solution.
#include <sbpsat/simulation.hpp>

#include <iostream>

using namespace sbpsat;

int main(int argc, char** argv) {
  const Kokkos::ScopeGuard kokkos(argc, argv);
  try {
    if (argc != 2) throw InputError("usage: run_case CASE.toml");
    const ExecutionSpace exec;
    Host host;
    host.warn = [](const std::string& text) { std::cerr << text << '\n'; };
    Simulation simulation(exec, Case::read(argv[1], {"discretization.degree=3"}), host);
    simulation.solve(exec);  // or advance_to(exec, t); or run(exec), which also writes the case's files
    const Summary summary = simulation.summary(exec);
    const std::vector<double> u = simulation.model().space().to_host(exec, simulation.u());
    std::cout << u.size() << " values; the first probe reads " << summary.probes.at(0) << '\n';
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
