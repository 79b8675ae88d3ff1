#include <csignal>

#include "app/commands.hpp"
#include "app/report.hpp"
#include "app/summary_json.hpp"

namespace sbpsat::app {
namespace {

volatile std::sig_atomic_t stop_signal = 0;

/// The first SIGINT or SIGTERM asks for a stop, and a second one kills.
void catch_stop_signals() {
  struct sigaction action {};
  action.sa_handler = [](int signal) { stop_signal = signal; };
  action.sa_flags = SA_RESETHAND | SA_RESTART;
  for (const int signal : {SIGINT, SIGTERM}) sigaction(signal, &action, nullptr);
}

}  // namespace

Json run(const Case& input, const std::string& restart, Host host) {
  const ExecutionSpace exec;
  input.require_outputs(host.ranks, restart);
  const bool can_continue = !input.is_steady() && !input.checkpoint().empty();
  if (can_continue) host.should_stop = [] { return stop_signal != 0; };
  Simulation simulation(exec, input, host, restart);
  if (can_continue) catch_stop_signals();
  const Summary summary = simulation.run(exec);
  if (summary.stopped)
    throw RunError("stopped by a signal at t = " + every_digit(simulation.time()) + "; --restart " +
                   input.checkpoint() + " continues from there");
  return to_json(exec, simulation.model(), summary);
}

}  // namespace sbpsat::app
