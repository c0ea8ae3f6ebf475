use pulp::Arch;

use super::{Cpu, Kernels};
use crate::{
    backend::{Backend, Shape, conformance},
    krylov::system::{Block, Sweep, Vector},
    types::ErrorKind,
};

/// Every instruction set that this machine has.
fn levels() -> Vec<Kernels> {
    let mut levels = vec![Arch::Scalar, Arch::new()];
    #[cfg(target_arch = "x86_64")]
    levels.extend(pulp::x86::V3::try_new().map(Arch::V3));
    let native = levels.into_iter().map(Kernels::Native);
    native.chain([Kernels::EmulatedAvx512]).collect()
}

fn backend(kernels: Kernels, shape: Shape) -> Box<dyn Backend> {
    let cpu = Cpu::new(shape).unwrap();
    Box::new(Cpu { kernels, ..cpu })
}

#[test]
fn the_reference_computes_the_sweep_as_defined() {
    let shape = Shape {
        len: 2,
        basis: 3,
        preconditioned: 0,
    };
    let cpu = &mut Cpu::reference(shape).unwrap();
    for (j, values) in [[1.0, 2.0], [3.0, 4.0], [5.0, 6.0]].iter().enumerate() {
        conformance::write(cpu, Vector::Basis(j), values);
    }
    let mut dots = [0.0; 6];
    cpu.sweep(Sweep {
        v: Block::basis(0..1),
        w: Block::basis(1..3),
        coefficients: Some(&[-1.0, 1.0, 0.0, 2.0, -1.0, 1.0]),
        dots: Some(&mut dots),
    });
    assert_eq!(conformance::read(cpu, Vector::Basis(1), 2), [2.0, 2.0]);
    assert_eq!(conformance::read(cpu, Vector::Basis(2), 2), [4.0, 6.0]);
    assert_eq!(dots, [6.0, 8.0, 20.0, 16.0, 20.0, 52.0]);
}

#[test]
fn every_simd_level_matches_the_reference() {
    for kernels in levels() {
        conformance::check_sweeps(|shape| backend(kernels, shape));
    }
}

#[cfg(target_arch = "x86_64")]
#[test]
#[ignore = "needs AVX-512, where `make test` runs it"]
fn emulated_avx512_gives_the_bits_of_the_real_one() {
    let real = Arch::V4(pulp::x86::V4::try_new().expect("AVX-512"));
    for len in [5, 50, 20_077] {
        let run = |kernels| conformance::exercise(len, 1, |shape| backend(kernels, shape));
        assert!(run(Kernels::EmulatedAvx512) == run(Kernels::Native(real)));
    }
}

#[test]
fn any_thread_count_gives_the_same_bits() {
    let widest = Kernels::Native(Arch::new());
    let run = |threads| conformance::exercise(20_077, threads, |s| backend(widest, s));
    let alone = run(1);
    for threads in [2, 3, 7] {
        assert!(run(threads) == alone, "{threads} threads");
    }
}

#[test]
fn a_basis_too_large_for_memory_names_its_bytes() {
    let shape = Shape {
        len: 1 << 30,
        basis: (1 << 20) - 3,
        preconditioned: 0,
    };
    let error = Cpu::new(shape).err().unwrap();
    assert_eq!(error.kind(), ErrorKind::Memory);
    assert!(
        error.to_string().contains("9007199254740992 bytes"),
        "{error}"
    );
}
