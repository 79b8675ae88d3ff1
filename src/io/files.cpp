#include <sbpsat/files.hpp>

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <filesystem>
#include <fstream>

#include "support/message.hpp"

namespace sbpsat {
namespace {

namespace fs = std::filesystem;

std::string partial_path(const std::string& path) { return path + ".partial"; }

/// A device or a pipe, such as /dev/stdout, cannot be replaced.
bool is_special(const std::string& path) {
  std::error_code unknown;
  return fs::is_other(fs::status(path, unknown));
}

std::error_code make_folder(const std::string& path) {
  std::error_code error;
  if (const fs::path folder = fs::path(path).parent_path(); !folder.empty())
    fs::create_directories(folder, error);
  return error;
}

void flush_to_disk(const std::string& temporary, const std::string& path) {
  const int file = open(temporary.c_str(), O_RDONLY);
  const bool failed = file < 0 || fsync(file) != 0;
  const int cause = errno;
  if (file >= 0) close(file);
  if (failed) detail::give_up("cannot write ", path, ": ", std::strerror(cause));
}

}  // namespace

void require_writable(const std::string& path) {
  if (is_special(path)) return;
  std::error_code error = make_folder(path);
  if (error) detail::refuse("cannot write ", path, ": ", error.message());
  if (fs::path(path).filename().empty() || fs::is_directory(path, error))
    detail::refuse("cannot write ", path, ": it is a folder");
  if (!std::ofstream(partial_path(path))) detail::refuse("cannot write ", path, ": ", std::strerror(errno));
  fs::remove(partial_path(path), error);
}

void replace_file(const std::string& path, const std::function<void(const std::string&)>& write) {
  if (is_special(path)) return write(path);
  const std::string temporary = partial_path(path);
  std::error_code error = make_folder(path);
  try {
    if (!error) {
      write(temporary);
      flush_to_disk(temporary, path);
      fs::rename(temporary, path, error);
    }
    if (error) detail::give_up("cannot write ", path, ": ", error.message());
  } catch (...) {
    fs::remove(temporary, error);
    throw;
  }
}

void write_file(const std::string& path, const std::function<void(std::ostream&)>& write) {
  replace_file(path, [&](const std::string& temporary) {
    std::ofstream out(temporary, std::ios::binary);
    out.imbue(std::locale::classic());
    out.precision(17);
    if (out) write(out);
    out.close();
    if (!out) detail::give_up("cannot write ", path, ": ", std::strerror(errno));
  });
}

bool insert_before_end(const std::string& path, const std::string& text, const std::string& ending) {
  const int file = open(path.c_str(), O_RDWR);
  if (file < 0) return false;
  const auto length = static_cast<off_t>(ending.size()), size = lseek(file, 0, SEEK_END);
  const auto put = [&](const std::string& bytes) {
    return pwrite(file, bytes.data(), bytes.size(), size - length) == static_cast<ssize_t>(bytes.size());
  };
  std::string found(ending.size(), 0);
  const bool ends_so =
      size >= length && pread(file, found.data(), found.size(), size - length) == length && found == ending;
  const bool is_done = ends_so && put(text + ending);
  if (ends_so && !is_done && ftruncate(file, size) == 0) put(ending);
  close(file);
  return is_done;
}

}  // namespace sbpsat
