#include <sbpsat/table.hpp>
#include <sbpsat/text.hpp>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <optional>

#include "support/message.hpp"

namespace sbpsat {
namespace {

using Cells = std::vector<std::string>;

struct Row {
  int line;
  std::string text;
  Cells cells{};
};

bool has(std::string_view text, char c) { return text.find(c) != std::string_view::npos; }

std::string trimmed(const std::string& text, const char* blanks) {
  const std::size_t first = text.find_first_not_of(blanks);
  return first == std::string::npos ? "" : text.substr(first, text.find_last_not_of(blanks) + 1 - first);
}

/// The lines that hold more than separators or a comment.
std::vector<Row> rows_of(const std::string& text) {
  constexpr std::pair<std::string_view, std::string_view> twins[] = {
      {"\r\n", "\n"},  {"\r", "\n"},     {"\u2212", "-"},  {"\u2013", "-"}, {"\u00A0", " "},
      {"\u202F", " "}, {"\u201C", "\""}, {"\u201D", "\""}, {"\x1A", ""},    {"\uFEFF", ""}};
  std::vector<Row> rows{{1, ""}};
  for (std::string_view rest = text; !rest.empty();) {
    const auto* twin = std::find_if(std::begin(twins), std::end(twins), [&](const auto& each) {
      return rest.substr(0, each.first.size()) == each.first;
    });
    const std::string_view next = twin == std::end(twins) ? rest.substr(0, 1) : twin->second;
    rest.remove_prefix(twin == std::end(twins) ? 1 : twin->first.size());
    next == "\n" ? rows.push_back({rows.back().line + 1, ""}) : static_cast<void>(rows.back().text += next);
  }
  const auto is_blank = [](const Row& row) {
    const std::string content = trimmed(row.text, " \t,;\"");
    return content.empty() || content[0] == '#';
  };
  rows.erase(std::remove_if(rows.begin(), rows.end(), is_blank), rows.end());
  return rows;
}

/// Without quotes, and without the empty cells at the end.
Cells split(const std::string& text, char separator) {
  Cells cells(1);
  bool is_quoted = false;
  for (const char c : text) {
    is_quoted = is_quoted != (c == '"');
    if (c == separator && !is_quoted) {
      if (c != ' ' || !cells.back().empty()) cells.emplace_back();
    } else if (c != '"') {
      cells.back() += c;
    }
  }
  for (std::string& cell : cells) cell = trimmed(cell, " \t");
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
  return cells;
}

/// Whether the digits are in groups of three, as in 1,200 or 12,000,000.
bool is_grouped(std::string_view digits, char mark) {
  digits.remove_prefix(std::min(digits.size(), digits.find_first_not_of("+-")));
  if (digits.size() < 5 || digits.size() % 4 == 0 || digits[0] == '0') return false;
  for (std::size_t i = 0; i < digits.size(); ++i)
    if ((digits.size() - i) % 4 == 0 ? digits[i] != mark : digits[i] < '0' || digits[i] > '9') return false;
  return true;
}

/// `decimal` is '.' or ','. The other one, a space or an apostrophe may group the thousands.
std::optional<double> number_of(std::string cell, char decimal) {
  for (const char mark : {decimal == '.' ? ',' : '.', ' ', '\''})
    if (const std::size_t end = std::min(cell.size(), cell.find(decimal));
        is_grouped(cell.substr(0, end), mark)) {
      const auto last = cell.begin() + static_cast<std::ptrdiff_t>(end);
      cell.erase(std::remove(cell.begin(), last, mark), last);
    }
  if (decimal == ',' && has(cell, '.')) return std::nullopt;
  std::replace(cell.begin(), cell.end(), decimal, '.');
  double value = 0;
  const char* last = cell.data() + cell.size();
  const auto [end, status] = std::from_chars(cell.data() + (cell[0] == '+' ? 1 : 0), last, value);
  return status == std::errc() && end == last && std::isfinite(value) ? std::optional(value) : std::nullopt;
}

std::ptrdiff_t count_numbers(const Cells& cells) {
  return std::count_if(cells.begin(), cells.end(),
                       [](const std::string& cell) { return number_of(cell, '.') || number_of(cell, ','); });
}

/// The one that splits the most rows into numbers; of equals, the least likely to be part of a number.
char separator_of(const std::vector<Row>& rows) {
  char best = ',';
  std::ptrdiff_t most = 0;
  for (const char separator : {';', '\t', ',', ' '}) {
    const auto count = std::count_if(rows.begin(), rows.end(), [&](const Row& row) {
      return count_numbers(split(row.text, separator)) >= 2;
    });
    if (count > most) best = separator;
    most = std::max(most, count);
  }
  return best;
}

class Reader {
 public:
  Reader(std::string_view bytes, const std::string& name)
      : name_(name), rows_(rows_of(to_utf8(bytes))), separator_(separator_of(rows_)) {
    for (Row& row : rows_) row.cells = split(row.text, separator_);
    rows_.erase(rows_.begin(), first_of_data());
    if (rows_.empty()) detail::refuse(name, ": there is no row of two numbers");
    std::ptrdiff_t margin = PTRDIFF_MAX;  // empty columns
    for (const Row& row : rows_) margin = std::min(margin, first_filled(row.cells) - row.cells.begin());
    for (Row& row : rows_) {
      row.cells.erase(row.cells.begin(), row.cells.begin() + margin);
      if (row.cells.size() != 2)
        fail(row, detail::message("a table has two columns, and this row has ", row.cells.size(),
                                  separator_ == ',' && row.cells.size() > 2
                                      ? ". With decimal commas, put semicolons between the columns"
                                      : ""));
    }
  }

  Table table() const {
    const char decimal = decimal_mark();
    Table table;
    for (const Row& row : rows_) {
      const double argument = *number_of(row.cells[0], decimal);
      if (!table.arguments.empty() && argument <= table.arguments.back())
        fail(row, detail::message("the first column must rise from row to row, but ", argument, " follows ",
                                  table.arguments.back()));
      table.arguments.push_back(argument);
      table.values.push_back(*number_of(row.cells[1], decimal));
    }
    return table;
  }

 private:
  [[noreturn]] void fail(const Row& row, const std::string& cause) const {
    detail::refuse(name_, ", line ", row.line, ": ", cause);
  }

  static Cells::const_iterator first_filled(const Cells& cells) {
    return std::find_if(cells.begin(), cells.end(), [](const std::string& cell) { return !cell.empty(); });
  }

  /// The first row of two numbers; or any just above it with one, so that a slip there does not pass for a
  /// header.
  std::vector<Row>::iterator first_of_data() {
    auto first = std::find_if(rows_.begin(), rows_.end(),
                              [](const Row& row) { return count_numbers(row.cells) >= 2; });
    while (first != rows_.begin() && first != rows_.end() && count_numbers(first[-1].cells) > 0) --first;
    return first;
  }

  char decimal_mark() const {
    const Row *not_point = nullptr, *not_comma = nullptr, *doubtful = nullptr;
    for (const Row& row : rows_)
      for (const std::string& cell : row.cells) {
        const auto by_point = number_of(cell, '.'), by_comma = number_of(cell, ',');
        if (!by_point && !by_comma)
          fail(row, cell.empty() ? "a cell is empty" : "'" + cell + "' is not a number");
        if (!by_point) not_point = &row;
        if (!by_comma) not_comma = &row;
        if (not_point != nullptr && not_comma != nullptr)
          fail(row, "the table has both decimal points and decimal commas");
        // Only spreadsheets that write semicolons group thousands with a point.
        if (by_point != by_comma && doubtful == nullptr && (has(cell, ',') || separator_ == ';'))
          doubtful = &row;
      }
    if (not_point == nullptr && not_comma == nullptr && doubtful != nullptr)
      fail(*doubtful, "the mark in '" + doubtful->text +
                          "' could be a decimal one, or group the thousands: "
                          "save the numbers without groups, or with other than three decimals");
    return not_point != nullptr ? ',' : '.';
  }

  const std::string& name_;
  std::vector<Row> rows_;
  char separator_;
};

}  // namespace

double Table::operator()(double argument) const {
  if (arguments.empty() || arguments.size() != values.size())
    detail::refuse("a table needs at least one row, and a value for each argument");
  if (std::isnan(argument)) return argument;
  const auto row = std::upper_bound(arguments.begin(), arguments.end(), argument) - arguments.begin();
  if (row == 0 || argument >= arguments.back()) return row == 0 ? values.front() : values.back();
  const double share = (argument - arguments[row - 1]) / (arguments[row] - arguments[row - 1]);
  return values[row - 1] + share * (values[row] - values[row - 1]);
}

Table parse_table(std::string_view bytes, const std::string& name) { return Reader(bytes, name).table(); }
Table read_table(const std::string& path) { return parse_table(read_file(path), path); }

}  // namespace sbpsat
