#pragma once

#include <CLI/CLI.hpp>
#include <sbpsat/error.hpp>

#include <iostream>

#include "app/session.hpp"

namespace sbpsat::app {

/// Returns false if it has printed the help or the version instead. Throws InputError for a bad flag.
inline bool parse_command_line(CLI::App& parser, const Arguments& arguments, const Communicator& ranks) {
  parser.footer("Kokkos's own flags work too, such as --kokkos-num-threads=2.");
  try {
    parser.parse(Arguments(arguments.rbegin(), arguments.rend()));
    return true;
  } catch (const CLI::Success& request) {
    if (ranks.rank() == 0) parser.exit(request);
    return false;
  } catch (const CLI::Error& error) {
    throw InputError(std::string(error.what()) + "; see --help");
  }
}

}  // namespace sbpsat::app
