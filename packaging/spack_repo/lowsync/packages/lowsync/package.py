"""The Spack recipe. It builds the checkout that holds it.

Cargo downloads crates during the build, which therefore needs the network. The recipe
has been linted, but Spack has never run it.
"""

from pathlib import Path

from spack.package import (
    EnvironmentModifications,
    Executable,
    depends_on,
    license,
    variant,
    version,
)
from spack_repo.builtin.build_systems.cmake import CMakePackage

CHECKOUT = Path(__file__).resolve().parents[5]

# A variant of hypre, and the packages that it brings in.
HYPRE_DEPENDENCIES = {
    "+umpire": ["umpire", "camp"],
    "+caliper": ["caliper"],
    "+magma": ["magma"],
    "+superlu-dist": ["superlu-dist"],
    "+lapack": ["lapack", "blas"],
}
CUDA_LIBRARIES = ["cusparse", "curand", "cublas", "cusolver", "cudart"]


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
    # With CUDA and Umpire, Spack builds only a static hypre.
    depends_on("hypre@2.26: ~complex precision=double")
    depends_on("mpi", when="^hypre+mpi")
    depends_on("cuda", when="^hypre+cuda")

    def setup_build_environment(self, env: EnvironmentModifications) -> None:
        # An external LLVM has the prefix /usr, and libclang is not in /usr/lib.
        llvm_config = Executable(self.spec["llvm"].prefix.bin.join("llvm-config"))
        env.set("LIBCLANG_PATH", llvm_config("--libdir", output=str).strip())

        # A hypre that was built with Autotools does not record what it needs.
        hypre = self.spec["hypre"]
        needed = [
            hypre[name]
            for feature, names in HYPRE_DEPENDENCIES.items()
            for name in names
            if hypre.satisfies(feature) and name in hypre
        ]
        env.set("HYPRE_CFLAGS", " ".join(f"-I{it.prefix.include}" for it in needed))
        libraries = [it.libs.ld_flags for it in needed]
        if hypre.satisfies("+cuda"):
            env.set("CUDA_HOME", hypre["cuda"].prefix)
            libraries.append(hypre["cuda"].libs.search_flags)
            libraries.extend(f"-l{name}" for name in CUDA_LIBRARIES)
        if hypre.satisfies("~shared"):
            env.set("HYPRE_LIBS", " ".join([*libraries, "-lstdc++", "-lm"]))

    def cmake_args(self) -> "list[str]":
        args = [
            self.define("HYPRE_DIR", self.spec["hypre"].prefix),
            self.define("LOWSYNC_CARGO", self.spec["rust"].prefix.bin.cargo),
            self.define_from_variant("LOWSYNC_PROGRAM", "program"),
        ]
        if self.spec.satisfies("^hypre+mpi"):
            args.append(self.define("MPICC", self.spec["mpi"].mpicc))
        return args
