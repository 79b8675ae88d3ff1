#include <fcntl.h>
#include <hdf5.h>
#include <sys/file.h>
#include <unistd.h>
#include <sbpsat/text.hpp>

#include <fstream>

#include "support/fixtures.hpp"

// HDF5 leaks when it refuses a damaged file.
// NOLINTNEXTLINE(readability-*, bugprone-reserved-identifier)
extern "C" const char* __lsan_default_suppressions() { return "leak:libhdf5"; }

namespace sbpsat::test {
namespace {

struct Checkpoint : testing::Test {
  Space space = make_space(Mesh::rectangle({0, 0}, {1, 1}, 1, 1), Family::omega, 1);
  Vector u = noise(space, 1);
  std::string path = testing::TempDir() + "sbpsat_" + std::to_string(getpid()) + ".h5";
  ~Checkpoint() override { std::remove(path.c_str()); }
};

TEST_F(Checkpoint, NoFlippedBitChangesWhatIsRead) {
  write_checkpoint(exec(), space, path, u, {0.25, 7, 0.5, 3});
  const std::string bytes = read_file(path);
  int refusals = 0;
  for (std::size_t at = 0; at < bytes.size(); ++at) {
    std::string damaged = bytes;
    damaged[at] = static_cast<char>(damaged[at] ^ (1 << at % 8));
    std::ofstream(path, std::ios::binary) << damaged;
    const Vector read = space.vector("read");
    try {
      const TimeState state = read_checkpoint(exec(), space, path, read);
      ASSERT_THAT(state, testing::FieldsAre(0.25, 7, 0.5, 3)) << at;
      ASSERT_EQ(mismatch(read, u), 0) << at;
    } catch (const InputError&) {
      ++refusals;
    }
  }
  EXPECT_GT(refusals, 1000);
}

// HDF5 alone would read beyond its buffers, which the sanitizers' build sees.
TEST_F(Checkpoint, DamagedSizesInTheFirstFormatAreRefused) {
  const std::string bytes = read_file(source_path("tests/fuzz/checkpoints/without_checksums.h5"));
  std::ofstream(path, std::ios::binary) << bytes;
  EXPECT_EQ(read_checkpoint(exec(), space, path, u).time, 0.25);
  const std::size_t scale = bytes.find("scale"), chunks = bytes.find("fletcher32");
  // The sizes of the last attribute's name, type and value; and the rows of a table's chunk.
  for (const std::size_t at : {scale - 6, scale - 4, scale + 12, chunks + 35}) {
    std::string damaged = bytes;
    damaged[at] = 100;
    std::ofstream(path, std::ios::binary) << damaged;
    EXPECT_THAT(thrown([&] { read_checkpoint(exec(), space, path, u); }), HasSubstr("is damaged")) << at;
  }
}

TEST_F(Checkpoint, NeedsNoLock) {
  write_checkpoint(exec(), space, path, u, {0.25});
  const int holder = open(path.c_str(), O_RDWR);
  ASSERT_EQ(flock(holder, LOCK_EX), 0);
  EXPECT_EQ(read_checkpoint(exec(), space, path, u).time, 0.25);
  close(holder);
}

TEST_F(Checkpoint, LeavesHdf5AsItFoundIt) {
  const auto printer = [] {
    H5E_auto2_t function = nullptr;
    void* data = nullptr;
    H5Eget_auto2(H5E_DEFAULT, &function, &data);
    return function;
  };
  const H5E_auto2_t before = printer();
  ASSERT_NE(before, nullptr);
  std::ofstream(path) << "not a checkpoint";
  EXPECT_THAT(thrown([&] { read_checkpoint(exec(), space, path, u); }), HasSubstr("damaged"));
  write_checkpoint(exec(), space, path, u);
  EXPECT_EQ(printer(), before);
}

TEST_F(Checkpoint, TheCallersOpenFileIsStillClosedAtExit) {
  GTEST_FLAG_SET(death_test_style, "threadsafe");  // a new process, in which the library starts HDF5
  const std::string own = testing::TempDir() + "sbpsat_callers_file.h5";
  const auto leave_open = [&] {
    write_checkpoint(exec(), space, own, u);
    H5Gcreate2(H5Fcreate(own.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, H5P_DEFAULT), "results", H5P_DEFAULT,
               H5P_DEFAULT, H5P_DEFAULT);
    std::exit(0);
  };
  EXPECT_EXIT(leave_open(), testing::ExitedWithCode(0), "");
  const hid_t file = H5Fopen(own.c_str(), H5F_ACC_RDONLY, H5P_DEFAULT);
  EXPECT_GT(H5Lexists(file, "results", H5P_DEFAULT), 0);
  H5Fclose(file);
  std::remove(own.c_str());
}

}  // namespace
}  // namespace sbpsat::test
