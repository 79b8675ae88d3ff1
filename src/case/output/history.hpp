#pragma once

#include <string>
#include <vector>

namespace sbpsat::cases {

/// A CSV file that grows with each output. Its rows are on the disk before the run goes on.
class History {
 public:
  /// A file of an earlier release has only the first `released` of the columns. No name may start with a
  /// character that makes it a formula in a spreadsheet.
  History(std::string path, std::vector<std::string> columns, std::size_t released);

  /// Starts the file anew.
  void start() const;
  /// Keeps the rows whose first column is up to this time, and says whether there are any. Throws InputError,
  /// and leaves the file alone, if it has other columns.
  bool resume(double time);
  /// A cell that is not a number stays empty.
  void add(const std::vector<std::vector<double>>& rows) const;

 private:
  std::string header(std::size_t count) const;

  std::string path_;
  std::vector<std::string> columns_;
  std::size_t released_;
};

}  // namespace sbpsat::cases
