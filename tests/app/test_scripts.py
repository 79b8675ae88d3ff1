"""The scripts and CMake on a machine that lacks something."""

import os
import shutil
import subprocess

from harness import ROOT, ProgramTest


class Scripts(ProgramTest):
    def configure_with(self, compiler, text):
        """CMake's errors, for a compiler that is this shell script."""
        path = self.case(f"#!/bin/sh\n{text}\n", compiler)
        path.chmod(0o755)
        command = ["cmake", "-S", ROOT, "-B", self.folder / "build", f"-DCMAKE_CXX_COMPILER={path}"]
        done = subprocess.run(
            [*command, "-DSBPSAT_KOKKOS_TO_COME=ON"], capture_output=True, text=True, check=False
        )
        self.assertEqual(done.returncode, 1)
        return " ".join(done.stderr.split())

    def test_nvcc_wrapper_is_refused_with_the_way_out(self):
        self.assertIn("give the host compiler", self.configure_with("nvcc_wrapper", 'exec g++ "$@"'))

    def test_a_standard_library_that_is_too_old_is_named(self):
        self.case("namespace std { void from_chars(const char*, const char*, int&); }", "charconv")
        self.assertIn("GCC 11 or later", self.configure_with("old", f'exec g++ -I{self.folder} "$@"'))

    def test_all_that_is_missing_is_listed_before_anything_is_built(self):
        for part in ["scripts", "cmake"]:
            shutil.copytree(ROOT / part, self.folder / part)
        shutil.copy(ROOT / "CMakeLists.txt", self.folder)
        hidden = [f"-DCMAKE_DISABLE_FIND_PACKAGE_{name}=ON" for name in ["Kokkos", "Eigen3", "HDF5", "fmt"]]
        done = subprocess.run(
            [self.folder / "scripts/build", *hidden],
            env=os.environ | {"SBPSAT_INSTALL_PACKAGES": "0", "Kokkos_ROOT": str(self.folder)},
            capture_output=True,
            text=True,
            check=False,
        )
        listed = [line.split(",")[0].strip() for line in done.stderr.splitlines() if line.startswith("  ")]
        self.assertEqual((done.returncode, listed), (1, ["Kokkos", "KokkosKernels", "Eigen3", "fmt", "HDF5"]))
        self.assertFalse((self.folder / ".deps").exists())

    def test_a_run_builds_single_precision_only_if_it_is_asked_for(self):
        shutil.copytree(ROOT / "scripts", self.folder / "scripts")
        self.case('#!/bin/sh\necho "$@"\nexit 1\n', "scripts/build")
        asks = "[discretization]\nPrecision = 'single'\n"
        (self.folder / "wide.toml").write_text(asks, "utf-16")
        for arguments, is_asked in [
            ([self.case(asks.replace("P", "# p"), "plain.toml")], False),
            ([self.case(asks)], True),
            ([self.folder / "wide.toml"], True),
            ([self.folder / "plain.toml", "--set", "discretization.precision=single"], True),
        ]:
            done = subprocess.run(
                [self.folder / "scripts/run", *arguments], capture_output=True, text=True, check=False
            )
            self.assertEqual(
                done.stdout.split(), ["host", *["--single"] * is_asked, "--target", "sbpsat_program"]
            )
