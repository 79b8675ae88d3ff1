#pragma once

#include <string>
#include <vector>

namespace sbpsat::cases {

/// A CSV file with a row for each output. Each row is on the disk before the run goes on.
class History {
 public:
  /// Each of `fields` has its columns, under its name and a dot; with none, u has them under no name.
  History(std::string path, const std::vector<std::string>& fields, std::size_t probes,
          std::size_t boundaries);

  /// Starts the file anew.
  void start() const;
  /// Keeps the rows up to this time, and says whether there are any. Throws InputError, and leaves the file
  /// alone, if it has other columns.
  bool resume(double time) const;
  void add(const std::vector<double>& row) const;

 private:
  std::string path_, header_;
};

}  // namespace sbpsat::cases
