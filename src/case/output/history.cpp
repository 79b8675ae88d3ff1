#include "case/output/history.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <sbpsat/error.hpp>
#include <sbpsat/files.hpp>
#include <sbpsat/text.hpp>

#include <cerrno>
#include <charconv>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <sstream>

namespace sbpsat::cases {

History::History(std::string path, const std::vector<std::string>& fields, std::size_t probes,
                 std::size_t boundaries)
    : path_(std::move(path)), header_("time") {
  for (std::size_t f = 0; f < std::max<std::size_t>(fields.size(), 1); ++f) {
    const std::string of = fields.empty() ? "" : fields[f] + '.';
    header_ += fmt::format(",{0}integral,{0}min,{0}max", of);
    for (std::size_t i = 0; i < probes; ++i) header_ += fmt::format(",{}probe_{}", of, i);
    for (std::size_t i = 0; i < boundaries; ++i) header_ += fmt::format(",{}boundary_flux_{}", of, i);
  }
}

void History::start() const {
  write_file(path_, [&](std::ostream& out) { out << header_ << '\n'; });
}

bool History::resume(double time) const {
  std::error_code unknown;
  std::istringstream lines(std::filesystem::is_regular_file(path_, unknown) ? to_utf8(read_file(path_)) : "");
  std::string kept;
  int number = 0;
  for (std::string line; std::getline(lines, line) && !lines.eof();) {  // a last line with no end was cut off
    if (!line.empty() && line.back() == '\r') line.pop_back();
    double reached = 0;
    const bool is_row = std::from_chars(line.data(), line.data() + line.size(), reached).ec == std::errc();
    if (++number == 1 ? line != header_ : !is_row && !line.empty())
      throw InputError(
          fmt::format("{}, line {}: this is not a history with the columns {}, so it cannot be continued. "
                      "Move it, or name another file",
                      path_, number, header_));
    if (is_row && reached <= time) kept += line + '\n';
  }
  write_file(path_, [&](std::ostream& out) { out << header_ << '\n' << kept; });
  return !kept.empty();
}

void History::add(const std::vector<double>& row) const {
  std::ofstream out(path_, std::ios::app);
  if (!(out << fmt::format("{}\n", fmt::join(row, ",")) << std::flush))
    throw RunError(fmt::format("cannot write {}: {}", path_, std::strerror(errno)));
}

}  // namespace sbpsat::cases
