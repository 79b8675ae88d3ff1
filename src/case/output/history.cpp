#include "case/output/history.hpp"

#include <fmt/format.h>
#include <sbpsat/error.hpp>
#include <sbpsat/files.hpp>
#include <sbpsat/text.hpp>

#include <cerrno>
#include <charconv>
#include <cmath>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <sstream>

namespace sbpsat::cases {

History::History(std::string path, std::vector<std::string> columns, std::size_t released)
    : path_(std::move(path)), columns_(std::move(columns)), released_(released) {}

std::string History::header(std::size_t count) const {
  std::string line;
  for (std::size_t i = 0; i < count; ++i) {
    const std::string& name = columns_[i];
    // Some spreadsheets split at a semicolon, a tab or a space too, after which a formula could start.
    const char* quote = name.find_first_of(",;\t \"") == std::string::npos ? "" : "\"";
    line += std::string(i == 0 ? "" : ",") + quote;
    for (const char c : name) line.append(c == '"' ? 2 : 1, c);
    line += quote;
  }
  return line;
}

void History::start() const {
  write_file(path_, [&](std::ostream& out) { out << header(columns_.size()) << '\n'; });
}

bool History::resume(double time) {
  std::error_code unknown;
  std::istringstream lines(std::filesystem::is_regular_file(path_, unknown) ? to_utf8(read_file(path_)) : "");
  std::string kept;
  int number = 0;
  for (std::string line; std::getline(lines, line) && !lines.eof();) {  // a last line with no end was cut off
    if (!line.empty() && line.back() == '\r') line.pop_back();
    double reached = 0;
    const bool is_row = std::from_chars(line.data(), line.data() + line.size(), reached).ec == std::errc();
    if (number == 0 && line == header(released_)) columns_.resize(released_);
    if (++number == 1 ? line != header(columns_.size()) : !is_row && !line.empty())
      throw InputError(
          fmt::format("{}, line {}: this is not a history with the columns {}, so it cannot be continued. "
                      "Move it, or name another file",
                      path_, number, header(columns_.size())));
    if (is_row && reached <= time) kept += line + '\n';
  }
  write_file(path_, [&](std::ostream& out) { out << header(columns_.size()) << '\n' << kept; });
  return !kept.empty();
}

void History::add(const std::vector<std::vector<double>>& rows) const {
  std::string text;
  for (const std::vector<double>& row : rows)
    for (std::size_t i = 0; i < columns_.size(); ++i)
      text += (std::isnan(row[i]) ? "" : fmt::format("{}", row[i])) + (i + 1 < columns_.size() ? ',' : '\n');
  std::ofstream out(path_, std::ios::app);
  if (!(out << text << std::flush))
    throw RunError(fmt::format("cannot write {}: {}", path_, std::strerror(errno)));
}

}  // namespace sbpsat::cases
