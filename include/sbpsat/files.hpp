// Writing a file so that a kill or a full disk leaves the earlier one whole.
#pragma once

#include <functional>
#include <iosfwd>
#include <string>

namespace sbpsat {

/// Makes the file's folder, and throws InputError unless the file could be written there now.
void require_writable(const std::string& path);

/// Has `write(temporary_path)` make a new file beside `path`, and then puts that in its place.
/// Throws RunError if either fails.
void replace_file(const std::string& path, const std::function<void(const std::string&)>& write);

/// The same with a stream, which prints every digit of a number, whatever the locale.
void write_file(const std::string& path, const std::function<void(std::ostream&)>& write);

/// Puts `text` before a file's `ending`, in one write, which a kill cannot split. Returns false, and leaves
/// the file as it was, if it does not end so or cannot be written.
bool insert_before_end(const std::string& path, const std::string& text, const std::string& ending);

}  // namespace sbpsat
