"""The Spack recipe. It builds the checkout that holds it."""

from pathlib import Path

from spack.package import (
    EnvironmentModifications,
    depends_on,
    license,
    variant,
    version,
)
from spack_repo.builtin.build_systems.cmake import CMakePackage

CHECKOUT = Path(__file__).resolve().parents[5]


class Lowsync(CMakePackage):
    """Low-synchronization GMRES for hypre: a library, a drop-in and a program."""

    git = CHECKOUT.as_uri()

    license("Apache-2.0 OR MIT")

    version("main", branch="main")

    variant("program", default=True, description="Build the lowsync program")

    depends_on("c", type="build")
    depends_on("cmake@3.19:", type="build")
    depends_on("rust@1.89:", type="build")
    # bindgen reads hypre's headers with libclang.
    depends_on("llvm+clang", type="build")
    depends_on("hypre@2.26: +shared ~complex precision=double")
    depends_on("mpi", when="^hypre+mpi")

    def setup_build_environment(self, env: EnvironmentModifications) -> None:
        env.set("LIBCLANG_PATH", self.spec["llvm"].prefix.lib)

    def cmake_args(self) -> "list[str]":
        args = [
            self.define("HYPRE_DIR", self.spec["hypre"].prefix),
            self.define("LOWSYNC_CARGO", self.spec["rust"].prefix.bin.cargo),
            self.define_from_variant("LOWSYNC_PROGRAM", "program"),
        ]
        if self.spec.satisfies("^hypre+mpi"):
            args.append(self.define("MPICC", self.spec["mpi"].mpicc))
        return args
