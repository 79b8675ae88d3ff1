"""The scripts on a machine where nothing can be installed."""

import os
import shutil
import subprocess

from harness import ROOT, ProgramTest


class Scripts(ProgramTest):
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
